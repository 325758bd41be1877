package deblur

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/cauchy/cauchy/internal/kernels/vec"
)

// darkLevel returns a background that lies under all of a stack. Too high a one would
// forbid the voids that deconvolution opens in the haze, while too low a one costs little.
//
// Where the darkest blocks differ only by their noise they are bare, and give the level.
// The more they differ, the more of it is taken for haze: at most, a share that grows as
// the darkest block nears the mean. Both laws are fitted (bench/volume fit).
func (e *exposure) darkLevel(shape []int) float64 {
	means, voxels := blockMeans(e.data, shape)
	darkest, mean := means[0], meanKnown(means)
	noise := math.Sqrt(max(e.gain*darkest+e.variance0, 0) / voxels)
	// These quantiles of a normal distribution are one standard deviation apart.
	uneven := max(means[len(means)/10]-means[len(means)/100]-noise, 0)
	black := 0.0
	if e.gain > 0 {
		black = max(-e.variance0/e.gain, 0)
	}
	if darkest <= black || mean <= darkest {
		return darkest
	}
	contrast := (mean - darkest) / (mean - black)
	return max(darkest-8*uneven, black+(darkest-black)*contrast*contrast)
}

// blockMeans returns the means of a stack's blocks in rising order, and the voxels in a block.
func blockMeans(data []float64, shape []int) (means []float64, voxels float64) {
	var blocks [3]int
	for axis, side := range [3]int{3, 8, 8} {
		blocks[axis] = max(shape[axis]/side, 1)
	}
	sums, counts := make([]float64, size(blocks[:])), make([]float64, size(blocks[:]))
	for line := range shape[0] * shape[1] {
		first := (line/shape[1]*blocks[0]/shape[0]*blocks[1] + line%shape[1]*blocks[1]/shape[1]) * blocks[2]
		row := data[line*shape[2]:][:shape[2]]
		for b := range blocks[2] {
			for _, v := range row[b*len(row)/blocks[2] : (b+1)*len(row)/blocks[2]] {
				if !math.IsNaN(v) {
					sums[first+b], counts[first+b] = sums[first+b]+v, counts[first+b]+1
				}
			}
		}
	}
	voxels = slices.Max(counts)
	for b, count := range counts {
		if count >= voxels/4 {
			means = append(means, sums[b]/count)
		}
	}
	slices.Sort(means)
	return means, voxels
}

// nonNegative returns a PSF's values without the negative ones, which no photon can
// make, and with the same sum.
func nonNegative(psf []float64) []float64 {
	if slices.Min(psf) >= 0 {
		return psf
	}
	var before, after float64
	clipped := make([]float64, len(psf))
	for i, v := range psf {
		clipped[i] = max(v, 0)
		before, after = before+v, after+clipped[i]
	}
	vec.Scale(clipped, before/after, clipped)
	return clipped
}

// profile returns the sums of f over a PSF's values at each index of an axis.
func (p PSF) profile(axis int, f func(float64) float64) []float64 {
	sums, stride := make([]float64, p.Shape[axis]), size(p.Shape[axis+1:])
	for first := 0; first < len(p.Data); first += stride {
		sum := &sums[first/stride%len(sums)]
		for _, v := range p.Data[first:][:stride] {
			*sum += f(v)
		}
	}
	return sums
}

// reach returns the distance from the centre, along each axis, beyond which a PSF has
// under a thousandth of its light.
func (p PSF) reach() (reach []int) {
	for axis, n := range p.Shape {
		light, distance := p.profile(axis, math.Abs), n/2
		for beyond := 0.0; distance > 0; distance-- {
			if beyond += light[n/2-distance]; n/2+distance < n {
				beyond += light[n/2+distance]
			}
			if beyond > 1e-3 {
				break
			}
		}
		reach = append(reach, distance)
	}
	return reach
}

// onItsSamples moves a PSF that is centred between the two middle samples of an even axis
// onto the later of them, which is the origin. As it stands it would displace the result
// by half a voxel from the data, and share every thin structure between two voxels.
func (p PSF) onItsSamples() PSF {
	for axis, n := range p.Shape {
		if n%2 == 1 || n < 4 {
			continue
		}
		var moment, total float64
		for i, core := range p.profile(axis, func(v float64) float64 { return v * v }) {
			moment, total = moment+core*(float64(i)-float64(n-1)/2), total+core
		}
		if math.Abs(moment/total) > 0.1 {
			continue
		}
		moved, stride := make([]float64, len(p.Data)), size(p.Shape[axis+1:])
		for i := range moved {
			at := i / stride % n
			tap := func(step int) float64 { return p.Data[i+(min(max(at+step, 0), n-1)-at)*stride] }
			moved[i] = (9*(tap(-1)+tap(0)) - tap(-2) - tap(1)) / 16 // The cubic through four samples.
		}
		p.Data = nonNegative(moved)
		var sum float64
		for _, v := range p.Data {
			sum += v
		}
		vec.Scale(p.Data, 1/sum, p.Data)
	}
	return p
}

// hazy reports whether a stack's PSF spreads its light far deeper than its core, as a
// widefield microscope's does. A Gaussian's light has twice the variance of its square.
func (e *exposure) hazy() bool {
	x := e.squeezed()
	psf := PSF{Shape: x.PSFShape, Data: x.PSF}
	variance := func(f func(float64) float64) float64 {
		light := psf.profile(0, f)
		_, v := stat.PopMeanVariance(floats.Span(make([]float64, len(light)), 0, float64(len(light)-1)), light)
		return v
	}
	return len(x.Shape) == 3 && psf.Shape[0] > 4 && variance(math.Abs) > 4*variance(func(v float64) float64 { return v * v })+1
}
