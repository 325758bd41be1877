// Package precond holds preconditioners: cheap approximations M of AᵀA, whose
// inverse turns the gradient into a better direction of descent. A slow
// least-squares solve picks one itself, unless one is named, or [None].
//
// A named preconditioner changes the path, not the minimum. Where many x fit equally
// well, it does change which one is found: the nearest to the start in the
// norm √(xᵀMx).
package precond

import "github.com/cauchy/cauchy/operators"

// A Preconditioner supplies M⁻¹ for a symmetric positive-definite M ≈ AᵀA.
type Preconditioner interface {
	// Inverse is called at the start of a solve, and by ADMM whenever its steps
	// change. Its argument is the whole operator of the least-squares problem:
	// weighted, with any damping and quadratic penalties stacked below. Unless the
	// result is an [operators.Diagonal], a constraint needs ADMM.
	Inverse(a operators.Operator) (operators.Operator, error)
}
