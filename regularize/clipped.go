package regularize

import (
	"fmt"

	"github.com/cauchy/cauchy/lsq"
)

// Clipped is the misfit for a sensor that saturates. A datum at or above Max says only
// that A x is at least as high, and one at or below Min that it is at least as low.
// So its residual costs ½r² on one side, and nothing on the other. Use an infinity for
// an end that does not clip.
type Clipped struct{ Min, Max float64 }

// Term implements [lsq.Misfit].
func (c Clipped) Term(b, _ []float64) (lsq.Term, error) {
	if !(c.Min < c.Max) {
		return lsq.Term{}, fmt.Errorf("regularize: Clipped has Min %v and Max %v, but needs Min < Max; use math.Inf for an end that does not clip", c.Min, c.Max)
	}
	counted := func(i int, r float64) float64 {
		if b[i] >= c.Max && r > 0 || b[i] <= c.Min && r < 0 {
			return 0
		}
		return r
	}
	return lsq.Term{
		Weight: 1, BoundedCurvature: true,
		Prox: func(r []float64, step float64, _ []float64) error {
			for i, v := range r {
				r[i] -= step / (1 + step) * counted(i, v)
			}
			return nil
		},
		Value: func(r []float64) (sum float64) {
			for i, v := range r {
				sum += v * counted(i, v)
			}
			return sum / 2
		},
		Derivatives: func(i int, r float64) (slope, curvature, secant float64) {
			if counted(i, r) != r {
				return 0, 0, 1
			}
			return r, 1, 1
		},
	}, nil
}
