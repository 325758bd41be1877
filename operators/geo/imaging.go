package geo

import (
	"fmt"
	"math"

	"github.com/cauchy/cauchy/internal/kernels/vec"
)

// This file holds what Kirchhoff, Radon and ParallelBeam share.

// imagingGrain is the fewest interpolations that are worth a worker.
const imagingGrain = 1 << 15

// imagingShape checks the two sides of an array.
func imagingShape(rowsName string, rows int, colsName string, cols int) error {
	const most = 1 << 30
	if rows < 1 || cols < 1 {
		return fmt.Errorf("%s × %s is %d × %d, but both must be at least 1", rowsName, colsName, rows, cols)
	}
	if rows > most/cols {
		return fmt.Errorf("%s × %s is %d × %d, over the limit of 2³⁰ values", rowsName, colsName, rows, cols)
	}
	return nil
}

func imagingPositive(name string, v float64) error {
	if !(v > 0) || math.IsInf(v, 0) {
		return fmt.Errorf("%s is %g, but must be positive and finite", name, v)
	}
	return nil
}

func imagingFinite(name string, v float64) error {
	if !vec.Finite(v) {
		return fmt.Errorf("%s is %g, but must be finite", name, v)
	}
	return nil
}

func imagingList(name string, values []float64) error {
	if i := vec.FirstNonFinite(values); i >= 0 {
		return imagingFinite(fmt.Sprintf("%s[%d]", name, i), values[i])
	}
	return nil
}
