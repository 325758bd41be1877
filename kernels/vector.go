package kernels

import (
	"fmt"

	"github.com/cauchy/cauchy/internal/alias"
	"github.com/cauchy/cauchy/internal/kernels/vec"
)

// Combine sets dst to a·x + b·y in one pass. The vectors have one length, and dst
// may be x or y. As in BLAS, a vector whose factor is zero is not read.
func Combine(dst []float64, a float64, x []float64, b float64, y []float64) error {
	if err := checkUpdate("Combine", dst, x, y); err != nil {
		return err
	}
	switch {
	case a == 0 && b == 0:
		clear(dst)
	case a == 0:
		vec.Scale(dst, b, y)
	case b == 0:
		vec.Scale(dst, a, x)
	default:
		vec.Combine(dst, a, x, b, y)
	}
	return nil
}

// Mul sets each dst[i] to x[i]·y[i]. The vectors have one length, and dst may be x or y.
func Mul(dst, x, y []float64) error {
	if err := checkUpdate("Mul", dst, x, y); err != nil {
		return err
	}
	vec.Mul(dst, x, y)
	return nil
}

// Dot returns xᵀy for vectors of one length.
func Dot(x, y []float64) (float64, error) {
	if len(x) != len(y) {
		return 0, fmt.Errorf("kernels: Dot needs vectors of one length, but x has %d elements and y %d", len(x), len(y))
	}
	return vec.Dot(x, y), nil
}

// checkUpdate stands between a caller's slices and assembly that checks nothing.
func checkUpdate(call string, dst, x, y []float64) error {
	if len(x) != len(dst) || len(y) != len(dst) {
		return fmt.Errorf("kernels: %s needs vectors of one length, but dst has %d elements, x %d and y %d", call, len(dst), len(x), len(y))
	}
	shifted := func(input []float64) bool { return alias.Overlap(dst, input) && !alias.Same(dst, input) }
	if shifted(x) || shifted(y) {
		return fmt.Errorf("kernels: %s got a dst that overlaps part of an input; it must be the same slice or a separate one", call)
	}
	return nil
}
