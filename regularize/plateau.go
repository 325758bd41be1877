package regularize

import (
	"cmp"
	"math"

	"github.com/cauchy/cauchy/lsq"
)

// Plateau stops a descent at an estimated noise level, or where the residual levels off above it,
// falling by under 3% in ten iterations. An estimate sees no error of the operator, and fitting
// that only adds grain.
type Plateau struct {
	// Sigma is as in [Discrepancy]. If it is zero, only the levelling counts.
	Sigma float64
}

// Watcher implements [lsq.StopRule].
func (r Plateau) Watcher(data int) (func(lsq.Progress) (bool, error), error) {
	const window, leastGain = 10, 0.03 // iterations, and the fraction that they must take off
	reached := func(lsq.Progress) (bool, error) { return false, nil }
	if r.Sigma != 0 {
		var err error
		if reached, err = (Discrepancy{Sigma: r.Sigma}).Watcher(data); err != nil {
			return nil, err
		}
	}
	return func(p lsq.Progress) (bool, error) {
		best, earlier := &p.Notes()[0], &p.Notes()[1] // zero until they are set
		*best = min(cmp.Or(*best, math.Inf(1)), p.ResidualNorm)
		if p.Iteration%window == 0 {
			if *earlier > 0 && *best > (1-leastGain)**earlier {
				return true, nil
			}
			*earlier = *best
		}
		return reached(p)
	}, nil
}
