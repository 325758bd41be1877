package gravity

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/cauchy/cauchy/lsq"
	"github.com/cauchy/cauchy/recon/internal/potential"
)

// A Basement is the floor of a basin, and its fit.
type Basement struct {
	// Depth is the fill's thickness in each column. Its Shape is x, or y × x.
	Depth []float64
	Shape []int

	// X and Y are the columns' edges, and Ground the elevation of their tops. Y is nil
	// for a profile. Beyond the edges, the basin is taken to go on as it is at them.
	X, Y, Ground []float64

	// Stations holds x, y and elevation. If they lie on one line of a map, x runs along it.
	Stations [][3]float64

	// StdDev is each depth's standard deviation, if the contrast is right and the
	// basement crops out where it was found to. Resolved is 1/(1 + (4 StdDev/depth)²),
	// with at least the mean depth there: a half where a depth is known to a quarter.
	// It is at most 0.25 if the regional field is undecided or the basin does not fit.
	// If the context ended, StdDev is the greatest depth allowed, and Resolved 0.
	StdDev, Resolved []float64

	// Predicted is the basin's anomaly at each station, with Regional added.
	Predicted, Regional []float64

	// Suspects lists the stations that were left out as blunders.
	Suspects []int

	// Errors has the standard deviation that each station was given.
	Errors []float64

	// RMS is the misfit of the stations that were fitted, and Noise the typical error that was given or estimated.
	RMS, Noise float64

	// Warnings say why the depths may be wrong, beyond what Solve.Warning does.
	Warnings []string

	Solve lsq.Result
}

// InvertBasement finds the depth to basement under a survey, given the density of the
// fill less that of the basement, which is negative for sediments.
//
// Gravity cannot tell a level layer of fill from the regional field. So the depths are
// the least that fit: the basement crops out somewhere, and a warning says if too few
// stations see that. With [TrendNone] the anomaly's own zero holds.
//
// Of the options, PriorCompact allows faults, Depth is the greatest depth (the survey's
// length if zero), and Cell the columns' width. Bounds, DepthWeight and Layers are refused,
// and so is a Method or a Checkpoint. If the context ends, the result is the basin so far.
func InvertBasement(ctx context.Context, survey Survey, contrast float64, options Options) (Basement, error) {
	res, err := invertBasement(ctx, survey, contrast, options)
	if err != nil {
		return Basement{}, fmt.Errorf("gravity: %w", err)
	}
	return res, nil
}

func invertBasement(ctx context.Context, survey Survey, contrast float64, o Options) (Basement, error) {
	began := time.Now()
	if err := cmp.Or(o.Check(), checkBasin(contrast, o), potential.Survey(survey).Check()); err != nil {
		return Basement{}, err
	}
	b, err := newBasin(survey, contrast, o)
	if err != nil {
		return Basement{}, err
	}
	if !o.LeastSquares && o.Noise >= 0 {
		if err := b.rescreen(ctx, o.Noise == 0 && survey.Errors == nil); err != nil {
			return Basement{}, err
		}
	}
	fit, err := b.fit(ctx, o.Trend)
	if err != nil {
		return Basement{}, err
	}
	// A slope or a curve that no outcrop holds takes up part of the basin. A level may do.
	if o.Trend != TrendNone && o.Trend != TrendConstant && !fit.levelDecided() && !fit.inverted() && !fit.empty() && ctx.Err() == nil {
		level, err := b.fit(ctx, TrendConstant)
		if err != nil {
			return Basement{}, err
		}
		if level.levelDecided() && level.explains() && ctx.Err() == nil {
			fit = level
		}
	}
	res := fit.result()
	if res.StdDev, res.Resolved, err = fit.uncertainty(ctx); err != nil && ctx.Err() == nil {
		return Basement{}, err
	}
	if res.StdDev == nil {
		res.StdDev, res.Resolved = slices.Repeat([]float64{b.deepest}, len(res.Depth)), make([]float64, len(res.Depth))
		res.Solve.Status = lsq.Cancelled
	}
	res.Warnings = fit.warnings()
	res.Solve.SetupTime = time.Since(began) - res.Solve.SolveTime
	return res, nil
}

func checkBasin(contrast float64, o Options) error {
	const leastContrast = 5 // Less is a figure in g/cm³.
	switch size := math.Abs(contrast); {
	case !(size >= leastContrast && size <= rockContrast):
		return fmt.Errorf("the density contrast must be %d to %d kg/m³ in size, such as -400 for sediments, not %v", leastContrast, rockContrast, contrast)
	case o.Bounds != nil || o.DepthWeight != 0 || o.Layers != 0:
		return errors.New("depth to basement takes no density bounds, depth weight or layers")
	case o.Settings.Method != nil || o.Settings.Checkpoint != "":
		return errors.New("depth to basement takes no method or checkpoint")
	}
	return nil
}
