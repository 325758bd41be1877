package operators

import (
	"fmt"
	"slices"
)

// Restriction returns the operator that picks some of n elements:
//
//	(A x)ᵢ = x[indices[i]].
//
// The indices may come in any order and may repeat. The adjoint adds each datum
// back to the place that it came from.
func Restriction(n int, indices []int) (Operator, error) {
	if n < 0 {
		return nil, fmt.Errorf("operators: Restriction got the negative size %d", n)
	}
	for i, j := range indices {
		if j < 0 || j >= n {
			return nil, fmt.Errorf("operators: Restriction: indices[%d] is %d, outside a vector of length %d", i, j, n)
		}
	}
	return &restriction{dims{len(indices), n}, slices.Clone(indices)}, nil
}

type restriction struct {
	dims
	indices []int
}

func (r *restriction) Apply(dst, x []float64) error {
	if err := r.checkApply(dst, x); err != nil {
		return err
	}
	for i, j := range r.indices {
		dst[i] = x[j]
	}
	return nil
}

func (r *restriction) Adjoint(dst, y []float64) error {
	if err := r.checkAdjoint(dst, y); err != nil {
		return err
	}
	clear(dst)
	for i, j := range r.indices {
		dst[j] += y[i]
	}
	return nil
}

func (r *restriction) SquaredColumnNorms(dst, weights []float64) error {
	if err := r.checkWeighted(dst, weights); err != nil {
		return err
	}
	clear(dst)
	for i, j := range r.indices {
		dst[j] += squaredWeight(weights, i)
	}
	return nil
}

func (r *restriction) SliceRows(lo, hi int) (Operator, error) {
	if err := checkSlice(lo, hi, r.rows); err != nil {
		return nil, err
	}
	return &restriction{dims{hi - lo, r.cols}, r.indices[lo:hi]}, nil
}
