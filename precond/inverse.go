package precond

import (
	"errors"
	"fmt"
	"math"

	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/operators"
)

// FromInverse returns the preconditioner whose M⁻¹ is the given operator, which
// must be symmetric and positive definite. A solve first checks that on a few
// seeded vectors, which catches gross faults but proves nothing.
func FromInverse(inverse operators.Operator) Preconditioner { return given{inverse} }

type given struct{ inverse operators.Operator }

func (g given) Inverse(a operators.Operator) (operators.Operator, error) {
	if a == nil {
		return nil, errNoOperator
	}
	if g.inverse == nil {
		return nil, errors.New("precond: FromInverse got a nil operator")
	}
	_, n := a.Dims()
	if rows, cols := g.inverse.Dims(); rows != n || cols != n {
		return nil, fmt.Errorf("precond: the inverse is %d×%d, but %d unknowns need it %[3]d×%[3]d", rows, cols, n)
	}
	var err error
	if d, ok := g.inverse.(operators.Diagonal); ok {
		err = checkPositive("FromInverse", d)
	} else {
		err = checkDefinite(g.inverse, n)
	}
	if err != nil {
		return nil, err
	}
	return g.inverse, nil
}

// checkDefinite takes a few Lanczos steps, which find a negative eigenvalue far
// sooner than random vectors do. With the basis Q, QᵀM⁻¹Q must be symmetric, and
// the pivots of its factorisation positive.
func checkDefinite(inverse operators.Operator, n int) error {
	const (
		steps     = 8
		tolerance = 1e-5 // lets float32 arithmetic pass
	)
	q, previous, next := vec.Normal(n, 1), make([]float64, n), make([]float64, n)
	beta, size, pivot := vec.Norm(q), 0.0, math.Inf(1)
	for step := 0; step < min(steps, n) && beta > 100*tolerance*size; step++ {
		vec.Scale(q, 1/beta, q)
		if err := inverse.Apply(next, q); err != nil {
			return fmt.Errorf("precond: the inverse failed: %w", err)
		}
		if j := vec.FirstNonFinite(next); j >= 0 {
			return fmt.Errorf("precond: the inverse returned %v in element %d", next[j], j)
		}
		size = max(size, vec.Norm(next))
		if step > 0 && math.Abs(vec.Dot(previous, next)-beta) > tolerance*size {
			return errors.New("precond: the inverse is not symmetric; for a factor R of M = RᵀR, pass R⁻¹R⁻ᵀ")
		}
		// The shift keeps rounding error from condemning an ill-conditioned M.
		alpha := vec.Dot(q, next)
		if pivot = alpha + tolerance*size - beta*(beta/pivot); pivot <= 0 {
			return errors.New("precond: the inverse is not positive definite; check its sign, or add a multiple of the identity to M")
		}
		vec.AddScaled(next, -alpha, q)
		vec.AddScaled(next, -beta, previous)
		previous, q, next = q, next, previous
		beta = vec.Norm(q)
	}
	return nil
}
