package operators

import (
	"errors"
	"fmt"

	"gonum.org/v1/gonum/mat"
)

// ToDense returns a's entries, found by applying it to each unit vector. It
// refuses more than 2²⁷ of them (1 GiB). For an operator that is spread over
// processes it returns this process's rows.
func ToDense(a Operator) (*mat.Dense, error) {
	const maxEntries = 1 << 27
	if err := checkParts("ToDense", a); err != nil {
		return nil, err
	}
	rows, cols := a.Dims()
	if rows == 0 || cols == 0 {
		return nil, errors.New("operators: ToDense: the operator is empty, which a mat.Dense cannot be")
	}
	if rows > maxEntries/cols {
		return nil, fmt.Errorf("operators: ToDense: a %d×%d matrix would take %.3g GiB, and the limit is 1", rows, cols, float64(rows)*float64(cols)/maxEntries)
	}
	dense := mat.NewDense(rows, cols, nil)
	unit, column := make([]float64, cols), make([]float64, rows)
	for j := range cols {
		unit[j] = 1
		if err := a.Apply(column, unit); err != nil {
			return nil, err
		}
		unit[j] = 0
		dense.SetCol(j, column)
	}
	return dense, nil
}
