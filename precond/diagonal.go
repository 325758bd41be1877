package precond

import (
	"errors"
	"fmt"

	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/operators"
)

// A Diagonal is the diagonal of M, not of its inverse: one positive entry for
// each unknown, ideally the squared norm of its column.
type Diagonal []float64

// Inverse implements [Preconditioner]. The result is an [operators.Diagonal].
func (d Diagonal) Inverse(a operators.Operator) (operators.Operator, error) {
	if a == nil {
		return nil, errNoOperator
	}
	if _, cols := a.Dims(); len(d) != cols {
		return nil, fmt.Errorf("precond: Diagonal has %d entries for %d unknowns", len(d), cols)
	}
	if err := checkPositive("Diagonal", d); err != nil {
		return nil, err
	}
	inverse := make(operators.Diagonal, len(d))
	for j, v := range d {
		inverse[j] = 1 / v
	}
	return inverse, nil
}

var errNoOperator = errors.New("precond: the problem's operator is nil")

func checkPositive(name string, diagonal []float64) error {
	for j, v := range diagonal {
		if v <= 0 || !vec.Finite(v) || !vec.Finite(1/v) {
			return fmt.Errorf("precond: %s: entry %d is %v, but must be positive, finite and invertible", name, j, v)
		}
	}
	return nil
}
