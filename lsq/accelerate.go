package lsq

import (
	"context"
	"math"
	"slices"

	"github.com/cauchy/cauchy/internal/checkpoint"
	"github.com/cauchy/cauchy/internal/choice"
	"github.com/cauchy/cauchy/internal/kernels/vec"
)

// An accelerator finds a preconditioner for a solve that is slow without one. It may
// spend on set-up what the iterations have cost, and no more than they still would.
type accelerator struct {
	*solver
	lessons
	chooser choice.Chooser
	wide    bool    // The preconditioner is for A Aᵀ, since AᵀA is singular.
	earlier float64 // What other solves have spent, and so what later ones may.

	rate, rivalRate float64       // Digits lately gained for a plain iteration's cost.
	rival           choice.Choice // The best that is not in use, which may be none.
	patience        float64       // The steps before a change back.

	fit, fitAt float64 // The residual after its last real fall, and the step of that.

	plainX []float64 // The last iterate that is surely clear of the null space.
	saves  *checkpoint.File
}

// A solve asks whether it is slow whenever its iterations have grown by a sixth, within these limits.
const leastStretch, mostStretch = 8, 400

// accelerate runs the solve, with pauses to review its progress.
func (s *solver) accelerate(ctx context.Context) (Status, error) {
	sys := s.sys
	a := &accelerator{solver: s, lessons: lessons{tried: choice.Tried{}}, saves: s.file, patience: 100}
	var mixture []float64
	if s.Cache != nil {
		mixture = sys.rowMixture()
		if s.Cache.fits(sys, mixture) {
			a.lessons, a.earlier = s.Cache.lessons, s.Cache.spent
		}
	}
	a.spent += float64(s.result.Iterations) // Those before a checkpoint.
	a.newChooser()
	status, err := a.run(ctx)
	// Magnified rounding errors can make x so large that it fits worse than it did.
	if err == nil && a.choice.Name != "" && vec.Norm(sys.X) > 100*vec.Norm(a.plainX) && a.worseThan(a.plainX) {
		if err = a.giveUp(); err == nil && status != Cancelled {
			status, err = a.iterate(ctx)
		}
	}
	if s.result.Preconditioner = a.choice.Name; s.Cache != nil {
		*s.Cache = PreconditionerCache{mixture, sys.stack.rows, a.lessons}
	}
	if err == nil {
		err = a.save(true)
	}
	return status, err
}

func (a *accelerator) newChooser() {
	sys := a.sys
	if a.wide = a.shift == 0 && sys.rowCount() < float64(len(sys.X)); a.wide {
		a.chooser = choice.New(transposedStack{sys.stack}, a.tried, 0)
	} else {
		a.chooser = choice.New(sys.stack, a.tried, a.shift)
	}
}

func (a *accelerator) run(ctx context.Context) (Status, error) {
	if kept := a.choice; kept.Name != "" {
		a.choice = choice.Choice{}
		if err := a.adopt(ctx, kept); err != nil {
			return Failed, err
		}
	}
	for {
		_, before := a.iteration.Norms()
		before, began := min(before, a.judge.bestGradient), a.result.Iterations
		a.pause = began + min(max(int(a.judge.steps)/6, leastStretch), mostStretch)
		status, err := a.iterate(ctx)
		a.pause = 0
		made := float64(a.result.Iterations - began)
		a.spent += made * max(a.choice.Cost, 1)
		left := a.result.Iterations < a.lastIteration()
		paused, aided := status == IterationLimit && left, a.choice.Name != ""
		if a.judge.bestResidual < 0.99*a.fit {
			a.fit, a.fitAt = a.judge.bestResidual, a.judge.steps
		}
		unfit := status == Stalled || a.judge.steps > 30+2*a.fitAt

		switch {
		case aided && err != nil && a.sys.blamesPreconditioner():
			err = a.giveUp()
		case err != nil || status == Cancelled:
			return status, err
		case aided && a.wide && status != Converged && unfit:
			err = a.keepToCommuting(ctx) // No x fits, so its weighing of the residual matters.
		case !paused && !a.clear() && !a.searchNullSpace(ctx, 10*int(a.judge.steps)+200):
			if ctx.Err() != nil {
				return Cancelled, nil
			} else if !left && status != Converged {
				return status, nil
			}
			err = a.keepToCommuting(ctx)
		case aided && a.null.untaken():
			err = a.adopt(ctx, a.choice)
		case paused || status == Stalled && left:
			var changed bool
			if err = a.save(false); err == nil {
				changed, err = a.review(ctx, math.Log10(before/a.judge.bestGradient)/made, !paused)
			}
			if !changed && !paused {
				return status, err
			}
		default:
			return status, nil
		}
		if err != nil {
			return Failed, err
		}
	}
}

// review changes the preconditioner if that is likely to pay, given the digits that an
// iteration has lately gained.
func (a *accelerator) review(ctx context.Context, rate float64, stalled bool) (changed bool, err error) {
	// A look at the structure, a set-up and a few dear iterations seldom cost fewer than the second.
	const margin, leastWorthwhile = 1.5, 200
	if rate /= max(a.choice.Cost, 1); a.judge.steps > 2*leastStretch+1 {
		rate = (rate + a.rate) / 2
	}
	a.rate = rate
	remaining := math.Log10(max(a.monitor.last.Optimality, a.audited)/a.Tolerance) / max(rate, 1e-9)
	budget := min(a.spent, (remaining+a.earlier)/margin)
	if stalled {
		budget = max(a.spent, defaultMaxIterations) // Nothing else will do.
	} else if remaining+a.earlier < leastWorthwhile {
		return false, nil
	}
	next, ok := a.chooser.Next(budget, a.choice.Name != "" && !stalled)
	switch {
	case ok && rate < a.rivalRate:
		return true, a.adopt(ctx, next)
	case !ok && (stalled || margin*rate >= a.rivalRate || a.judge.steps < a.patience):
		return false, nil
	case !ok: // Rates change as a solve goes on, so each change back is for longer.
		next, a.patience = a.rival, 2*a.patience
	}
	if a.rival, a.rivalRate = a.choice, rate; next.Name == "" {
		return true, a.giveUp()
	}
	return true, a.adopt(ctx, next)
}

// clear reports whether X has surely made no move along the null space.
func (a *accelerator) clear() bool {
	// Damping of this size makes such a move plain to the audit.
	damped := a.sys.stack.SquaredDamping() > square(1e-4*a.sys.plainNorm)
	return a.choice.Name == "" || a.choice.Commutes || a.wide || damped || a.null != nil && a.null.whole
}

// searchNullSpace reports whether it has found all of it. That ends the iteration.
func (a *accelerator) searchNullSpace(ctx context.Context, iterations int) bool {
	a.null = a.sys.findNullSpace(ctx, iterations)
	return a.null != nil && a.null.whole
}

// adopt goes on from X with a preconditioner.
func (a *accelerator) adopt(ctx context.Context, next choice.Choice) error {
	sys := a.sys
	if a.choice.Name == "" || a.clear() && !a.wide && !a.null.untaken() {
		a.plainX = slices.Clone(sys.X)
	}
	if err := a.saveIfDue(true); err != nil {
		return err
	}
	a.choice, a.file = next, nil
	sys.reclaim()
	if a.wide {
		a.Method = rowPreconditioned{next.Inverse}
	} else {
		sys.inverse = next.Inverse
		sys.measureNorm()
		// Only a clear X can be saved, so a run with a checkpoint looks first.
		if a.saves != nil && !a.clear() && !a.searchNullSpace(ctx, a.MaxIterations) && ctx.Err() == nil {
			return a.keepToCommuting(ctx)
		}
		if a.null != nil && a.null.whole {
			a.null.restore(sys.X, sys.stack.dampedTowards(a.plainX))
			sys.inverse = a.null.deflate(next.Inverse)
		}
	}
	// The error in x is now cheap to remove, and a small residual alone would leave some.
	a.judge.fitMargin = 1e-3
	err := a.restart()
	if err != nil && sys.blamesPreconditioner() {
		return a.giveUp()
	}
	return err
}

func (a *accelerator) restart() error {
	a.refined, a.audited, a.fit = false, -1, math.Inf(1)
	if err := a.start(); err != nil {
		return err
	}
	_, gradient := a.iteration.Norms()
	a.looked = a.looked && gradient != 0 // There is no step to take.
	return nil
}

// giveUp goes back to the plain iteration.
func (a *accelerator) giveUp() error {
	sys := a.sys
	if sys.err != nil || !a.clear() || a.wide || a.worseThan(a.plainX) {
		copy(sys.X, a.plainX)
	}
	a.choice, a.Method, a.judge.fitMargin, a.file = choice.Choice{}, LSQR{}, 0, a.saves
	sys.inverse, sys.norm, sys.err = nil, sys.plainNorm, nil
	return a.restart()
}

// keepToCommuting gives up for a null space that is too large to list. The shift is about
// halfway, in digits, between slowing the iteration and magnifying rounding errors.
func (a *accelerator) keepToCommuting(ctx context.Context) error {
	a.rival, a.rivalRate = choice.Choice{}, 0
	if err := a.giveUp(); err != nil || a.shift > 0 {
		return err
	}
	a.shift = 1e-7 * square(a.sys.plainNorm)
	delete(a.tried, "cholesky")
	delete(a.tried, "sketch")
	a.newChooser()
	if next, ok := a.chooser.Next(2*a.spent, false); ok {
		return a.adopt(ctx, next)
	}
	return nil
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

// save writes X to the checkpoint as the start of a plain iteration, since the
// preconditioner is too large to store.
func (a *accelerator) save(ending bool) (err error) {
	if a.saves == nil || a.choice.Name == "" || !a.clear() || !ending && !a.saves.Due() {
		return nil
	}
	sys, plain := a.sys, *a.solver
	inverse, norm := sys.inverse, sys.norm
	defer sys.giveBack(sys.model.taken, sys.data.taken)
	defer func() { sys.inverse, sys.norm = inverse, norm }()
	sys.inverse, sys.norm, plain.file, plain.judge.fitMargin = nil, sys.plainNorm, a.saves, 0
	if plain.iteration, err = (LSQR{}).Start(sys); err != nil {
		return err
	}
	plain.judge.reset(plain.iteration)
	plain.takeLedger()
	return plain.saveIfDue(true)
}
