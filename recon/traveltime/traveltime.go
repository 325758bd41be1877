// Package traveltime finds the velocity of the ground from the times of first
// arrivals, for refraction lines and for surveys between boreholes.
//
// [Invert] lays a grid under or between the stations, and returns the smoothest
// or the blockiest model that fits the picks to within their error. It plays down
// blunders and names them, and says how far the picks decide each cell. Units are metres and seconds.
package traveltime

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"strings"

	"github.com/cauchy/cauchy/lsq"
	"github.com/cauchy/cauchy/operators/geo"
	"github.com/cauchy/cauchy/recon/internal/tomo"
)

// Rays says which way a wave is taken to go.
type Rays string

// Curved rays are the fastest paths, in a section only. Straight ones are
// quicker to find, and suit contrasts of up to a tenth or two.
const (
	Curved   Rays = "curved"
	Straight Rays = "straight"
)

// A SurveyKind is a way of laying out stations.
type SurveyKind string

// Refraction has its stations on the ground, above the model. Crosshole has
// them around it, as in boreholes.
const (
	Refraction SurveyKind = "refraction"
	Crosshole  SurveyKind = "crosshole"
)

// A Prior is what is assumed of the ground's departure from the start.
type Prior string

// Smooth spreads every change of velocity. Blocky allows a few sharp ones.
const (
	Smooth Prior = "smooth"
	Blocky Prior = "blocky"
)

// A Start is the kind of model that an inversion begins with, and keeps where the picks say nothing.
type Start string

// Gradient is a velocity that grows evenly down to some depth, or is uniform between boreholes.
// Layered is up to four uniform layers under a refraction line, whose thicknesses vary along it.
const (
	Gradient Start = "gradient"
	Layered  Start = "layered"
)

// Options says how to invert. The zero value works.
type Options struct {
	// Noise is the standard deviation of every pick, in seconds. Zero means each
	// pick's own Error or, if they have none, an estimate.
	Noise float64

	// Prior, if empty, is Smooth.
	Prior Prior

	// Start, if empty, is Layered for a Blocky refraction line, and otherwise Gradient.
	Start Start

	// LeastSquares trusts every pick. Otherwise the misfit is robust, and shots' delays are sought.
	LeastSquares bool

	// Strength scales the automatic weight of the prior. Zero means 1.
	Strength float64

	// Anisotropy is how many times farther the model is smoothed sideways than
	// downward. Zero means 3 for refraction and 1 for crosshole.
	Anisotropy float64

	// MinVelocity and MaxVelocity bound the model. Zero puts a bound well clear
	// of the velocities that the picks suggest.
	MinVelocity, MaxVelocity float64

	// Cell is the width of a cell, and Depth that of the grid under a refraction
	// line. Zero suits them to the stations' spacing and the longest offset.
	Cell, Depth float64

	// Survey, if empty, is recognised from the stations.
	Survey SurveyKind

	// Rays, if empty, are curved in a section and straight in a volume.
	Rays Rays

	// Settings may hold MaxIterations, which counts Gauss-Newton steps and is 60
	// if zero, an Observer, History and a Checkpoint. The Observer's X is the
	// logarithm of slowness, and residuals are in seconds.
	Settings lsq.Settings
}

// Check reports what is wrong with the options whatever the picks.
func (o Options) Check() error {
	for _, option := range []struct {
		name  string
		value float64
	}{
		{"picks' error", o.Noise}, {"strength", o.Strength}, {"anisotropy", o.Anisotropy}, {"least velocity", o.MinVelocity},
		{"greatest velocity", o.MaxVelocity}, {"cell size", o.Cell}, {"depth", o.Depth}, {"iteration limit", float64(o.Settings.MaxIterations)},
	} {
		if !(option.value >= 0) || math.IsInf(option.value, 0) {
			return fmt.Errorf("the %s must be a positive number, not %v", option.name, option.value)
		}
	}
	switch s := o.Settings; {
	case o.MaxVelocity > 0 && o.MinVelocity >= o.MaxVelocity:
		return fmt.Errorf("the least velocity, %v, must be under the greatest, %v", o.MinVelocity, o.MaxVelocity)
	case o.Rays != "" && o.Rays != Curved && o.Rays != Straight:
		return fmt.Errorf("rays are %s or %s, not %q", Curved, Straight, o.Rays)
	case o.Prior != "" && o.Prior != Smooth && o.Prior != Blocky:
		return fmt.Errorf("a prior is %s or %s, not %q", Smooth, Blocky, o.Prior)
	case o.Start != "" && o.Start != Gradient && o.Start != Layered:
		return fmt.Errorf("a start is %s or %s, not %q", Gradient, Layered, o.Start)
	case o.Survey != "" && o.Survey != Refraction && o.Survey != Crosshole:
		return fmt.Errorf("a survey is %s or %s, not %q", Refraction, Crosshole, o.Survey)
	case s.Method != nil || s.Preconditioner != nil || s.Start != nil || s.Stop != nil || s.Tolerance != 0:
		return errors.New("the settings Method, Preconditioner, Start, Stop and Tolerance do not apply")
	}
	return nil
}

// A Result is a model and how well it fits.
type Result struct {
	// Velocity has a value for each cell of Grid, and Coverage the length of all rays in it.
	Grid               geo.RayGrid
	Velocity, Coverage []float64

	// Resolved says for each cell how far the picks decide it, from 0 for not at all to 1.
	Resolved []float64

	// Layers are those of a layered start, from the top.
	Layers []Layer

	// Picks are the input in the grid's coordinates. These differ only for a section
	// that bends or does not run along x, whose X is the distance along it.
	Picks []Pick

	// Predicted is the model's time for each pick, with any delay of its shot, and RMS
	// the misfit in seconds of those with an offset and a time.
	Predicted []float64
	RMS       float64

	// ChiSquared is the mean square of the misfits, each over its pick's error.
	ChiSquared float64

	// Errors holds each pick's standard deviation, or 0 if it is left out.
	Errors []float64

	// Suspects lists the picks that miss by over five standard deviations, and Unpicked those
	// with an offset but no positive time. TrustedRMS and TrustedChiSquared leave out the suspects.
	Suspects, Unpicked            []int
	TrustedRMS, TrustedChiSquared float64

	// ShotDelays lists the shots that proved late or early.
	ShotDelays []ShotDelay

	// Noise is the picks' root-mean-square error, as given or estimated, and
	// Weight that of smoothness against misfits measured in errors.
	Noise, Weight float64

	// Warnings say why the model may mislead. Solve.Warning is all of them, joined.
	Warnings []string

	Survey SurveyKind
	Rays   Rays
	Solve  lsq.Result
}

// Invert returns the simplest velocities that fit the picks to within their
// error. Once cancelled, it returns the model so far. A fault in one pick is a [*PickError].
func Invert(ctx context.Context, picks []Pick, options Options) (Result, error) {
	result, err := invert(ctx, picks, options)
	if err != nil {
		return Result{}, fmt.Errorf("traveltime: %w", err)
	}
	return result, nil
}

func invert(ctx context.Context, picks []Pick, options Options) (Result, error) {
	if err := cmp.Or(options.Check(), checkPicks(picks)); err != nil {
		return Result{}, err
	}
	l, err := newLayout(unroll(picks, options), options)
	if err != nil {
		return Result{}, err
	}
	p, err := newProblem(ctx, &l, options)
	if err != nil {
		return Result{}, err
	}
	tuned, err := p.solve(ctx, l, options)
	if err != nil {
		return Result{}, err
	}
	solve := tuned.Result
	at, err := p.trace(solve.X)
	if err != nil {
		return Result{}, err
	}
	r := Result{
		Grid: l.grid, Picks: l.picks, Survey: l.survey, Rays: l.rays, Solve: solve, Layers: p.layers,
		Velocity: make([]float64, len(solve.X)), Coverage: make([]float64, len(solve.X)),
		Predicted: at.times, Noise: p.noise, Suspects: tuned.Noise.Outliers, ShotDelays: at.delays,
	}
	unit := 1.0
	if p.noise == 0 {
		unit = cmp.Or(tuned.Noise.Sigma, 1)
		r.Noise = unit * p.typicalTime
	}
	r.Weight = tuned.Weight / unit
	for j, x := range solve.X {
		r.Velocity[j] = min(max(math.Exp(-x), p.slowest), p.fastest)
	}
	trusted, picked := p.measureFit(&r, unit), make([]float64, len(picks))
	for _, i := range p.used {
		picked[i] = 1
	}
	if err := at.lengths.Adjoint(r.Coverage, picked); err != nil {
		return Result{}, err
	}
	// A cancelled run still gets its map, which costs less than a step.
	const deviation = 0.1 // Of log velocity.
	if r.Resolved, err = p.prior.Resolved(context.WithoutCancel(ctx), at.jacobian, trusted, deviation); err != nil {
		return Result{}, err
	}
	r.Warnings = p.warnings(r, picks)
	if l.warning != "" {
		r.Warnings = append(r.Warnings, l.warning)
	}
	r.Solve.Warning = strings.Join(r.Warnings, "; ")
	return r, nil
}

// measureFit sets the errors and the misfits, given the standard deviation of a weighted
// residual. It returns the inverse errors of the picks that are trusted, and 0 for the rest.
func (p *problem) measureFit(r *Result, unit float64) (trusted []float64) {
	fit := tomo.Measure(p.times, r.Predicted, p.weights, unit, r.Suspects)
	r.Errors, r.RMS, r.ChiSquared, r.TrustedRMS, r.TrustedChiSquared = fit.Errors, fit.RMS, fit.ChiSquared, fit.TrustedRMS, fit.TrustedChiSquared
	for i, pick := range r.Picks {
		if pick.Offset() > 0 && !pick.counts() {
			r.Unpicked = append(r.Unpicked, i)
		}
	}
	return fit.Trusted
}
