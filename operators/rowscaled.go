package operators

import (
	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/internal/scratch"
)

// rowScaled is the product diag(d)·A, with adjoint Aᵀ diag(d). It keeps all of
// A's abilities, because d is only one more set of weights.
type rowScaled struct {
	dims
	d    Diagonal
	a    Operator
	work scratch.Vectors
}

func (r *rowScaled) Apply(dst, x []float64) error {
	if err := r.checkApplyLengths(dst, x); err != nil {
		return err
	}
	if err := r.a.Apply(dst, x); err != nil {
		return err
	}
	vec.Mul(dst, r.d, dst)
	return nil
}

func (r *rowScaled) Adjoint(dst, y []float64) error {
	if err := r.checkAdjointLengths(dst, y); err != nil {
		return err
	}
	dy := r.times(y)
	defer r.work.Put(dy)
	return r.a.Adjoint(dst, *dy)
}

// times lends the element-wise product of d and y.
func (r *rowScaled) times(y []float64) *[]float64 {
	dy := r.work.Get(r.rows)
	vec.Mul(*dy, r.d, y)
	return dy
}

func (r *rowScaled) SquaredColumnNorms(dst, weights []float64) error {
	if err := r.checkWeighted(dst, weights); err != nil {
		return err
	}
	if weights == nil {
		return tryColumnNorms(r.a, dst, r.d)
	}
	both := r.times(weights)
	defer r.work.Put(both)
	return tryColumnNorms(r.a, dst, *both)
}

func (r *rowScaled) Sweep(u, v, x []float64, beta float64, weights []float64) (float64, error) {
	if err := r.checkSweep(u, v, x, weights); err != nil {
		return 0, err
	}
	if weights == nil {
		return trySweep(r.a, u, v, x, beta, r.d)
	}
	both := r.times(weights)
	defer r.work.Put(both)
	return trySweep(r.a, u, v, x, beta, *both)
}

func (r *rowScaled) SliceRows(lo, hi int) (Operator, error) {
	a, err := trySliceRows(r.a, lo, hi)
	if err != nil {
		return nil, err
	}
	return Product(r.d[lo:hi], a)
}

func (r *rowScaled) SliceColumns(lo, hi int) (Operator, error) {
	a, err := trySliceColumns(r.a, lo, hi)
	if err != nil {
		return nil, err
	}
	return Product(r.d, a)
}

func (r *rowScaled) Group() Group   { return GroupOf(r.a) }
func (r *rowScaled) Kernel() string { return kernelOfParts(r.a) }
