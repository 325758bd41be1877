package nonlinear

import (
	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/lsq"
	"github.com/cauchy/cauchy/operators"
)

// Steihaug is the trust-region method that runs conjugate gradients, on the
// unknowns that no bound holds, until they converge or leave the region.
//
// Pick it for a large problem whose products cost more than its model: it
// spends none on a step that would be too long.
type Steihaug struct{}

// Name returns "steihaug".
func (Steihaug) Name() string { return "steihaug" }

func (Steihaug) start(first *linearization) stepper { return newTrustRegion(first, steihaugStep) }

func steihaugStep(l *linearization, radius float64) ([]float64, error) {
	if l.length(l.cauchy) >= radius {
		return l.cauchyStep(radius), nil
	}
	// In these units the region is a ball, from whose centre the iterates recede steadily.
	units := make(operators.Diagonal, len(l.x))
	for j := range units {
		if !l.held(j) {
			units[j] = 1 / l.metric[j]
		}
	}
	a, err := operators.Product(l.stack, units)
	if err != nil {
		return nil, err
	}
	inside := make([]float64, len(l.x))
	res, err := l.solver.solveLinear(lsq.Problem{A: a, B: l.residual}, lsq.Settings{Method: lsq.LSQR{}}, l.solver.linearAccuracy(), func(p lsq.Progress) bool {
		if vec.Norm(p.X) > radius {
			return true
		}
		copy(inside, p.X)
		return false
	})
	if err != nil {
		return nil, err
	}
	step := res.X
	vec.Mul(step, step, units)
	if l.length(step) <= radius {
		return step, nil
	}
	vec.Mul(inside, inside, units)
	return l.crossing(inside, step, radius), nil
}
