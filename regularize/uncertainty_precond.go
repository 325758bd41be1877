package regularize

import (
	"cmp"
	"context"

	"github.com/cauchy/cauchy/lsq"
	"github.com/cauchy/cauchy/precond"
)

// choosePreconditioner settles how the samples are solved for, by trials on the problem
// whose solution is model. Either the columns are scaled, which costs nothing and suits any
// units, or all solves share the preconditioner that the first ones choose.
func (s *sampler) choosePreconditioner(ctx context.Context, model []float64, scaling precond.Diagonal) error {
	const (
		quick = 50 // Iterations that no set-up would repay.
		dear  = 3  // Plain iterations for one with a factor, roughly.
	)
	if _, scalesItself := s.settings.Method.(lsq.SIRT); scalesItself || s.settings.Preconditioner != nil {
		s.settings.Preconditioner = precond.Reuse(s.settings.Preconditioner)
		return nil
	}
	automatic := s.settings
	automatic.Factors = cmp.Or(automatic.Factors, new(lsq.Factors))
	if s.settings.Preconditioner = scaling; s.settings.Method != nil {
		return nil
	}
	scalingSuffices := func(iterations int) (bool, error) {
		limited := s.settings
		limited.MaxIterations = min(iterations, cmp.Or(limited.MaxIterations, iterations))
		res, err := lsq.Solve(ctx, s.problem, limited)
		return res.Status == lsq.Converged, cmp.Or(err, ctx.Err())
	}
	if done, err := scalingSuffices(quick); done || err != nil {
		return err
	}
	// Unscaled, a solve may fail for its units alone, or find another of many solutions.
	res, err := lsq.Solve(ctx, s.problem, automatic)
	if err != nil || res.Status != lsq.Converged || !s.recovers(model, res.X) {
		return ctx.Err()
	}
	rival := res.Iterations / 2 // Short of that gain, a preconditioner may yet be worth waiting for.
	if res.Preconditioner != "" {
		// A second solve, which starts with it, shows what each sample would cost.
		if res, err = lsq.Solve(ctx, s.problem, automatic); err != nil {
			return ctx.Err()
		}
		rival = dear * res.Products / 2
	}
	if rival > quick {
		if done, err := scalingSuffices(rival); done || err != nil {
			return err
		}
	}
	s.settings, s.fallback = automatic, scaling
	return nil
}

// noteChoice turns to scaling once several solves together have found nothing better.
func (s *sampler) noteChoice(res lsq.Result) {
	const patience = 16
	if s.fallback == nil || res.Preconditioner != "" {
		return
	}
	if s.unaided++; s.unaided == patience {
		s.settings.Preconditioner = s.fallback
	}
}
