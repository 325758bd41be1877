package precond

import (
	"fmt"
	"slices"

	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/operators"
)

// Jacobi takes the diagonal of AᵀA for M, which scales every column to unit
// length. It helps most when the unknowns have different units or coverage.
//
// The norms come from [operators.SquaredColumnNorms]. A column under 1e-14 of
// the longest may be nothing but rounding error, and is not magnified.
type Jacobi struct{}

// Inverse implements [Preconditioner]. The result is an [operators.Diagonal].
func (Jacobi) Inverse(a operators.Operator) (operators.Operator, error) {
	const (
		negligible = 1e-28  // of the largest squared norm
		smallest   = 1e-300 // whose reciprocal is safely finite
	)
	squared, err := operators.SquaredColumnNorms(a, nil)
	if err != nil {
		return nil, fmt.Errorf("precond: Jacobi: %w", err)
	}
	inverse := operators.Diagonal(vec.Fill(make([]float64, len(squared)), 1))
	if len(squared) == 0 {
		return inverse, nil
	}
	largest := slices.Max(squared)
	if largest < smallest {
		return inverse, nil
	}
	for j, s := range squared {
		if s < max(negligible*largest, smallest) {
			s = largest
		}
		inverse[j] = 1 / s
	}
	return inverse, nil
}
