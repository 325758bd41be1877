package deblur

import (
	"context"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/cauchy/cauchy/internal/kernels/conv"
	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/lsq"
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
	r.blurred, r.bare = slices.Clone(r.sky), r.featureless(r.values)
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
func (r *remainder) featureless(values []float64) bool {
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
			for j, v := range values[i*cols:][:cols] {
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
// the sky is bare everywhere else, since it could then be anything's.
func (r *remainder) halo(light []float64) float64 {
	var left, theirs, variance float64
	for i, v := range r.values {
		if !math.IsNaN(v) && math.IsNaN(r.clear[i]) {
			left, theirs, variance = left+v-r.sky[i], theirs+light[i], variance+r.variance[i]
		}
	}
	if !(left*left > 25*variance) || !r.featureless(r.clear) {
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

// Total variation keeps an empty sky flat once its weight outweighs the noise that the PSF gathers,
// which is σ‖PSF‖. The factor is chosen, not derived. It
// applies where visibleSky of the picture is bare.
const (
	quietSky   = 0.3
	visibleSky = 0.3
)

// pose returns the tiled run that restores the values above a floor, each weighted by its noise.
func (r *remainder) pose(settings lsq.Settings, floor float64) (*run, error) {
	image := &Image{Shape: r.image.Shape, Data: slices.Clone(r.values)}
	p := &problem{Options: r.Options, image: image, psf: r.psf, weights: make([]float64, len(r.values))}
	var logs float64
	for i, v := range r.variance {
		image.Data[i] -= floor
		logs += math.Log(v)
	}
	skyNoise := math.Sqrt(max(r.gain*meanKnown(r.sky)+r.variance0, slices.Min(r.variance)))
	typical := math.Exp(logs / float64(2*len(r.variance)))
	for i, v := range r.variance {
		p.weights[i] = typical / math.Sqrt(v)
	}
	var err error
	if p.levels, err = image.levels(); err != nil {
		return nil, err
	}
	p.Settings, p.unit, p.Noise = settings, p.levels.unit(), typical
	// Without a sky, the noise says nothing of where the floor is.
	if p.least = -math.MaxFloat64; floor != 0 || r.Background != nil || r.least >= 0 || meanKnown(r.sky) > skyNoise {
		p.least = 0
	}
	run, err := p.newRun(newLayout(image.Shape, p.psf.Shape, p.Boundary))
	if err == nil && (r.found.Scene != SceneExtended || r.skyShare > visibleSky) {
		quiet := quietSky * vec.Norm(p.psf.Data) * typical * typical / skyNoise
		if r.found.Scene != SceneExtended {
			quiet *= 2 // Stars are measured against that sky.
		}
		run.fit.Weight = max(run.fit.Weight, quiet/p.unit)
	}
	return run, err
}

// markCheckpoint refuses another problem's checkpoint, and leaves this one's. There is no state to
// keep: the search for points is repeated.
func (r *remainder) markCheckpoint(settings lsq.Settings) error {
	if settings.Checkpoint == "" {
		return nil
	}
	run, err := r.pose(settings, 0)
	if err == nil {
		err = run.resume()
	}
	if err != nil {
		return fmt.Errorf("deblur: %w", err)
	}
	return run.save(true)
}

// darkest returns about the least of the clear values, or 0. As a floor, it
// keeps the stars that were not taken as points from digging moats in the sky.
func (r *remainder) darkest() float64 {
	const sample, share = 1 << 16, 1000
	var values []float64
	for i := 0; i < len(r.clear); i += (len(r.clear)/sample)&^1 + 1 {
		if !math.IsNaN(r.clear[i]) {
			values = append(values, r.clear[i])
		}
	}
	if slices.Sort(values); len(values) == 0 {
		return 0
	}
	least := values[len(values)/share]
	if r.least >= 0 {
		return max(least, 0)
	}
	return least
}

// fluxScale returns the factor that gives the blurred result the data's total, away from the points.
// Total variation dims what is bright and lifts what is dark, and where the dark weighs more, that loses
// a little flux: some 3% at a few photons a pixel. A larger difference is a misfit, and is left to be seen.
func (r *remainder) fluxScale(floor float64) float64 {
	const most = 1.1
	var data, model float64
	for i, v := range r.clear {
		if !math.IsNaN(v) {
			data, model = data+v-floor, model+r.blurred[i]
		}
	}
	if scale := data / model; scale < most && scale > 1/most {
		return scale
	}
	return 1
}

// restore undoes the blur of the extended light, by total variation.
func (r *remainder) restore(ctx context.Context, settings lsq.Settings) ([]float64, lsq.Result, error) {
	began, floor := time.Now(), 0.0
	if r.Background != nil {
		floor = *r.Background
	} else if r.found.Scene == SceneBoth {
		floor = r.darkest()
	}
	run, err := r.pose(settings, floor)
	if err == nil {
		err = run.resume()
	}
	if err != nil {
		return nil, lsq.Result{}, fmt.Errorf("deblur: %w", err)
	}
	res, err := run.complete(ctx, time.Since(began))
	if err != nil {
		return nil, lsq.Result{}, err
	}
	r.weight, r.blurred = res.Weight, run.blurred.Data
	scale := 1.0
	if !run.signed(0) && res.Solve.Status != lsq.Cancelled {
		scale = r.fluxScale(floor)
	}
	for i := range r.blurred {
		res.Image.Data[i] = scale*res.Image.Data[i] + floor
		r.blurred[i] = scale*r.blurred[i] + floor
	}
	return res.Image.Data, res.Solve, nil
}
