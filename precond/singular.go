package precond

import (
	"math"

	"github.com/cauchy/cauchy/internal/kernels/vec"
)

// A solver sets dst to M⁻¹x, and may overwrite work, which is as long as x.
type solver = func(dst, x, work []float64)

// The shifts δ of a normal matrix with a unit diagonal. The least only outweighs its rounding
// errors. But along a null space, M⁻¹ turns the rounding errors ε of a product into singular
// values of ε/√δ. Those must stay under the tolerance, or LSQR goes on to fit the residual with them.
const leastShift, singularShift = 1e-13, 1e-8

// leastShifted returns the factorization with the shift that A needs, given the scales of its columns.
func (s *structure) leastShifted(scales []float64, factorize func(shift float64) solver) (solver, error) {
	if s.shift > 0 { // A second would spoil its commuting.
		return factorize(0), nil
	}
	solve := factorize(leastShift)
	singular, err := s.magnifiesNullSpace(solve, scales)
	if singular {
		solve = factorize(singularShift)
	}
	return solve, err
}

// magnifiesNullSpace refines a vector that M⁻¹ has magnified, by v ← v − M⁻¹AᵀA v. A
// product tells a null vector from a nearly null one, as the normal matrix cannot.
func (s *structure) magnifiesNullSpace(solve solver, scales []float64) (bool, error) {
	const (
		steps     = 6
		magnified = 1e-3 / leastShift // A standard normal part is rarely under 1e-3.
		null      = 1e-11
	)
	v, step, work, gradient := make([]float64, s.cols), make([]float64, s.cols), make([]float64, s.cols), vec.Normal(s.cols, 1)
	for j, scale := range scales {
		gradient[j] /= scale
	}
	solve(v, gradient, work)
	for range steps {
		for j, scale := range scales {
			work[j] = v[j] / scale
		}
		length, residual := vec.Norm(work), 0.0
		if length < magnified {
			break
		}
		clear(gradient)
		for _, block := range s.listed {
			rows, _ := block.Dims()
			image := make([]float64, rows)
			if err := block.Apply(image, v); err != nil {
				return false, err
			}
			if err := block.Adjoint(step, image); err != nil {
				return false, err
			}
			residual = math.Hypot(residual, vec.Norm(image))
			vec.AddScaled(gradient, 1, step)
		}
		if residual <= null*length {
			return true, nil
		}
		solve(step, gradient, work)
		vec.AddScaled(v, -1, step)
	}
	return false, nil
}
