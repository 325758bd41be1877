package operators

import (
	"cmp"
	"errors"
	"slices"

	"gonum.org/v1/gonum/lapack/gonum"

	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/internal/krylov"
)

// Norm estimates ‖A‖₂, the largest singular value, by Golub-Kahan
// bidiagonalisation from a seeded start, in at most 100 pairs of products.
//
// The estimate approaches the norm from below. It is good to about 1e-6 where
// the largest singular value stands apart, and to about 1e-3 where many crowd
// near it, so leave a margin in a step length that must stay under 2/‖A‖².
func Norm(a Operator) (float64, error) {
	const (
		maxSteps  = 100
		tolerance = 1e-8 // on the growth over the last few steps
		lookBack  = 4
	)
	if err := checkParts("Norm", a); err != nil {
		return 0, err
	}
	rows, cols := a.Dims()
	data := dataSpace{a: a}
	checked := func(product func(dst, x []float64) error) func(dst, x []float64) {
		return func(dst, x []float64) {
			if data.err == nil {
				data.err = product(dst, x)
			}
		}
	}
	products := krylov.Products{Apply: checked(a.Apply), Adjoint: checked(a.Adjoint), Sum: data.total, Work: make([]float64, rows)}
	u, v := make([]float64, rows), vec.Normal(cols, 1)
	krylov.Divide(v, vec.Norm(v))
	products.Apply(u, v)
	if products.Unit = data.norm(u); products.Unit == 0 || data.err != nil {
		return 0, data.err
	}
	krylov.Divide(u, products.Unit)
	g := products.Begin(u, v)

	var diagonal, below, estimates []float64
	for step := 0; ; step++ {
		if data.err != nil || !vec.Finite(products.Unit+g.Alpha+g.Beta) {
			return 0, cmp.Or(data.err, errors.New("operators: Norm: the operator returned NaN or infinity"))
		}
		diagonal = append(diagonal, g.Alpha)
		estimate := bidiagonalNorm(diagonal, below)
		settled := step >= lookBack && estimate-estimates[step-lookBack] <= tolerance*estimate
		if settled || min(g.Alpha, g.Beta) <= 1e-14*estimate || step+1 == maxSteps {
			return products.Unit * estimate, nil
		}
		g.Normalize()
		g.NextU()
		g.NextV()
		below, estimates = append(below, g.Beta), append(estimates, estimate)
	}
}

// bidiagonalNorm returns the largest singular value of a square bidiagonal matrix.
func bidiagonalNorm(diagonal, below []float64) float64 {
	n := len(diagonal)
	d, e := make([]float64, n), make([]float64, n)
	copy(d, diagonal)
	copy(e, below)
	gonum.Implementation{}.Dlasq1(n, d, e, make([]float64, 4*n))
	return slices.Max(d)
}
