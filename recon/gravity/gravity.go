// Package gravity recovers density from a gravity anomaly, as a section under a
// profile or a volume under a map.
//
// Gravity alone does not fix the density. [Invert] returns the smallest model,
// weighted so that it does not cling to the surface, that fits the anomaly to
// within its noise, blunders apart; bounds and [PriorCompact] add what else is known. Lengths
// are in metres, anomalies in mGal, and densities are contrasts in kg/m³.
package gravity

import (
	"context"
	"fmt"

	"github.com/cauchy/cauchy/lsq"
	"github.com/cauchy/cauchy/operators/geo"
	"github.com/cauchy/cauchy/recon/internal/potential"
	"github.com/cauchy/cauchy/regularize"
)

// A Survey has an element of each slice for each station, in any order. A
// station may be repeated.
type Survey struct {
	X, Y    []float64 // Y is nil for a profile.
	Z       []float64 // The elevation; nil is 0.
	Anomaly []float64 // The Bouguer anomaly, positive over excess mass.

	// Errors, unless nil, has the standard deviation of each anomaly.
	Errors []float64
}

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
	if err := options.Check(); err != nil {
		return Result{}, fmt.Errorf("gravity: %w", err)
	}
	r, err := potential.Invert(ctx, physics, potential.Survey(survey), options.shared())
	if err != nil {
		return Result{}, fmt.Errorf("gravity: %w", err)
	}
	return Result{
		Density: r.Model, Shape: r.Shape, Air: r.Air, Prisms: r.Prisms, Predicted: r.Predicted, Regional: r.Regional, Resolved: r.Resolved,
		Suspects: r.Suspects, Errors: r.Errors, Noise: r.Noise, RMS: r.RMS, ChiSquared: r.ChiSquared, Warnings: r.Warnings, Solve: r.Solve,
	}, nil
}

// rockContrast is more than any two rocks differ by, in kg/m³.
const rockContrast = 5000

var physics = potential.Physics{
	Operator: geo.Gravity, Constant: 6.6743e-6, // G, in mGal·m²/kg.
	Unit: "mGal", Property: "density contrast", PropertyUnit: "kg/m³", Most: rockContrast,
	FloorAdvice: "It may be wide and shallow, as a basin is: given its contrast, find the depth to basement (--basement). Otherwise set bounds, a deeper model or a higher trend",
}

// Check reports what Invert would refuse in the options, whatever the survey.
func (o Options) Check() error { return o.shared().Check("density") }

func (o Options) shared() potential.Options {
	return potential.Options{
		Noise: o.Noise, LeastSquares: o.LeastSquares, Bounds: o.Bounds, Prior: string(o.Prior), Trend: potential.Trend(o.Trend), DepthWeight: o.DepthWeight,
		Height: o.Height, Cell: o.Cell, Depth: o.Depth, Layers: o.Layers, Strength: o.Strength, Settings: o.Settings,
	}
}
