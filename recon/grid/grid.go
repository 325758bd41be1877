// Package grid takes scattered readings of gravity or of the total magnetic field to a
// level grid, by equivalent sources (Dampney 1969). Layers of point sources are fitted to
// the stations, and their field is computed on the grid. So the stations' elevations count,
// and the field can be continued upward or reduced to the pole.
//
// The sources' depth and the damping are the likeliest for the data. The error comes from
// stations that are held out in blocks, as in Soler and Uieda (2021).
package grid

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/cauchy/cauchy/lsq"
	"github.com/cauchy/cauchy/operators/geo"
)

// A Survey is readings on a map. Lengths are in metres, and the values in any unit.
type Survey struct {
	// X is east and Y is north. Z is the elevation, or nil for stations at 0.
	X, Y, Z []float64
	Values  []float64

	// Errors has each value's standard deviation, or is nil. If the stations scatter by
	// more than that, the smaller ones are raised.
	Errors []float64
}

// Options adjusts [Fit]. The zero value works.
type Options struct {
	// Cell is the distance between the grid's nodes. Zero means half the stations' spacing.
	Cell float64

	// Elevation is that of the grid. If nil, it is the highest station's. Upward is added to it.
	Elevation *float64
	Upward    float64

	// ReduceToPole, unless nil, gives the total-field anomaly that the sources would have under
	// a vertical field, if they are magnetized along this one. Its strength is not used.
	ReduceToPole *geo.InducingField

	// Reach is the distance from a station beyond which a node is far. Zero means twice their spacing.
	Reach float64

	// Block is the width of the squares of stations that are held out. Zero means
	// four times their spacing, or a quarter of the survey if that is less.
	Block float64

	// Depth is that of the top layer of sources, below the stations' mean elevation. Zero means the likeliest.
	Depth float64

	// Noise is the standard deviation of every value. Zero means the survey's errors, or an estimate.
	Noise float64

	// Strength scales the damping; more is smoother. Zero means 1.
	Strength float64

	// LeastSquares fits every station, even one that looks like a blunder.
	LeastSquares bool

	// Settings are for the solve of the sources. Its Method, Preconditioner, Start and Stop must be nil.
	Settings lsq.Settings
}

// Check reports an option that no survey could make right.
func (o Options) Check() error {
	names := []string{"cell", "reach", "block", "depth", "noise", "strength"}
	for i, v := range []float64{o.Cell, o.Reach, o.Block, o.Depth, o.Noise, o.Strength} {
		if v < 0 || !isFinite(v) {
			return fmt.Errorf("grid: the %s is %g, but must be finite and not negative", names[i], v)
		}
	}
	switch d, s := o.ReduceToPole, o.Settings; {
	case !isFinite(o.Upward) || o.Elevation != nil && !isFinite(*o.Elevation):
		return errors.New("grid: the elevation and the distance upward must be finite")
	case d != nil && (!(math.Abs(d.Inclination) <= 90) || !isFinite(d.Declination)):
		return fmt.Errorf("grid: the inclination is %g° and the declination %g°, but they must be within ±90° and finite", d.Inclination, d.Declination)
	case s.Method != nil || s.Preconditioner != nil || s.Start != nil || s.Stop != nil:
		return errors.New("grid: the sources are found by LSQR from zero, so the settings' Method, Preconditioner, Start and Stop must be nil")
	}
	return nil
}

func isFinite(v float64) bool { return math.Abs(v) <= math.MaxFloat64 }

// A Result is a grid, and what the stations say of it.
type Result struct {
	// X and Y are the nodes' coordinates, Cell apart and ascending, and Elevation is theirs.
	X, Y            []float64
	Cell, Elevation float64

	// Values is the field at the nodes, as len(Y) × len(X) from the south-west.
	Values []float64

	// Errors is the standard deviation of the field under each node, at the stations'
	// own level and before any reduction. It is scaled to the errors of the held-out stations.
	Errors []float64

	// Far marks the nodes that have no station within Reach.
	Far   []bool
	Reach float64

	// Predicted is the sources' field at each station. HeldOut is the same from a fit
	// without the station's square, which is Block wide; it is NaN after an interruption.
	Predicted, HeldOut []float64
	Block              float64

	// Suspects lists the stations that were left out as blunders, in order.
	Suspects []int

	// RMS and HeldOutRMS are the misfits of Predicted and HeldOut, and ChiSquared is the
	// mean square of the first in standard deviations. None counts the suspects.
	RMS, HeldOutRMS, ChiSquared float64

	// Noise is the standard deviation of the median station, and Depth that of the top layer of sources.
	Noise, Depth float64

	Warnings []string

	// Solve is that of the sources, without its X. Its residual is the stations'.
	Solve lsq.Result

	sources *sources
}

// Fit finds the sources, holds out each block of stations in turn, and computes the grid.
// If ctx ends during a solve, it returns the grid so far with the status [lsq.Cancelled].
func Fit(ctx context.Context, survey Survey, o Options) (Result, error) {
	if err := o.Check(); err != nil {
		return Result{}, err
	}
	all, trusted, suspects, err := screen(survey, o)
	if err != nil {
		return Result{}, err
	}
	f, err := newFrame(trusted)
	if err != nil {
		return Result{}, err
	}
	all, trusted = f.local(all), f.local(trusted)
	var res Result
	if err := res.layOut(f, o); err != nil {
		return Result{}, err
	}
	p, err := likeliestPrior(ctx, f, trusted, o)
	if err != nil {
		return Result{}, err
	}
	if o.Noise == 0 && all.stated > 0 && p.noise() > belied*all.stated {
		if p, err = priorWithErrorFloor(ctx, f, &all, &trusted, o); err != nil {
			return Result{}, err
		}
	}
	res.Suspects = p.convict(all, trusted, suspects)
	trusted = all.where(func(i int) bool { return !res.isSuspect(i) })
	if err := res.level(&p, trusted, o); err != nil {
		return Result{}, err
	}
	if res.sources, res.Solve, err = fitSources(ctx, p, trusted, o.Settings); err != nil {
		return Result{}, err
	}
	res.Depth, res.Noise = p.depth, p.noise()
	if res.Predicted, err = res.sources.field(all.places, nil, false); err != nil {
		return Result{}, err
	}
	if err := res.holdOut(ctx, all, o.Settings); err != nil {
		return Result{}, err
	}
	if err := res.fill(); err != nil {
		return Result{}, err
	}
	res.score(all)
	res.warn(o)
	return res, nil
}

// Predict returns what further stations of the survey would read, with no reduction, and the
// standard deviations of those readings. A nil z is 0. Such stations lie on the same ground
// or flight surface as the others: for the field above that, use [Options.Upward].
func (r Result) Predict(x, y, z []float64) (values, deviations []float64, err error) {
	if r.sources == nil {
		return nil, nil, errors.New("grid: only a Result from Fit can predict")
	}
	places, err := placesOf(x, y, z)
	if err != nil || len(places) == 0 {
		return nil, nil, err
	}
	s := r.sources
	for i, at := range places {
		if places[i] = s.toLocal(at); !s.covers(places[i]) {
			return nil, nil, fmt.Errorf("grid: place %d, at %v, is far outside the survey or among the sources", i, at)
		}
	}
	if values, err = s.field(places, nil, false); err != nil {
		return nil, nil, err
	}
	deviations = s.variances(places, r.Noise)
	for i, v := range deviations {
		deviations[i] = math.Sqrt(v)
	}
	return values, deviations, nil
}

// score measures the misfits of the trusted stations.
func (r *Result) score(all stations) {
	var misfit, heldOut, chi float64
	for i, v := range all.values {
		if !r.isSuspect(i) {
			d, h, sigma := v-r.Predicted[i], v-r.HeldOut[i], r.Noise*all.errors[i]
			misfit, heldOut, chi = misfit+d*d, heldOut+h*h, chi+(d/sigma)*(d/sigma)
		}
	}
	n := float64(len(all.values) - len(r.Suspects))
	r.RMS, r.HeldOutRMS, r.ChiSquared = math.Sqrt(misfit/n), math.Sqrt(heldOut/n), chi/n
	r.Solve.ResidualNorm = math.Sqrt(misfit)
}

func (r *Result) isSuspect(station int) bool {
	_, found := slices.BinarySearch(r.Suspects, station)
	return found
}
