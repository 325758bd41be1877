// Package resistivity finds the resistivity of the ground from direct-current
// readings with any four-electrode array, on the surface or in boreholes.
//
// [Invert] lays a grid under the electrodes, and returns the smoothest or the blockiest
// section that fits the readings to within their error. It plays down blunders and names
// them, and says how far the readings decide each cell. Units are metres and ohms.
package resistivity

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

// A Prior is what is assumed of the ground.
type Prior string

// Smooth spreads every change of resistivity. Blocky allows a few sharp ones.
const (
	Smooth Prior = "smooth"
	Blocky Prior = "blocky"
)

// Water covers the ground wherever that lies under its level.
type Water struct {
	// Level is the elevation of its surface.
	Level float64

	// Resistivity is in Ωm. Zero means that it is found with the ground's.
	Resistivity float64
}

// Options says how to invert. The zero value works.
type Options struct {
	// A reading's standard deviation is the share RelativeError of its resistance, such as 0.03, plus
	// AbsoluteError in Ω. A RelativeError of zero means each reading's own Error or, if they have
	// none and AbsoluteError is zero too, an estimate.
	RelativeError, AbsoluteError float64

	// Prior, if empty, is Smooth.
	Prior Prior

	// UniformStart makes the prior measure the departure from uniform ground, whatever the readings. Otherwise,
	// if one resistivity over another explains most of a dry surface line's, it measures that from those two.
	UniformStart bool

	// LeastSquares trusts every reading. Otherwise the misfit is robust.
	LeastSquares bool

	// Strength scales the automatic weight of the prior. Zero means 1.
	Strength float64

	// Anisotropy is how many times farther the model is smoothed sideways than downward. Zero means 1.
	Anisotropy float64

	// MinResistivity and MaxResistivity bound the model. Zero puts a bound well clear of the readings.
	MinResistivity, MaxResistivity float64

	// Cell is the width of a cell, and Depth that of the grid. Zero suits them to the survey.
	Cell, Depth float64

	// Water, unless nil, lies over the ground.
	Water *Water

	// Settings may hold MaxIterations, which counts Gauss-Newton steps and is 60 if zero, an Observer,
	// History and a Checkpoint. The Observer's X is the logarithm of resistivity. Residuals are those of
	// the readings' logarithms, each over its relative error if that is known.
	Settings lsq.Settings
}

// Check reports what is wrong with the options whatever the survey.
func (o Options) Check() error {
	var water Water
	if o.Water != nil {
		water = *o.Water
	}
	for _, option := range []struct {
		name  string
		value float64
	}{
		{"relative error", o.RelativeError}, {"absolute error", o.AbsoluteError}, {"strength", o.Strength}, {"anisotropy", o.Anisotropy},
		{"least resistivity", o.MinResistivity}, {"greatest resistivity", o.MaxResistivity}, {"cell size", o.Cell}, {"depth", o.Depth},
		{"water's resistivity", water.Resistivity}, {"iteration limit", float64(o.Settings.MaxIterations)},
	} {
		if !(option.value >= 0) || !finite(option.value) {
			return fmt.Errorf("the %s must be a positive number, not %v", option.name, option.value)
		}
	}
	switch s := o.Settings; {
	case o.RelativeError >= 1:
		return fmt.Errorf("a relative error of %g is as large as the readings; 3%% is 0.03", o.RelativeError)
	case !finite(water.Level):
		return fmt.Errorf("the water's level must be a number, not %v", water.Level)
	case o.MaxResistivity > 0 && o.MinResistivity >= o.MaxResistivity:
		return fmt.Errorf("the least resistivity, %v, must be under the greatest, %v", o.MinResistivity, o.MaxResistivity)
	case o.Prior != "" && o.Prior != Smooth && o.Prior != Blocky:
		return fmt.Errorf("a prior is %s or %s, not %q", Smooth, Blocky, o.Prior)
	case s.Method != nil || s.Preconditioner != nil || s.Start != nil || s.Stop != nil || s.Tolerance != 0:
		return errors.New("the settings Method, Preconditioner, Start, Stop and Tolerance do not apply")
	}
	return nil
}

// A Result is a model and how well it fits.
type Result struct {
	// Resistivity has a value in Ωm for each cell of Grid.
	Grid        geo.RayGrid
	Resistivity []float64

	// Resolved says for each cell how far the readings decide it, from 0 for not at all to 1.
	Resolved []float64

	// Layered says that the start was one resistivity over another.
	Layered bool

	// Water is as given, with the resistivity that was found if it had none.
	Water *Water

	// Observed and Predicted are each reading's apparent resistivity: the resistivity of the
	// uniform ground, with this surface, that would give it. Both are NaN if there is none.
	Observed, Predicted []float64

	// Midpoints and PseudoDepths place each reading in a pseudosection: along the line, and at its median
	// depth of investigation (Edwards 1977) or, if Boreholes, the mean depth of its electrodes.
	Midpoints, PseudoDepths []float64
	Boreholes               bool

	// Errors holds each reading's relative standard deviation, or 0 if it is left out. Noise is their
	// root mean square, and Estimated says that they were not given.
	Errors    []float64
	Noise     float64
	Estimated bool

	// RMS is the misfit of the readings' logarithms, so 0.03 is about 3%. ChiSquared is
	// the mean square of those misfits, each over its error.
	RMS, ChiSquared float64

	// Suspects lists the readings that miss by over five standard deviations.
	// TrustedRMS and TrustedChiSquared leave them out.
	Suspects                      []int
	TrustedRMS, TrustedChiSquared float64

	// Empty lists the readings that are left out for having no apparent resistivity, or one of
	// zero, and Reversed those left out because uniform ground would give the other sign.
	Empty, Reversed []int

	// Weight is that of smoothness against misfits measured in errors, and
	// ForwardRuns counts the simulations of the survey.
	Weight      float64
	ForwardRuns int

	// Warnings say why the model may mislead. Solve.Warning is all of them, joined.
	Warnings []string

	Solve lsq.Result
}

// Invert returns the simplest resistivities that fit the readings to within their error.
// Once cancelled, it returns the model so far. A fault in one reading is a [*ReadingError].
func Invert(ctx context.Context, survey Survey, options Options) (Result, error) {
	result, err := invert(ctx, survey, options)
	if err != nil {
		return Result{}, fmt.Errorf("resistivity: %w", err)
	}
	return result, nil
}

func invert(ctx context.Context, survey Survey, options Options) (Result, error) {
	if err := cmp.Or(options.Check(), survey.check()); err != nil {
		return Result{}, err
	}
	p, err := newProblem(survey, options)
	if err != nil {
		return Result{}, err
	}
	tuned, err := p.solve(ctx, options)
	if err != nil {
		return Result{}, err
	}
	sigma := 1.0
	if p.estimated {
		sigma = cmp.Or(tuned.Noise.Sigma, 1)
	}
	fit := tomo.Measure(p.logs, tuned.Predicted, p.weights, sigma, tuned.Noise.Outliers)
	r := Result{
		Grid: p.grid, Observed: p.observed, Boreholes: p.boreholes, Errors: fit.Errors, Estimated: p.estimated,
		RMS: fit.RMS, ChiSquared: fit.ChiSquared, TrustedRMS: fit.TrustedRMS, TrustedChiSquared: fit.TrustedChiSquared,
		Midpoints: p.midpoints, PseudoDepths: p.pseudoDepths, Layered: p.layered,
		Suspects: tuned.Noise.Outliers, Empty: p.empty, Reversed: p.reversed,
		Weight: tuned.Weight / sigma, ForwardRuns: p.runs, Solve: tuned.Result,
	}
	for _, x := range tuned.X[:p.grid.Cells()] {
		r.Resistivity = append(r.Resistivity, min(max(math.Exp(x), p.least), p.greatest))
	}
	if w := options.Water; w != nil {
		r.Water = &Water{Level: w.Level, Resistivity: cmp.Or(w.Resistivity, math.Exp(tuned.X[len(tuned.X)-1]))}
	}
	for i := range survey.Readings {
		r.Predicted = append(r.Predicted, p.apparent(i, tuned.Predicted[i]))
		r.Noise = math.Hypot(r.Noise, r.Errors[i]/math.Sqrt(float64(p.used)))
	}
	// A cancelled run still gets its map, which costs about a step.
	if r.Resolved, err = p.resolved(context.WithoutCancel(ctx), tuned.Jacobian, fit.Trusted); err != nil {
		return Result{}, err
	}
	r.Warnings = p.warnings(r, survey.Readings)
	r.Solve.Warning = strings.Join(r.Warnings, "; ")
	return r, nil
}
