package grid

import (
	"context"
	"math"
	"slices"

	"github.com/cauchy/cauchy/lsq"
)

// folds is the fewest sets in which no two squares touch, even at a corner, and each row has them all.
const folds = 5

func (r *Result) fold(at [3]float64) int {
	f := r.sources.frame
	column, row := math.Floor((at[0]-f.low[0])/r.Block), math.Floor((at[1]-f.low[1])/r.Block)
	return (int(math.Mod(column+2*row, folds)) + folds) % folds
}

// holdOut predicts each fold's squares from the other folds, and scales the prior's errors to what that shows.
func (r *Result) holdOut(ctx context.Context, all stations, settings lsq.Settings) error {
	r.HeldOut = slices.Repeat([]float64{math.NaN()}, len(all.values))
	settings.Checkpoint, settings.History = "", false
	var found, expected float64
	for fold := range folds {
		var held []int
		var places [][3]float64
		for i, at := range all.places {
			if r.fold(at) == fold {
				held, places = append(held, i), append(places, at)
			}
		}
		rest := all.where(func(i int) bool { return r.fold(all.places[i]) != fold && !r.isSuspect(i) })
		if held == nil || rest.places == nil {
			continue
		}
		if ctx.Err() != nil {
			r.Solve.Status = lsq.Cancelled
			return nil
		}
		s, solve, err := fitSources(ctx, r.sources.prior, rest, settings)
		if err != nil {
			return err
		}
		if solve.Status == lsq.Cancelled {
			r.Solve.Status = lsq.Cancelled
			return nil
		}
		values, err := s.field(places, nil, false)
		if err != nil {
			return err
		}
		for k, variance := range s.variances(places) {
			i := held[k]
			if r.HeldOut[i] = values[k]; !r.isSuspect(i) {
				// Weighting keeps a few stations with huge errors from deciding it.
				noise, weight := r.Noise*all.errors[i], 1/max(all.errors[i]*all.errors[i], 1)
				found, expected = found+weight*math.Pow(all.values[i]-values[k], 2), expected+weight*(variance+noise*noise)
			}
		}
	}
	if expected > 0 {
		r.sources.calibration = math.Sqrt(found / expected)
	}
	return nil
}
