package deblur

import (
	"math"
	"slices"

	"github.com/cauchy/cauchy/internal/kernels/conv"
	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/operators"
)

// A remainder is what a picture's points leave: the background, and any extended light.
type remainder struct {
	*exposure
	values   []float64 // NaN in the gaps
	clear    []float64 // the same, with gaps too where the points double the variance
	variance []float64 // of each
	sky      []float64 // the smooth background
	bare     bool      // The sky explains the values.
	blurred  []float64 // The model of the values: at first, the sky.
}

// haloError is the share of the points' light that may be left in the remainder by a PSF that is a little wrong.
const haloError = 0.05

func (e *exposure) newRemainder(light []float64) (*remainder, error) {
	r := &remainder{exposure: e, values: make([]float64, len(light)), sky: make([]float64, len(light))}
	vec.Combine(r.values, 1, e.data, -1, light)
	if err := r.weigh(light); err != nil {
		return nil, err
	}
	background := e.background
	if e.Background == nil {
		open := e.squeezed()
		open.Data = r.clear
		if b, err := open.Background(e.fit.Detector); err == nil { // or else no pixel is clear
			if background = b.Plane; background == nil {
				background = []float64{b.Level}
			}
		}
	}
	for i := range r.sky {
		r.sky[i] = background[i%len(background)]
	}
	if e.Background == nil {
		r.levelSky()
	}
	r.blurred, r.bare = slices.Clone(r.sky), r.featureless()
	return r, nil
}

func square(v float64) float64 { return v * v }

// weigh gives each value the variance of the mean of its neighbours. Its own noise must have no
// say in that, or low values would weigh more, and flux be lost.
func (r *remainder) weigh(light []float64) error {
	const leastPhotons = 0.25 // in a pixel: a lower mean is too uncertain to weigh by
	picture := r.squeezed()
	side := slices.Repeat([]int{5}, len(picture.Shape))
	for axis, n := range picture.Shape {
		side[axis] = min(side[axis], n-1+n%2)
	}
	ring := slices.Repeat([]float64{1 / float64(max(size(side)-1, 1))}, size(side))
	if len(ring) > 1 {
		ring[len(ring)/2] = 0
	}
	mean, err := operators.Convolution(picture.Shape, ring, side, operators.BoundaryReflect)
	if err != nil {
		return err
	}
	bridged := slices.Clone(r.values)
	conv.Bridge(bridged, picture.Shape, side, 0)
	r.variance, r.clear = make([]float64, len(bridged)), slices.Clone(r.values)
	err = mean.Apply(r.variance, bridged)
	for i, level := range r.variance {
		own, points := max(r.gain*level+r.variance0, leastPhotons*r.gain*r.gain, r.variance0/100), r.gain*max(light[i], 0)+square(haloError*light[i])
		if r.variance[i] = own + points; points > own {
			r.clear[i] = math.NaN()
		}
	}
	return err
}

// levelSky moves the sky to the values' weighted mean: it was found as their floor.
func (r *remainder) levelSky() {
	var sum, weight float64
	for i, v := range r.values {
		if !math.IsNaN(v) {
			sum, weight = sum+(v-r.sky[i])/r.variance[i], weight+1/r.variance[i]
		}
	}
	for i := 0; weight > 0 && i < len(r.sky); i++ {
		r.sky[i] += sum / weight
	}
}

// featureless reports whether no block of any size departs from the sky by more than its noise.
func (r *remainder) featureless() bool {
	shape := r.squeezed().Shape
	cols := shape[len(shape)-1]
	rows := len(r.values) / cols
	shared := square(1 + 2*r.fit.Correlation)
	// A point that was just too faint to count may reach this too.
	limit := 2 * (2*math.Log(float64(len(r.values))) + 4)
	for side := 4; side <= max(rows, cols)/2; side *= 2 {
		across := (cols + side - 1) / side
		sums := make([][2]float64, (rows+side-1)/side*across)
		for i := range rows {
			for j, v := range r.values[i*cols:][:cols] {
				if block := &sums[i/side*across+j/side]; !math.IsNaN(v) {
					w := 1 / r.variance[i*cols+j]
					block[0], block[1] = block[0]+w*(v-r.sky[i*cols+j]), block[1]+w
				}
			}
		}
		if slices.ContainsFunc(sums, func(block [2]float64) bool { return square(block[0]) > limit*shared*block[1] }) {
			return false
		}
	}
	return true
}

// halo returns the light that is left under the points, as a share of theirs. It is 0 unless
// the sky is mostly bare elsewhere, since it could then be anything's.
func (r *remainder) halo(light []float64) float64 {
	const mostlyBare = 0.5 // of the pixels are within one deviation of the sky; noise alone leaves 0.68
	var left, theirs, variance, bare float64
	for i, v := range r.values {
		if !math.IsNaN(r.clear[i]) {
			if bare -= mostlyBare; square(v-r.sky[i]) < r.variance[i] {
				bare++
			}
		} else if !math.IsNaN(v) {
			left, theirs, variance = left+v-r.sky[i], theirs+light[i], variance+r.variance[i]
		}
	}
	if !(left*left > 25*variance) || bare < 0 {
		return 0
	}
	return left / theirs
}

func (r *remainder) chiSquared() float64 {
	sum, count := 0.0, 0
	for i, v := range r.values {
		if !math.IsNaN(v) {
			sum, count = sum+square(v-r.blurred[i])/r.variance[i], count+1
		}
	}
	return sum / float64(max(count, 1))
}
