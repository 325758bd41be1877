package lsq

import (
	"slices"

	"github.com/cauchy/cauchy/internal/krylov"
)

// A DualPreconditioner is an operator A that can speed [DualNewton.Fit] up. It is used while a tenth
// of the unknowns are free of their bounds and kinks, and not under MPI. It changes the cost, not the answer.
type DualPreconditioner interface {
	// PreconditionDual sets dst to about a positive multiple of (W A (LᵀL)⁻¹AᵀW + λ)⁻¹r, where W has the problem's
	// weights, which may be nil, and ½‖L x‖² is its quadratic penalty. Many calls in a row have about the same λ.
	PreconditionDual(dst, r, weights []float64, lambda float64)
}

// A dualBasis solves (K + λ)y = b for any λ, in a subspace that grows.
type dualBasis interface {
	Start(b []float64)
	Steps() int
	// Step adds a vector, which may be chosen for λ, and reports whether it could.
	Step(multiply func(dst, x []float64), lambda float64) bool
	// Length solves, and returns ‖y‖. Residual and Solution are of that y.
	Length(lambda float64) float64
	Residual() float64
	Solution(dst []float64)
	// Largest estimates ‖K‖.
	Largest() float64
}

type lanczosBasis struct {
	krylov.Lanczos
	residual float64
}

func (l *lanczosBasis) Step(multiply func(dst, x []float64), _ float64) bool {
	l.Lanczos.Step(multiply)
	return true
}

func (l *lanczosBasis) Length(lambda float64) (length float64) {
	length, l.residual = l.Solve(lambda)
	return length
}

func (l *lanczosBasis) Residual() float64 { return l.residual }

func (l *lanczosBasis) Largest() float64 {
	if len(l.Alpha) == 0 {
		return 0
	}
	return slices.Max(l.Alpha)
}

const (
	// mostDavidsonSteps keeps the eigenproblem of each step cheap. A preconditioner that needs more is dropped.
	mostDavidsonSteps = 250

	// leastFree is a share of the unknowns. With fewer free, A S Aᵀ is too unlike what the preconditioner inverts.
	leastFree = 0.1
)

// precondition lets later Newton systems use m.
func (d *dualNewton) precondition(m DualPreconditioner, weights []float64) {
	d.davidson = &krylov.Davidson{Precondition: func(dst, r []float64, lambda float64) { m.PreconditionDual(dst, r, weights, lambda*d.unit) }}
}

// startBasis picks the basis for the Newton system.
func (d *dualNewton) startBasis() {
	if d.basis = &d.lanczos; d.davidson != nil && d.enoughFree() {
		d.basis, d.davidson.Guess = d.davidson, d.taken
	}
	d.basis.Start(d.rhs)
}

func (d *dualNewton) enoughFree() bool {
	free := 0
	for _, slope := range d.slope {
		if slope != 0 {
			free++
		}
	}
	return float64(free) >= leastFree*float64(len(d.slope))
}

// hasRoom reports whether the basis may grow.
func (d *dualNewton) hasRoom() bool {
	if d.basis == d.davidson {
		return int(d.steps) < min(d.room/2, mostDavidsonSteps) // It keeps two vectors a step.
	}
	return int(d.steps) < d.room
}
