package operators

import (
	"errors"

	"github.com/cauchy/cauchy/internal/kernels/vec"
)

// orthonormalColumns is SquaredColumnNorms for an operator with AᵀA = I.
func (d dims) orthonormalColumns(dst, weights []float64) error {
	if err := d.checkWeighted(dst, weights); err != nil {
		return err
	}
	if weights != nil {
		return errors.ErrUnsupported
	}
	vec.Fill(dst, 1)
	return nil
}
