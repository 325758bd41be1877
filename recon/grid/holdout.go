package grid

import (
	"context"
	"math"
	"slices"

	"github.com/cauchy/cauchy/internal/vecchia"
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
	misses := make([]miss, len(all.values))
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
		for k, variance := range s.variances(places, 0) {
			i := held[k]
			// Weighting keeps a few stations with huge errors from deciding the scale.
			noise, weight := r.Noise*all.errors[i], 1/max(all.errors[i]*all.errors[i], 1)
			d := all.values[i] - values[k]
			r.HeldOut[i], misses[i] = values[k], miss{weight * d * d, weight * (variance + noise*noise)}
		}
	}
	c := &r.sources.calibration
	for i, m := range misses {
		if !r.isSuspect(i) {
			c.stations, c.total = append(c.stations, m), c.total.plus(m)
		}
	}
	return nil
}

// A miss is the square of a held-out error, and what the prior expected of it.
type miss struct{ found, expected float64 }

func (m miss) plus(other miss) miss { return miss{m.found + other.found, m.expected + other.expected} }

// A calibration has the misses of the stations that the sources were fitted to, or none.
type calibration struct {
	stations []miss
	total    miss
}

// around returns the factor on the prior's variance. Some ground is rougher than the rest, but a
// neighbourhood spans only a square or two, so the whole survey has an equal say.
func (c calibration) around(near *vecchia.Neighbourhood) float64 {
	if c.total.expected == 0 {
		return 1
	}
	var local miss
	for _, i := range near.Points {
		local = local.plus(c.stations[i])
	}
	if local.expected == 0 {
		local = c.total
	}
	return (local.found/local.expected + c.total.found/c.total.expected) / 2
}
