package deblur

import (
	"context"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/lsq"
)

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
	run, err := p.newRun(newLayout(image.Shape, p.psf.Shape, p.Boundary, closeTiling))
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
