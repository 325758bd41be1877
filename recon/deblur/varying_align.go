package deblur

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// A picture does not show where its PSF lies, as a shift of the scene makes up for it. PSFs that
// lie differently would warp the result and blur each other, so all get the same centroid.

// centroid returns how far a PSF of two axes has its centre of light from its middle pixel.
func centroid(p PSF) (offset [2]float64) {
	sum := floats.Sum(p.Data)
	for i, v := range p.Data {
		offset[0] += v / sum * float64(i/p.Shape[1]-p.Shape[0]/2)
		offset[1] += v / sum * float64(i%p.Shape[1]-p.Shape[1]/2)
	}
	return offset
}

func centred(p PSF) PSF { return moved(p, [2]float64{}) }

// moved returns a non-negative PSF with its centroid at an offset.
func moved(p PSF, to [2]float64) PSF {
	var shift [2]float64
	result := p
	for range 3 { // Cutting off the negative lobes moves the centroid a little.
		from := centroid(result)
		shift = [2]float64{shift[0] + to[0] - from[0], shift[1] + to[1] - from[1]}
		result = resampled(p, shift)
	}
	return result
}

// resampled returns the positive part of a shifted PSF. It uses Keys' cubic, since a linear blend would widen it.
func resampled(p PSF, shift [2]float64) PSF {
	keys := func(t float64) float64 {
		if t = math.Abs(t); t < 1 {
			return (1.5*t-2.5)*t*t + 1
		}
		return ((2.5-0.5*t)*t-4)*t + 2
	}
	var taps [2][4]float64
	var first [2]int
	shape := make([]int, 2)
	for axis, by := range shift {
		shape[axis] = 2*(p.Shape[axis]/2+int(math.Abs(by))+2) + 1
		first[axis] = shape[axis]/2 - p.Shape[axis]/2 + int(math.Floor(by)) - 1
		for k := range taps[axis] {
			taps[axis][k] = keys(float64(k-1) - (by - math.Floor(by)))
		}
	}
	data := make([]float64, size(shape))
	for i, v := range p.Data {
		for k, down := range taps[0] {
			for l, across := range taps[1] {
				if w := down * across; w != 0 {
					data[(i/p.Shape[1]+first[0]+k)*shape[1]+i%p.Shape[1]+first[1]+l] += w * v
				}
			}
		}
	}
	faint := 1e-3 * floats.Max(data)
	for i, v := range data {
		if v < faint {
			data[i] = 0
		}
	}
	floats.Scale(1/floats.Sum(data), data)
	shape, data = padAlike([]PSF{{shape, data}})
	return PSF{shape, data}
}

// padAlike returns the least odd shape that holds all light of PSFs of two axes, and each in turn in that shape.
func padAlike(psfs []PSF) (shape []int, data []float64) {
	lit := func(p PSF, visit func(down, across int, v float64)) {
		for i, v := range p.Data {
			if v != 0 {
				visit(i/p.Shape[1]-p.Shape[0]/2, i%p.Shape[1]-p.Shape[1]/2, v)
			}
		}
	}
	var rows, columns int
	for _, p := range psfs {
		lit(p, func(down, across int, _ float64) {
			rows, columns = max(rows, down, -down), max(columns, across, -across)
		})
	}
	shape = []int{2*rows + 1, 2*columns + 1}
	data = make([]float64, len(psfs)*size(shape))
	for n, p := range psfs {
		lit(p, func(down, across int, v float64) { data[(n*shape[0]+rows+down)*shape[1]+columns+across] = v })
	}
	return shape, data
}

// resemblance returns the correlation of two centred PSFs, once both are softened by about a pixel.
func resemblance(a, b PSF) float64 {
	shape, both := padAlike([]PSF{a, b})
	soft := slices.Clone(both)
	for _, step := range []int{1, 1, shape[1], shape[1]} {
		for i := range both {
			soft[i] = 2 * both[i]
			for _, near := range []int{i - step, i + step} {
				if near >= 0 && near < len(both) && near/size(shape) == i/size(shape) {
					soft[i] += both[near]
				}
			}
		}
		both, soft = soft, both
	}
	u, v := both[:size(shape)], both[size(shape):]
	return floats.Dot(u, v) / (floats.Norm(u, 2) * floats.Norm(v, 2))
}
