package precond

import (
	"slices"

	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/operators"
)

// Reuse returns a preconditioner that builds p once for a run of solves that differ only
// in their data. It spends one product to see whether the operator, weights or penalties
// have changed, and then builds p again. One solve may use it at a time, and its rows must
// not be spread over processes. Nil and [None] are returned as they are.
func Reuse(p Preconditioner) Preconditioner {
	switch p.(type) {
	case nil, None, *reused:
		return p
	}
	return &reused{p: p}
}

type reused struct {
	p Preconditioner

	// The last operator is known by its width and its response to a fixed random vector.
	cols     int
	response []float64
	inverse  operators.Operator
}

func (r *reused) Inverse(a operators.Operator) (operators.Operator, error) {
	if a == nil {
		return nil, errNoOperator
	}
	rows, cols := a.Dims()
	response := make([]float64, rows)
	if err := a.Apply(response, vec.Normal(cols, 1)); err != nil {
		return nil, err
	}
	if r.inverse != nil && cols == r.cols && slices.Equal(response, r.response) {
		return r.inverse, nil
	}
	r.inverse = nil // Its memory is free for the next.
	inverse, err := r.p.Inverse(a)
	if err == nil {
		r.cols, r.response, r.inverse = cols, response, inverse
	}
	return inverse, err
}
