package operators

import (
	"fmt"
	"math"

	"github.com/cauchy/cauchy/internal/kernels/vec"
)

// localTolerance is the relative error allowed in one element of a product, where
// rounding does not average out.
const localTolerance = 50 * testTolerance

// findLocalFault looks for a row or column on which Apply and Adjoint disagree.
// Among n rows a wrong one weighs only 1/√n in ⟨A x, y⟩, and can pass for rounding.
func findLocalFault(forward, backward productTest) error {
	if isSpread(forward.results.a) { // The processes would search different rows.
		return nil
	}
	for _, side := range []struct {
		name               string
		product, transpose productTest
	}{{"row", forward, backward}, {"column", backward, forward}} {
		i, relative, err := worstElement(side.product, side.transpose)
		if err != nil {
			return err
		}
		if relative > localTolerance {
			return fmt.Errorf("⟨Ax, y⟩ and ⟨x, Aᵀy⟩ differ, so Adjoint is not the transpose of Apply: on %s %d of %d they are %.1e of its size apart; it must take Apply's steps in reverse order, adding where Apply reads, with the same borders",
				side.name, i, side.product.out, relative)
		}
	}
	return nil
}

// worstElement bisects the support of y, keeping the half in which ⟨A x, y⟩ and
// ⟨x, Aᵀy⟩ differ more. It returns the element left, and the difference there
// relative to that row's norm, or to a typical row's if that is larger.
func worstElement(product, transpose productTest) (index int, relative float64, err error) {
	x, y := vec.Normal(product.in, 30), vec.Normal(product.out, 31)
	ax, err := product.of(x)
	if err != nil {
		return 0, 0, err
	}
	for i, v := range y {
		y[i] = math.Copysign(1, v)
	}
	part, size := make([]float64, len(y)), 0.0
	gap := func(lo, hi int) float64 {
		if err != nil {
			return 0
		}
		clear(part)
		copy(part[lo:hi], y[lo:hi])
		var back []float64
		if back, err = transpose.of(part); err != nil {
			return 0
		}
		size = vec.Norm(back)
		return vec.Dot(ax[lo:hi], y[lo:hi]) - vec.Dot(x, back)
	}
	lo, hi := 0, len(y)
	for whole := gap(lo, hi); hi-lo > 1; {
		middle := lo + (hi-lo)/2
		if first := gap(lo, middle); math.Abs(first) >= math.Abs(whole-first) {
			hi, whole = middle, first
		} else {
			lo, whole = middle, whole-first
		}
	}
	difference := math.Abs(gap(lo, hi))
	return lo, difference / max(size, vec.Norm(ax)/math.Sqrt(float64(len(ax)))), err
}
