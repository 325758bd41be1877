package lsq

import (
	"math"

	"github.com/cauchy/cauchy/internal/kernels/vec"
)

// LSQR is the method of Paige and Saunders (1982): its iterate k has the least
// residual in the Krylov space of k steps.
//
// It is the default without a constraint. It needs about κ(A) iterations, is
// stable on ill-conditioned problems, and reads a stored matrix once in each.
type LSQR struct{}

// Name returns "lsqr".
func (LSQR) Name() string { return "lsqr" }

// Handles returns no features.
func (LSQR) Handles() Feature { return 0 }

// Start implements [Method].
func (LSQR) Start(sys *System) (Iteration, error) {
	l := &lsqr{bidiagonal: newBidiagonal(sys, sys.newResidual()), w: sys.ModelVector()}
	l.rhoBar, l.phiBar = l.Alpha, l.Beta
	return l, nil
}

type lsqr struct {
	bidiagonal
	w              []float64 // The direction.
	rhoBar, phiBar float64
	carry          float64 // The multiple of w that goes into the next w.
}

func (l *lsqr) Norms() (residual, gradient float64) { return l.phiBar, l.phiBar * math.Abs(l.rhoBar) }

func (l *lsqr) Step() error {
	if l.NextU(); l.sys.err != nil {
		return nil
	}
	cos, sin, rho := rotation(l.rhoBar, l.Beta)
	step := ratio(cos*l.phiBar, rho)

	if l.sys.inverse == nil && vec.Finite(step) {
		// The three updates below, in one pass over memory.
		update := vec.LSQRUpdate{X: l.sys.X, W: l.w, V: l.V, T: l.T, WV: 1 / l.Alpha, WW: l.carry, XW: step}
		update.VT, update.VV = l.VRecurrence()
		l.Alpha = math.Sqrt(update.Run())
	} else {
		vec.Combine(l.w, 1/l.Alpha, l.V, l.carry, l.w)
		l.sys.Advance(step, l.w)
		l.NextV()
	}

	l.carry = -ratio(sin*l.Alpha, rho)
	l.rhoBar = -cos * l.Alpha
	l.phiBar *= sin
	return nil
}

func (l *lsqr) Memory() Memory {
	return l.bidiagonal.Memory().with(scalars(&l.rhoBar, &l.phiBar, &l.carry), l.w)
}
