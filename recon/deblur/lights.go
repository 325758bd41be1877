package deblur

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/cauchy/cauchy/lsq"
	"github.com/cauchy/cauchy/regularize"
)

// showsLights reports whether a task's first iterations have found lights far beyond white, in a camera's picture.
func (r *run) showsLights(t *task) (bool, error) {
	const bright = 1.3 // times white: a blazing light is so after a few iterations
	limits, clips := t.tile.Misfit.(regularize.Clipped)
	if !clips || r.varying != nil || len(t.tile.rows) != 2 || r.weights != nil || !r.fromCamera() || !t.tile.hasBlownPatch(limits.Max) {
		return false, nil
	}
	progress, _, err := t.solve.Advance(context.Background(), 0)
	return slices.ContainsFunc(progress.X, func(x float64) bool { return x > bright*limits.Max }), err
}

// shieldLights turns into gaps those data that a blown light has spoilt. The errors of the PSF, the
// tone curve and compression grow with a light's brightness, and would ring far around it. So short
// trial solves find the lights, and the data that they fall on are dropped if they do not fit
// (after Cho, Wang and Lee 2011; Whyte, Sivic and Zisserman 2014).
func (r *run) shieldLights(t *tile) error {
	limits, _ := t.Misfit.(regularize.Clipped)
	const trials = 2
	for range trials {
		spoilt, err := r.spoiltByLights(t, limits)
		if err != nil || !slices.Contains(spoilt, true) {
			return err
		}
		if t.Weights == nil {
			t.Weights = slices.Repeat([]float64{1}, len(t.B))
		}
		for i, b := range t.B {
			if spoilt[i%len(spoilt)] && b < limits.Max {
				t.Weights[i] = 0
			}
		}
	}
	return nil
}

// hasBlownPatch reports whether some square of four data is white. Noise on a light surface clips single ones.
func (t *tile) hasBlownPatch(white float64) bool {
	width := t.rows[1].length()
	for i := width + 1; i < len(t.B); i++ {
		if t.B[i] >= white && min(t.B[i-1], t.B[i-width], t.B[i-width-1]) >= white {
			return true
		}
	}
	return false
}

// fromCamera reports whether the PSF or the noise has shown itself to be a real camera's.
func (r *run) fromCamera() bool {
	return r.EstimatedPSF || r.fit.Grain > 0 || r.fit.EffectiveSigma > 1.1*r.fit.Sigma
}

// spoiltByLights marks the pixels that get light from beyond white, and are beside a large residual.
func (r *run) spoiltByLights(t *tile, limits regularize.Clipped) ([]bool, error) {
	const iterations, deviations = 15, 3
	const blazing = 1.5 // times white, which an overshoot on a white page does not reach
	trial, channels := t.Problem, r.image.channels()
	trial.Constraint = nil
	trial.Penalties = []lsq.Penalty{regularize.TotalVariation{Weight: r.fit.Weight, Shape: shapeOf(t.model), Channels: channels}}
	solve, err := lsq.Continue(trial, lsq.Settings{})
	if err != nil {
		return nil, err
	}
	progress, _, err := solve.Advance(context.Background(), iterations)
	if err != nil || !slices.ContainsFunc(progress.X, func(x float64) bool { return x > blazing*limits.Max }) {
		return nil, err
	}
	fitted, glare, excess := make([]float64, len(t.B)), make([]float64, len(t.B)), make([]float64, len(progress.X))
	for i, x := range progress.X {
		excess[i] = max(x-blazing*limits.Max, 0)
	}
	if err := errors.Join(t.A.Apply(fitted, progress.X), t.A.Apply(glare, excess)); err != nil {
		return nil, err
	}
	noise, pixels, width := math.Hypot(r.fit.Sigma, r.fit.Grain), len(t.B)/channels, t.rows[1].length()
	spoilt := make([]bool, pixels)
	for i, b := range t.B {
		miss := min(max(fitted[i], limits.Min), limits.Max) - b
		if glare[i] < noise || math.Abs(miss) < deviations*noise || t.Weights != nil && t.Weights[i] == 0 {
			continue
		}
		row, col := i%pixels/width, i%width
		for y := max(row-1, 0); y <= min(row+1, pixels/width-1); y++ {
			for x := max(col-1, 0); x <= min(col+1, width-1); x++ {
				spoilt[y*width+x] = true
			}
		}
	}
	return spoilt, nil
}
