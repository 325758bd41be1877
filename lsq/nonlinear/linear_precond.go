package nonlinear

import (
	"context"

	"github.com/cauchy/cauchy/lsq"
)

// mostLinearIterations limits each linear solve.
const mostLinearIterations = 1000

// wantsPreconditioner reports whether a step's solve has run out of iterations, and
// could be finished by one that chooses its own preconditioner. Under a stopping
// rule, a step that falls short is part of the regularization.
func (s *solver) wantsPreconditioner(plain lsq.Result) bool {
	return plain.Status == lsq.IterationLimit && !s.unaided && s.Preconditioner == nil && s.Stop == nil &&
		s.objective.Constraint == nil && !s.InexactAdjoint
}

// finishPreconditioned returns p's minimum, from the rough step. If the Jacobian yields no
// preconditioner in as many iterations again, it returns that step and is not tried again.
func (s *solver) finishPreconditioned(p lsq.Problem, rough []float64) ([]float64, error) {
	ctx, giveUp := context.WithCancel(s.ctx)
	defer giveUp()
	res, err := lsq.Solve(ctx, p, lsq.Settings{Start: rough, Observer: func(p lsq.Progress) {
		if p.Iteration >= mostLinearIterations {
			giveUp()
		}
	}})
	s.result.LinearIterations += res.Iterations
	s.objective.products += res.Products
	if res.Status == lsq.Converged {
		return res.X, err
	}
	s.unaided = res.Preconditioner == ""
	return rough, err
}
