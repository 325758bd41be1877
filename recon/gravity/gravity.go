// Package gravity recovers density from a gravity anomaly, as a section under a
// profile or a volume under a map.
//
// Gravity alone does not fix the density. [Invert] returns the smallest model,
// weighted so that it does not cling to the surface, that fits the anomaly to
// within its noise, blunders apart; bounds and [PriorCompact] add what else is known. Lengths
// are in metres, anomalies in mGal, and densities are contrasts in kg/m³.
package gravity

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/lsq"
	"github.com/cauchy/cauchy/operators/geo"
	"github.com/cauchy/cauchy/regularize"
)

// A Prior is what is assumed of the density.
type Prior string

const (
	// PriorSmooth lets the density vary gently.
	PriorSmooth Prior = "smooth"
	// PriorCompact asks for few bodies with sharp edges. It does best with bounds.
	PriorCompact Prior = "compact"
)

// Options says what is known beyond the survey. The zero value works.
type Options struct {
	// Noise is the standard deviation of every datum. Zero means the survey's Errors or,
	// if it has none, an estimate. A negative value fits every datum as closely as the cells allow.
	Noise float64

	// LeastSquares fits every station, even one that looks like a blunder.
	LeastSquares bool

	// Bounds, unless nil, limits the density contrast.
	Bounds *regularize.Box

	// Prior, if empty, is PriorSmooth.
	Prior Prior

	// Trend is the regional field, which is fitted together with the model.
	Trend Trend

	// DepthWeight is the β in the penalty ∫ ρ²/depth^β dV: more puts the mass
	// deeper. Zero picks the one that puts a small body at its depth; negative means none.
	DepthWeight float64

	// Height is that of the stations above the ground, as in an airborne survey.
	Height float64

	// Cell is the cells' width, Depth how far they reach below the lowest ground,
	// and Layers their number in depth. Each is chosen from the stations if zero.
	Cell, Depth float64
	Layers      int

	// Strength multiplies the weight that the noise calls for: more gives a simpler
	// model and a looser fit. Zero means 1.
	Strength float64

	// Settings takes no Preconditioner, Start or Stop, and its Observer is shown no X.
	// The Method is [lsq.DualNewton] if nil; others are far slower. Its Tolerance is the
	// error left in the predicted anomaly, relative to the misfit. Zero means 0.03, and
	// it is kept within 0.0001 to 0.3.
	Settings lsq.Settings
}

// A Result is a density model and its fit.
type Result struct {
	// Density has the Shape layers × x, or layers × y × x, with the top layer first.
	// It is 0 where Air says that a cell is above the ground.
	Density []float64
	Shape   []int
	Air     []bool

	// Prisms has the cells' edges and the stations. If those lie on one line of a
	// map, the model is a section, and x runs along that line.
	Prisms geo.Prisms

	// Predicted is the model's anomaly at each station, with Regional added.
	Predicted, Regional []float64

	// Resolved says how far the data decide each cell, from 0 to 1. It falls with depth,
	// away from the stations and with the noise. Under a half, the prior has the larger say.
	Resolved []float64

	// Suspects lists the stations that were left out as blunders, in rising order.
	Suspects []int

	// Errors has the standard deviation that each station was given, and Noise their median.
	Errors []float64
	Noise  float64

	// RMS is the misfit without the suspects, and ChiSquared its mean square in units of the Errors.
	RMS, ChiSquared float64

	// Warnings has each reason to doubt the result. Solve.Warning joins them.
	Warnings []string

	Solve lsq.Result
}

// Invert finds a density model for the survey. If the context ends, the result
// is the model so far.
func Invert(ctx context.Context, survey Survey, options Options) (Result, error) {
	res, err := invert(ctx, survey, options)
	if err != nil {
		return Result{}, fmt.Errorf("gravity: %w", err)
	}
	return res, nil
}

func invert(ctx context.Context, survey Survey, o Options) (Result, error) {
	began := time.Now()
	if err := cmp.Or(o.Check(), survey.check()); err != nil {
		return Result{}, err
	}
	mesh, err := newMesh(survey, o)
	if err != nil {
		return Result{}, err
	}
	attraction, err := geo.Gravity(mesh.Prisms)
	if err != nil {
		return Result{}, err
	}
	res, err := mesh.invert(ctx, attraction, survey, o)
	if err != nil {
		return Result{}, err
	}
	if !vec.Finite(res.RMS) {
		return Result{}, errors.New("the model overflows; check that lengths are in metres and the anomaly in mGal")
	}
	res.Solve.SetupTime = time.Since(began) - res.Solve.SolveTime
	res.Solve.Warning = strings.Join(res.Warnings, "; ")
	return res, nil
}

// Check reports what Invert would refuse in the options, whatever the survey.
func (o Options) Check() error {
	for _, size := range []struct {
		name  string
		value float64
	}{{"cell width", o.Cell}, {"depth", o.Depth}, {"height", o.Height}, {"strength", o.Strength}, {"number of layers", float64(o.Layers)}, {"iteration limit", float64(o.Settings.MaxIterations)}} {
		if !(size.value >= 0 && size.value <= largestValue) {
			return fmt.Errorf("the %s must be from 0 to %g, not %v", size.name, largestValue, size.value)
		}
	}
	switch s, b := o.Settings, o.Bounds; {
	case !vec.Finite(o.Noise) || !vec.Finite(s.Tolerance):
		return fmt.Errorf("the noise level and the tolerance must be finite, not %v and %v", o.Noise, s.Tolerance)
	case o.Prior != "" && o.Prior != PriorSmooth && o.Prior != PriorCompact:
		return fmt.Errorf("the prior is %s or %s, not %q", PriorSmooth, PriorCompact, o.Prior)
	case !(o.DepthWeight <= 6):
		return fmt.Errorf("the depth weight must be at most 6, not %v", o.DepthWeight)
	case b != nil && !(b.Min < b.Max):
		return fmt.Errorf("the least density, %v, must be under the greatest, %v", b.Min, b.Max)
	case o.Trend < TrendLinear || o.Trend > TrendQuadratic:
		return fmt.Errorf("there is no trend %d", o.Trend)
	case s.Preconditioner != nil || s.Start != nil || s.Stop != nil:
		return errors.New("the inversion takes no preconditioner, start or stopping rule")
	}
	return nil
}
