package lsq

import (
	"context"
	"math"
	"slices"

	"github.com/cauchy/cauchy/precond"
)

// Factors keeps the preconditioner that a solve chose for itself, so that later solves
// with the same operator, weights and penalties start with it. The data and the penalties'
// references may change. With any other problem it can only cost time. The zero value
// is ready, and one solve may use it at a time.
type Factors struct {
	choice     precond.Choice
	rows, cols int
}

// An accelerator finds a preconditioner for a solve that is slow without one. It may
// spend on set-up what the iterations have cost, and no more than they still would.
type accelerator struct {
	*solver
	chooser *precond.Chooser
	wide    bool // The preconditioner is for A Aᵀ, since AᵀA is singular.

	spent     float64 // In plain iterations, as are all costs here.
	plainRate float64 // Digits for each.
	plainX    []float64
	choice    precond.Choice // The one in use.
}

// firstReview is the number of iterations after which a solve first asks whether it is slow.
const firstReview = 24

// accelerate runs the solve, with pauses to review its progress.
func (s *solver) accelerate(ctx context.Context) (status Status, err error) {
	sys := s.sys
	a := &accelerator{solver: s, wide: sys.rowCount() < float64(len(sys.X))}
	if a.chooser = precond.NewChooser(sys.stack); a.wide {
		a.chooser = precond.NewChooser(transposedStack{sys.stack})
	}
	if f := s.Factors; f != nil && f.rows == sys.stack.rows && f.cols == sys.stack.cols {
		if err := a.adopt(f.choice); err != nil {
			return Failed, err
		}
	}
	for stretch := firstReview; ; stretch += stretch / 3 {
		_, before := s.iteration.Norms()
		before, began := min(before, s.judge.bestGradient), s.result.Iterations
		s.pause = began + stretch
		status, err = s.iterate(ctx)
		s.pause = 0
		made := float64(s.result.Iterations - began)
		a.spent += made * max(a.choice.Cost, 1)
		paused := status == IterationLimit && s.result.Iterations < s.lastIteration()
		if a.choice.Name != "" && (err != nil && sys.blamesPreconditioner() || err == nil && !paused && status != Cancelled && !a.keepsSolution(ctx, &status)) {
			if err := a.giveUp(); err != nil {
				return Failed, err
			}
			stretch = firstReview
			continue
		}
		if err != nil || !paused && status != Stalled {
			break
		}
		changed, err := a.review(math.Log10(before/s.judge.bestGradient)/made, status == Stalled)
		if err != nil {
			return Failed, err
		}
		if changed {
			stretch = firstReview
		} else if !paused {
			break
		}
	}
	if s.result.Preconditioner = a.choice.Name; s.Factors != nil && a.choice.Name != "" {
		*s.Factors = Factors{a.choice, sys.stack.rows, sys.stack.cols}
	}
	return status, err
}

// review changes the preconditioner if that is likely to pay, given the digits that an
// iteration has lately gained.
func (a *accelerator) review(rate float64, stalled bool) (changed bool, err error) {
	const margin = 1.5
	if rate /= max(a.choice.Cost, 1); a.choice.Name == "" {
		a.plainRate = rate
	}
	remaining := math.Log10(max(a.monitor.last.Optimality, a.audited)/a.Tolerance) / max(rate, 1e-9)
	budget := min(a.spent, remaining/margin)
	if stalled {
		budget = max(a.spent, defaultMaxIterations) // Nothing else will do.
	}
	if choice, ok := a.chooser.Next(budget); ok {
		return true, a.adopt(choice)
	}
	if a.choice.Name != "" && !stalled && margin*rate < a.plainRate && a.judge.steps > 4*firstReview {
		return true, a.giveUp()
	}
	return false, nil
}

// adopt goes on from X with a preconditioner. A checkpoint keeps the state before the first.
func (a *accelerator) adopt(choice precond.Choice) error {
	sys := a.sys
	if a.plainX == nil {
		a.plainX = slices.Clone(sys.X)
		if err := a.saveIfDue(true); err != nil {
			return err
		}
	}
	a.choice, a.file, a.refined, a.audited = choice, nil, false, -1
	sys.reclaim()
	if a.wide {
		a.Method = rowPreconditioned{choice.Inverse}
	} else {
		sys.inverse = choice.Inverse
		sys.measureNorm()
	}
	// The error in x is now cheap to remove, and a small residual alone would leave some.
	a.judge.fitMargin = 1e-3
	if err := a.start(); err != nil && sys.blamesPreconditioner() {
		return a.giveUp()
	} else if err != nil {
		return err
	}
	return nil
}

// giveUp goes back to the plain iteration.
func (a *accelerator) giveUp() error {
	sys := a.sys
	if !a.wide || sys.err != nil || a.worseThan(a.plainX) {
		copy(sys.X, a.plainX)
	}
	a.choice, a.Method, a.judge.fitMargin, a.audited = precond.Choice{}, LSQR{}, 0, -1
	sys.inverse, sys.norm, sys.err = nil, sys.plainNorm, nil
	return a.start()
}

// worseThan reports whether X has a larger residual than x.
func (a *accelerator) worseThan(x []float64) bool {
	sys := a.sys
	sys.reclaim()
	r := sys.newResidual()
	now := sys.dataNorm(r)
	sys.Residual(r, x)
	return now > sys.dataNorm(r)
}

// keepsSolution reports whether the preconditioned solve has ended where the plain one
// would, and moves X there if it can.
func (a *accelerator) keepsSolution(ctx context.Context, status *Status) bool {
	sys := a.sys
	if a.wide {
		// Its moves lie in the row space, but if no x fits, it weighs the residual otherwise.
		return *status != Stalled
	}
	if sys.stack.SquaredDamping() > 0 {
		return true
	}
	moved, ok := sys.removeNullPart(ctx, a.plainX, 10*int(a.judge.steps)+200)
	switch {
	case ctx.Err() != nil:
		*status = Cancelled
		return true
	case ok && moved && *status == Converged:
		a.audited = sys.audit(nil, a.Tolerance, thorough)
		return a.audited <= a.Tolerance || a.polish(ctx, status)
	}
	return ok || *status == IterationLimit && sys.err == nil
}

// polish removes the small error that a move along the null space has made.
func (a *accelerator) polish(ctx context.Context, status *Status) bool {
	err := a.start()
	if err == nil {
		*status, err = a.iterate(ctx)
	}
	return err == nil
}
