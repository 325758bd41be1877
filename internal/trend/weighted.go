package trend

import (
	"math"
	"slices"

	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/operators"
)

// A Fit is the weighted least-squares fit of a few columns. It has values even where the weight is 0.
type Fit struct {
	basis [][]float64 // Orthonormal under the weights.
	duals [][]float64 // The basis times the weights squared.
}

// NewFit leaves out any column that the others span.
func NewFit(columns [][]float64, weights []float64) (f Fit) {
	for _, column := range columns {
		q, dual := slices.Clone(column), make([]float64, len(column))
		norm := func() float64 {
			vec.Mul(dual, q, weights)
			vec.Mul(dual, dual, weights)
			return math.Sqrt(vec.Dot(dual, q))
		}
		whole := norm()
		f.Remove(q)
		f.Remove(q) // What rounding left.
		if rest := norm(); rest > 1e-8*whole {
			vec.Scale(q, 1/rest, q)
			vec.Scale(dual, 1/rest, dual)
			f.basis, f.duals = append(f.basis, q), append(f.duals, dual)
		}
	}
	return f
}

// Remove takes its fit from v.
func (f Fit) Remove(v []float64) {
	for k, q := range f.basis {
		vec.AddScaled(v, -vec.Dot(f.duals[k], v), q)
	}
}

// Remover returns Remove as an operator on n values. Putting it before A and b fits
// the columns together with the model.
func (f Fit) Remover(n int) operators.Operator {
	transposed := Fit{f.duals, f.basis}
	return operators.Func(n, n,
		func(dst, v []float64) error { copy(dst, v); f.Remove(dst); return nil },
		func(dst, v []float64) error { copy(dst, v); transposed.Remove(dst); return nil })
}
