package content

import (
	"fmt"
	"math"
)

// MatrixDims returns the size of a as a matrix, in which a vector is one column.
func (a *Array) MatrixDims() (rows, cols int, err error) {
	switch len(a.Shape) {
	case 0, 1:
		return len(a.Data), 1, nil
	case 2:
		return a.Shape[0], a.Shape[1], nil
	}
	return 0, 0, fmt.Errorf("the format holds two dimensions, but the array has shape %v; use .npy", a.Shape)
}

// RequireFinite is for the writers of formats from which NaN and Inf could not
// be read back.
func RequireFinite(values []float64) error {
	for i, v := range values {
		if math.IsNaN(v) || math.IsInf(v, 0) {
			return fmt.Errorf("the value at index %d is %v, which only .npy and .npz hold", i, v)
		}
	}
	return nil
}
