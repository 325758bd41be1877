package lsq

import (
	"context"
	"slices"

	"github.com/cauchy/cauchy/internal/kernels/vec"
)

// strictTolerance is the loosest that asks for the minimum itself. A looser one
// may be meant to stop short of the noise, and keeps the method's smooth path.
const strictTolerance = 1e-6

// planHandover decides whether audits make a factorization, and whether one may finish
// the solve: only if the user wants the minimum, and has left the way to it open.
func (s *solver) planHandover(asked Settings) {
	strict := s.Tolerance > 0 && s.Tolerance <= strictTolerance
	s.auditsExactly = s.sys.small() && (strict || asked.Tolerance == 0 || !s.sys.quadratic())
	wantsMinimum := asked.Stop == nil && strict
	// A limit under the default may be meant to stop short of the noise too.
	unlimited := s.MaxIterations >= defaultMaxIterations
	_, plain := s.Method.(LSQR)
	s.accelerates = plain && wantsMinimum && unlimited && asked.Method == nil && asked.Preconditioner == nil && !s.unaided && s.sys.acceleratable()
	if asked.Method != nil || !wantsMinimum || !s.sys.factorable() {
		return
	}
	// In exact arithmetic a Krylov method ends within n iterations.
	if s.handover = s.MaxIterations; unlimited {
		s.handover = min(50+10*len(s.sys.X), s.MaxIterations-1)
	}
}

// acceleratable reports whether a solve could choose a preconditioner.
func (s *System) acceleratable() bool {
	return s.smooth() && !s.small() && s.group == nil && !s.inexactAdjoint
}

func (s *solver) wantsFactorization() bool {
	status := s.result.Status
	return s.handover > 0 && s.result.Iterations < s.MaxIterations && (status == Stalled || status == IterationLimit)
}

// factorize finishes the solve by a factorization, which counts as one iteration.
// A checkpoint keeps the state before it.
func (s *solver) factorize(ctx context.Context) (Status, error) {
	sys := s.sys
	iterate := slices.Clone(sys.X)
	sys.reclaim()
	_, before := sys.measure()
	if sys.smooth() { // Rounding has moved the iterate in directions that the data do not see.
		clear(sys.X)
		vec.Scale(sys.X[:len(s.Start)], 1/sys.units.x, s.Start)
	}
	optimality := sys.solveDirectly(ctx, s.Tolerance)
	status := Converged
	if !(optimality <= s.Tolerance) {
		if status = Stalled; ctx.Err() != nil {
			status = Cancelled
		}
		if _, after := sys.measure(); !(after < before) {
			copy(sys.X, iterate)
			optimality = sys.audit(nil, s.Tolerance, exact)
		}
	}
	s.audited, s.result.Method = optimality, s.result.Method+"+qr"
	s.result.Iterations++
	_, err := s.monitor.show(s.result.Iterations, sys.dataNorm(sys.newResidual()), optimality)
	return status, err
}
