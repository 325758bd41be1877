package operators

import (
	"cmp"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/lapack/gonum"

	"github.com/cauchy/cauchy/internal/kernels/vec"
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
	u, av := make([]float64, rows), make([]float64, rows)
	v, atu := vec.Normal(cols, 1), make([]float64, cols)
	var alphas, betas, estimates []float64
	beta := vec.Norm(v)
	estimate := 0.0
	for step := 0; step < maxSteps && beta > 1e-14*estimate; step++ {
		divideBy(v, beta)
		if err := a.Apply(av, v); err != nil {
			return 0, err
		}
		vec.Combine(u, 1, av, -beta, u)
		alpha := data.norm(u)
		if alpha > 0 {
			divideBy(u, alpha)
		}
		if err := cmp.Or(data.err, a.Adjoint(atu, u)); err != nil {
			return 0, err
		}
		vec.Combine(v, 1, atu, -alpha, v)
		beta = vec.Norm(v)
		if !vec.Finite(alpha) || !vec.Finite(beta) {
			return 0, errors.New("operators: Norm: the operator returned NaN or infinity")
		}
		alphas, betas = append(alphas, alpha), append(betas, beta)
		estimate = bidiagonalNorm(alphas, betas)
		estimates = append(estimates, estimate)
		if step >= lookBack && estimate-estimates[step-lookBack] <= tolerance*estimate {
			break
		}
	}
	return estimate, nil
}

// divideBy divides x by a positive number whose reciprocal may overflow.
func divideBy(x []float64, by float64) {
	if r := 1 / by; !math.IsInf(r, 0) {
		vec.Scale(x, r, x)
		return
	}
	for i := range x {
		x[i] /= by
	}
}

// bidiagonalNorm returns the largest singular value of the k×(k+1) matrix with
// the given diagonal and superdiagonal.
func bidiagonalNorm(diagonal, above []float64) float64 {
	n := len(diagonal) + 1
	d, e := make([]float64, n), make([]float64, n)
	copy(d, diagonal)
	copy(e, above)
	gonum.Implementation{}.Dlasq1(n, d, e, make([]float64, 4*n))
	return slices.Max(d)
}
