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
		dear  = 10 // Plain iterations for one with a factor or a V-cycle, as in bench/uncertainty.
	)
	if _, scalesItself := s.settings.Method.(lsq.SIRT); scalesItself || s.settings.Preconditioner != nil {
		s.settings.Preconditioner = precond.Reuse(s.settings.Preconditioner)
		return nil
	}
	automatic := s.settings
	automatic.Cache = cmp.Or(automatic.Cache, new(lsq.PreconditionerCache))
	if s.settings.Preconditioner = scaling; s.settings.Method != nil {
		return nil
	}
	scaled, err := lsq.Solve(ctx, s.problem, s.settings)
	if err != nil || scaled.Iterations <= quick {
		return cmp.Or(err, ctx.Err())
	}
	// Unscaled, a solve may fail for its units alone, or find another of many solutions.
	res, ok := s.trial(ctx, automatic, 4*scaled.Iterations)
	ok = ok && s.recovers(model, res.X)
	if ok && res.Preconditioner != "" {
		// A second solve, which starts with it, shows what each sample would cost.
		_, ok = s.trial(ctx, automatic, scaled.Iterations/dear)
	} else if res.Iterations > 2*scaled.Iterations {
		ok = false // It is too slow to wait for the samples to earn a preconditioner.
	}
	if ok {
		s.settings, s.fallback = automatic, scaling
	}
	return ctx.Err()
}

// trial reports whether a solve converges within so many iterations. It is cancelled
// there, because one with a low MaxIterations would choose no preconditioner.
func (s *sampler) trial(ctx context.Context, settings lsq.Settings, iterations int) (_ lsq.Result, converged bool) {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	observe := settings.Observer
	settings.Observer = func(p lsq.Progress) {
		if observe != nil {
			observe(p)
		}
		if p.Iteration >= iterations {
			cancel()
		}
	}
	res, err := lsq.Solve(ctx, s.problem, settings)
	return res, err == nil && res.Status == lsq.Converged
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
