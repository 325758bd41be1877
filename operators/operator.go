// Package operators describes the A of b ≈ A x: a linear map that may exist
// only as code.
//
// It has operators for matrices, convolutions, derivatives and transforms, an
// algebra that builds larger ones from them, and tools for those who write
// their own. Arrays are flat and row-major, with the last axis fastest.
//
// Every operator made here is safe for concurrent use if its parts are, and
// allocates nothing after its first products. Given a dst that overlaps its
// input, it either gives the right result or returns an error.
package operators

import (
	"cmp"
	"fmt"

	"github.com/cauchy/cauchy/internal/alias"
)

// An Operator is a linear map A together with its adjoint Aᵀ. Neither product
// may change its input, and dst never overlaps that input.
//
// An operator may also be a [ColumnNormer], [Sweeper], [RowSlicer],
// [ColumnSlicer], [NormalSolver], [EntryLister] or [Distributed]. A method of any but
// the last may return [errors.ErrUnsupported], before it has changed anything, to say
// that it does not apply after all; that is how the algebra passes on what its parts can do.
type Operator interface {
	// Dims returns the lengths of A x and of x.
	Dims() (rows, cols int)
	// Apply overwrites dst with A x.
	Apply(dst, x []float64) error
	// Adjoint overwrites dst with Aᵀ y.
	Adjoint(dst, y []float64) error
}

// A ColumnNormer knows its columns' norms exactly, which spares diagonal
// preconditioning from estimating them.
type ColumnNormer interface {
	// SquaredColumnNorms sets dst[j] to Σᵢ (weights[i]·Aᵢⱼ)². Nil weights are ones.
	SquaredColumnNorms(dst, weights []float64) error
}

// A Sweeper makes both products of an iteration in one pass over its data.
type Sweeper interface {
	// Sweep sets u to A x + βu and then v to Aᵀu, and returns the new ‖u‖².
	// If β is 0, u's old contents are ignored. If weights is not nil, A stands
	// for diag(weights)·A. The vectors do not overlap.
	Sweep(u, v, x []float64, beta float64, weights []float64) (squaredNorm float64, err error)
}

// A RowSlicer can apply some of its rows for less than the cost of all.
type RowSlicer interface {
	// SliceRows returns the operator made of rows lo to hi-1.
	SliceRows(lo, hi int) (Operator, error)
}

// A ColumnSlicer can apply some of its columns for less than the cost of all.
type ColumnSlicer interface {
	// SliceColumns returns the operator made of columns lo to hi-1.
	SliceColumns(lo, hi int) (Operator, error)
}

// A NormalSolver can solve its regularized normal equations directly, by a
// transform or a factorization, which gives ADMM an exact step. A preconditioner
// may be one too, and then speaks for the problem's A.
type NormalSolver interface {
	// NormalInverse returns the operator that takes v to the x with
	//
	//	(AᵀA + ρ LᵀL) x = v,
	//
	// for a positive ρ. A nil L is the identity. A solver calls it again only
	// when ρ or L changes.
	NormalInverse(l Operator, rho float64) (Operator, error)
}

// dims is embedded by operators for their Dims method and the checks of their vectors.
type dims struct{ rows, cols int }

func (d dims) Dims() (rows, cols int) { return d.rows, d.cols }

func (d dims) checkApply(dst, x []float64) error {
	return cmp.Or(d.checkApplyLengths(dst, x), alias.Check("operators: Apply", dst, x))
}

func (d dims) checkAdjoint(dst, y []float64) error {
	return cmp.Or(d.checkAdjointLengths(dst, y), alias.Check("operators: Adjoint", dst, y))
}

// checkApplyLengths is enough for an operator that reads all of x before it writes
// to dst, or that hands both to another operator.
func (d dims) checkApplyLengths(dst, x []float64) error {
	if len(dst) != d.rows || len(x) != d.cols {
		return fmt.Errorf("operators: Apply of a %d×%d operator got dst of length %d and x of length %d", d.rows, d.cols, len(dst), len(x))
	}
	return nil
}

func (d dims) checkAdjointLengths(dst, y []float64) error {
	if len(dst) != d.cols || len(y) != d.rows {
		return fmt.Errorf("operators: Adjoint of a %d×%d operator got dst of length %d and y of length %d", d.rows, d.cols, len(dst), len(y))
	}
	return nil
}

// checkWeighted checks a model vector and optional weights, one for each row.
func (d dims) checkWeighted(model, weights []float64) error {
	if len(model) != d.cols || weights != nil && len(weights) != d.rows {
		return fmt.Errorf("operators: a %d×%d operator got a model vector of length %d and %d weights", d.rows, d.cols, len(model), len(weights))
	}
	return nil
}

func (d dims) checkSweep(u, v, x, weights []float64) error {
	return cmp.Or(d.checkApplyLengths(u, x), d.checkWeighted(v, weights), alias.CheckSweep("operators: Sweep", u, v, x))
}

// checkSlice checks that lo..hi is a range of n rows or columns.
func checkSlice(lo, hi, n int) error {
	if lo < 0 || lo > hi || hi > n {
		return fmt.Errorf("operators: %d..%d is not a range within 0..%d", lo, hi, n)
	}
	return nil
}
