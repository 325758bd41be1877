package precond

import (
	"errors"
	"fmt"
	"math"

	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/internal/krylov"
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
	var (
		size float64 // Roughly ‖M⁻¹‖.
		err  error
	)
	multiply := func(dst, q []float64) {
		if err = inverse.Apply(dst, q); err != nil {
			err = fmt.Errorf("precond: the inverse failed: %w", err)
		} else if j := vec.FirstNonFinite(dst); j >= 0 {
			err = fmt.Errorf("precond: the inverse returned %v in element %d", dst[j], j)
		}
		size = max(size, vec.Norm(dst))
	}
	lanczos := krylov.Lanczos{Forget: true}
	lanczos.Start(vec.Normal(n, 1))
	beta, pivot := 1.0, math.Inf(1)
	for step := 0; step < min(steps, n) && beta > 100*tolerance*size; step++ {
		asymmetry := lanczos.Step(multiply)
		if err != nil {
			return err
		}
		if math.Abs(asymmetry) > tolerance*size {
			return errors.New("precond: the inverse is not symmetric; for a factor R of M = RᵀR, pass R⁻¹R⁻ᵀ")
		}
		// The shift keeps rounding error from condemning an ill-conditioned M.
		if pivot = lanczos.Alpha[step] + tolerance*size - beta*(beta/pivot); pivot <= 0 {
			return errors.New("precond: the inverse is not positive definite; check its sign, or add a multiple of the identity to M")
		}
		beta = lanczos.Beta[step]
	}
	return nil
}
