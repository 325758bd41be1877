package nonlinear

import (
	"github.com/cauchy/cauchy/lsq"
	"github.com/cauchy/cauchy/operators"
	"github.com/cauchy/cauchy/precond"
)

// A Model returns the data F(x) that x predicts, and the Jacobian of F at x.
// The two come from one call because they usually share their work, as in ray
// tracing. A Jacobian that is costly on its own can wait for its first product:
// that of a rejected point is not applied.
//
// A model may return a nil Jacobian. Differences then stand in, at two or more
// further calls for each unknown and iteration.
//
// The model may keep x but not change it, and may reuse the slice that it
// returns. Each Jacobian must stay valid through later calls.
//
// Where F is not defined, predict NaN: the solver then tries a shorter step, and
// needs no Jacobian. An error ends the solve.
type Model func(x []float64) (predicted []float64, jacobian operators.Operator, err error)

// A Problem says what is minimised:
//
//	½‖W(F(x) − b)‖² + Σ Penalties,  over the x that meet Constraint.
//
// Only Model is required, and Solve changes none of it.
type Problem struct {
	Model Model

	// B is the data. If nil, it is zero.
	B []float64

	// Weights is the diagonal of W, usually 1/σᵢ. A datum with weight 0 is left
	// out, and it and its prediction may be NaN.
	Weights []float64

	// Loss, unless nil, replaces the squares in the first term, for data with outliers.
	Loss Loss

	// Penalties must be quadratic, as regularize.Tikhonov is. They apply to x, not to the steps.
	Penalties []lsq.Penalty

	// Constraint bounds each unknown. The model is never called outside it.
	Constraint lsq.Bounded
}

// Settings says how a problem is solved. Only Start is required.
type Settings struct {
	// Start is the first iterate, after it is moved within the bounds.
	Start []float64

	// Method chooses the steps. If nil, it is [LevenbergMarquardt].
	Method Method

	// Scale is a typical change of each unknown, the unit in which steps are
	// measured. If nil, it comes from the Jacobian's column norms. It is uniform,
	// as suits the cells of a grid, for more than 64 unknowns whose norms are within
	// a factor of 100 or that have a Stop. Where steps stall, column norms take over.
	Scale []float64

	// Preconditioner speeds up the linear solves of [LevenbergMarquardt],
	// [GaussNewton] and [Dogleg]. Small problems are factorized, and need none. If nil, a
	// solve that 1000 iterations leave unfinished chooses its own, unless there is a Stop
	// or a Constraint. With [precond.None] it does not.
	Preconditioner precond.Preconditioner

	// Stop ends the iteration before it fits the noise.
	Stop lsq.StopRule

	// Tolerance says when the solve has converged: when the Gauss-Newton step
	// within the bounds changes no unknown by more than this share of its size.
	// Where rounding error hides further descent first, its square root is enough.
	// Zero means 1e-10, and a negative value turns the tests off.
	Tolerance float64

	// MaxIterations limits the number of accepted steps. Zero means 1,000.
	MaxIterations int

	// Observer is called with the start and after each iteration.
	Observer func(lsq.Progress)

	// History asks for Result.History.
	History bool

	// Checkpoint, unless empty, names a file in which the state is saved between
	// iterations, every few seconds, and at the end. A solve that finds it goes on
	// to the result of an unbroken run, if Model and Stop remember nothing of
	// earlier calls. Another problem's file is refused.
	Checkpoint string

	// InexactAdjoint allows a Jacobian whose Adjoint only approximates Jᵀ.
	InexactAdjoint bool
}

// A Result is the outcome of a solve.
type Result struct {
	X      []float64
	Status lsq.Status

	// Predicted and Jacobian are what the model returned for X, or the
	// Jacobian by differences if it returned none.
	Predicted []float64
	Jacobian  operators.Operator

	// ResidualNorm is ‖W(F(x) − b)‖, and Objective is what the Problem minimises.
	ResidualNorm, Objective float64

	// Optimality is the figure that Settings.Tolerance bounds, at X. A large
	// problem that neither converged nor stalled has an estimate from its gradient.
	Optimality float64

	// Products counts the calls of the Jacobians' Apply and Adjoint, since the
	// checkpoint if the solve resumed from one.
	Products int

	// Iterations counts accepted steps, Evaluations calls of the model, and
	// LinearIterations the iterations of the linear solves that iterate.
	Iterations, Evaluations, LinearIterations int

	// Warning, unless empty, says why X may not be what was asked for.
	Warning string

	// Method names what ran, such as "lm".
	Method string

	// History holds the start and then each iteration, if Settings asked for it.
	History []lsq.Record
}
