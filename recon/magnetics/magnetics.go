// Package magnetics recovers susceptibility from a total-field anomaly, as a section under a
// profile or a volume under a map.
//
// [Invert] returns the smallest non-negative model, weighted so that it does not cling to the
// surface, that fits the anomaly to within its noise, blunders apart. All magnetisation is taken
// to be induced. Lengths are in metres, anomalies in nT, and susceptibilities in SI units.
package magnetics

import (
	"github.com/cauchy/cauchy/lsq"
	"github.com/cauchy/cauchy/operators/geo"
	"github.com/cauchy/cauchy/recon/gravity"
	"github.com/cauchy/cauchy/regularize"
)

// A Survey has an element of each slice for each station, in any order. A
// station may be repeated.
type Survey struct {
	X, Y    []float64 // East and north. Y is nil for a profile.
	Z       []float64 // The sensor's elevation; nil is 0.
	Anomaly []float64 // The total field less the inducing one.

	// Errors, unless nil, has the standard deviation of each anomaly.
	Errors []float64

	// Ground, unless nil, has the ground's elevation under each station, and takes
	// the place of the Height in the options.
	Ground []float64

	// Field is the Earth's, at the time and place of the survey.
	Field geo.InducingField

	// Azimuth is the direction in which X rises if Y is nil, in degrees clockwise from north.
	Azimuth float64
}

// A Prior is what is assumed of the susceptibility.
type Prior = gravity.Prior

// The priors: a gently varying model, or few bodies with sharp edges.
const (
	PriorSmooth  = gravity.PriorSmooth
	PriorCompact = gravity.PriorCompact
)

// A Trend is a polynomial in x and y that stands for sources outside the model.
type Trend = gravity.Trend

// The trends. With TrendNone the cells must explain the whole anomaly.
const (
	TrendLinear    = gravity.TrendLinear
	TrendNone      = gravity.TrendNone
	TrendConstant  = gravity.TrendConstant
	TrendQuadratic = gravity.TrendQuadratic
)

// Options says what is known beyond the survey. The zero value works.
type Options struct {
	// Noise is the standard deviation of every datum. Zero means the survey's Errors or,
	// if it has none, an estimate. A negative value fits every datum as closely as the cells allow.
	Noise float64

	// LeastSquares fits every station, even one that looks like a blunder.
	LeastSquares bool

	// Bounds limits the susceptibility. Nil means from 0 up; infinite ones allow either sign.
	Bounds *regularize.Box

	// Prior, if empty, is PriorSmooth.
	Prior Prior

	// Trend is the regional field, which is fitted together with the model.
	Trend Trend

	// DepthWeight is the β in the penalty ∫ χ²/depth^β dV: more puts the sources
	// deeper. Zero picks the one that puts a small body at its depth; negative means none.
	DepthWeight float64

	// Height is that of the sensor above the ground.
	Height float64

	// Cell is the cells' width, Depth how far they reach below the lowest ground,
	// and Layers their number in depth. Each is chosen from the stations if zero.
	Cell, Depth float64
	Layers      int

	// Strength multiplies the weight that the noise calls for: more gives a simpler
	// model and a looser fit. Zero means 1.
	Strength float64

	// Settings is as in [gravity.Options].
	Settings lsq.Settings
}

// A Result is a susceptibility model and its fit.
type Result struct {
	// Susceptibility has the Shape layers × x, or layers × y × x, with the top layer first.
	// It is 0 where Air says that a cell is above the ground.
	Susceptibility []float64
	Shape          []int
	Air            []bool

	// Prisms has the cells' edges and the stations. If those lie on one line of a
	// map, the model is a section, and x runs along that line.
	Prisms geo.Prisms

	// Field is the inducing field in the axes of the Prisms, as [geo.Magnetic] takes it,
	// and Azimuth the direction of their x: 90 for a map.
	Field   geo.InducingField
	Azimuth float64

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
