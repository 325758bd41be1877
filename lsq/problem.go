package lsq

import (
	"github.com/cauchy/cauchy/operators"
	"github.com/cauchy/cauchy/precond"
)

// A Problem says what is minimised:
//
//	½‖W(A x − b)‖² + ½ Damp²‖x‖² + Σ Penalties,  over the x that meet Constraint.
//
// Only A and B are required, and Solve changes none of it.
type Problem struct {
	A operators.Operator
	B []float64

	// Weights is the diagonal of W, usually 1/σᵢ for a datum with standard
	// deviation σᵢ. A datum with weight 0 is left out, and may be NaN.
	Weights []float64

	// Misfit, unless nil, replaces the first term.
	Misfit Misfit

	// Damp pulls x towards zero, whatever the start.
	Damp float64

	// Penalties say which x are likely. Package regularize has the usual ones.
	Penalties []Penalty

	// Constraint is the set that x must lie in. Package regularize has the usual ones.
	Constraint Constraint
}

// Settings says how a problem is solved. The zero value works.
type Settings struct {
	// Method is the iteration. If nil, Solve picks the best for the problem, and
	// finishes a small one by a QR factorization if the iteration cannot.
	Method Method

	// Preconditioner speeds the iteration up. If nil, a quadratic problem that is left
	// to converge, with no Method, gets one if it proves slow, which does not change
	// the solution. With [precond.None] it does not.
	Preconditioner precond.Preconditioner

	// Cache, unless nil, carries that choice from one solve to the next.
	Cache *PreconditionerCache

	// Start is the first iterate, after projection onto the constraint. If nil, it is zero.
	Start []float64

	// Stop ends the iteration before it fits the noise.
	Stop StopRule

	// Tolerance is the backward error at which the solve has converged: the share
	// by which the data, and the forces that balance at the minimum, may be off. It
	// is checked on X itself, in no particular units. Zero means 1e-10, or 1e-4 for
	// [ADMM] and [PlugAndPlay], and for [PrimalDual] and [ProximalGradient] beyond least
	// squares. A negative value turns the test off.
	Tolerance float64

	// MaxIterations limits the number of iterations. Zero means 10,000.
	MaxIterations int

	// Observer is called with the start and after each iteration.
	Observer func(Progress)

	// History asks for Result.History.
	History bool

	// Checkpoint, unless empty, names a file in which the state is saved every
	// few seconds and at the end. A solve that finds it goes on from there, to
	// the result of an unbroken run. Only Stop, Tolerance and MaxIterations may
	// change in between; another problem's file is refused. After an automatic
	// preconditioner, the result is the same only to the tolerance.
	Checkpoint string

	// InexactAdjoint allows an operator whose Adjoint only approximates Aᵀ.
	// Otherwise Solve refuses one that fails a quick dot test.
	InexactAdjoint bool

	// DoublePrecision keeps the steps on a convolution in float64. Otherwise, with a Tolerance
	// of 1e-4 or looser, [ADMM] for total variation and the data step of [PlugAndPlay] work in
	// float32 where that rounding cannot show. Sums and checks are always float64, and the
	// patch filter is always float32.
	DoublePrecision bool
}

// A Constraint is a closed convex set.
type Constraint interface {
	// Projector is called once for a solve with n unknowns. The function that it
	// returns replaces x by the point y of the set with the least
	// Σ metric[j]·(y[j] − x[j])². The metric is the preconditioner's positive
	// diagonal, or nil for ones.
	Projector(n int, metric []float64) (func(x []float64) error, error)
}

// A Bounded constraint limits each unknown on its own, which faster methods exploit.
type Bounded interface {
	Constraint
	// Limits returns n lower and n upper limits, which may be infinite.
	Limits(n int) (lower, upper []float64, err error)
}

// A StopRule ends a solve when further iterations would fit only noise.
type StopRule interface {
	// Watcher is called once for a solve with the given number of data, not
	// counting those of weight 0. The function that it returns sees the start
	// and each iterate, and reports whether to stop there.
	Watcher(data int) (func(Progress) (stop bool, err error), error)
}
