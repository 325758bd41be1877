// Package traveltime finds the velocity of the ground from the times of first
// arrivals, for refraction lines and for surveys between boreholes.
//
// [Invert] lays a grid under or between the stations, and returns the smoothest
// model that fits the picks to within their error. Units are metres and seconds.
package traveltime

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/cauchy/cauchy/lsq"
	"github.com/cauchy/cauchy/operators/geo"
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

// Options says how to invert. The zero value works.
type Options struct {
	// Noise is the standard deviation of every pick, in seconds. Zero means each
	// pick's own Error or, if they have none, an estimate.
	Noise float64

	// Strength scales the automatic weight of smoothness. Zero means 1.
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

	// Picks are the input in the grid's coordinates. These differ only for a section
	// that does not run along x, whose X is the distance along it.
	Picks []Pick

	// Predicted is the model's time for each pick, and RMS the misfit in seconds
	// of those with an offset.
	Predicted []float64
	RMS       float64

	// ChiSquared is the mean square of the misfits, each over its pick's error.
	ChiSquared float64

	// Noise is the picks' root-mean-square error, as given or estimated, and
	// Weight that of smoothness against misfits measured in errors.
	Noise, Weight float64

	Survey SurveyKind
	Rays   Rays
	Solve  lsq.Result
}

// Invert returns the smoothest velocities that fit the picks to within their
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
	l, err := newLayout(picks, options)
	if err != nil {
		return Result{}, err
	}
	p, err := newProblem(l, options)
	if err != nil {
		return Result{}, err
	}
	tuned, err := p.solve(ctx, options)
	if err != nil {
		return Result{}, err
	}
	solve := tuned.Result
	at, err := p.trace(solve.X)
	if err != nil {
		return Result{}, err
	}
	result := Result{
		Grid: l.grid, Picks: l.picks, Survey: l.survey, Rays: l.rays, Solve: solve,
		Velocity: make([]float64, len(solve.X)), Coverage: make([]float64, len(solve.X)),
		Predicted: at.times, RMS: solve.ResidualNorm / math.Sqrt(p.count), Noise: p.noise,
	}
	unit := 1.0
	if p.noise == 0 {
		unit = cmp.Or(tuned.Noise.Sigma, 1)
		result.Noise = unit * p.typicalTime
	}
	result.Weight = tuned.Weight / unit
	for i, w := range p.weights {
		r := w * (at.times[i] - p.times[i]) / unit
		result.ChiSquared += r * r / p.count
	}
	for j, x := range solve.X {
		result.Velocity[j] = min(max(math.Exp(-x), p.slowest), p.fastest)
	}
	each := make([]float64, len(picks))
	for i := range each {
		each[i] = 1
	}
	return result, at.lengths.Adjoint(result.Coverage, each)
}
