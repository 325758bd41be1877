package regularize

import (
	"cmp"
	"errors"
	"fmt"
	"math"

	"github.com/cauchy/cauchy/internal/kernels/vec"
)

// A Simplex is the constraint xⱼ ≥ 0 with Σ xⱼ = Total, as for proportions.
type Simplex struct {
	// Total is positive. Zero means 1.
	Total float64
}

// Projector implements [lsq.Constraint].
func (s Simplex) Projector(n int, metric []float64) (func(x []float64) error, error) {
	if s.Total < 0 || !vec.Finite(s.Total) {
		return nil, fmt.Errorf("regularize: Simplex has Total %v, which must be positive and finite", s.Total)
	}
	if n == 0 {
		return nil, errors.New("regularize: Simplex needs at least one unknown")
	}
	mobility, err := mobilities(n, metric)
	if err != nil {
		return nil, err
	}
	total := cmp.Or(s.Total, 1)
	return func(x []float64) error {
		if err := checkPoint(x, n); err != nil {
			return err
		}
		// The projection is max(x − θ·mobility, 0). A long move cancels the
		// digits that matter, but keeps the projection, so it is refined.
		const maxPasses = 60
		for range maxPasses {
			theta, moved := simplexLevel(x, mobility, total)
			vec.AddScaled(x, -theta, mobility)
			if moved <= total {
				vec.Clamp(x, 0, math.Inf(1))
				return nil
			}
		}
		return errors.New("regularize: Simplex: the point is too far away to project without overflow")
	}, nil
}

// simplexLevel solves Σ max(xⱼ − θ·mobilityⱼ, 0) = total by Newton's method,
// which rises to the root in finitely many steps, each dropping some unknowns.
// It also returns how far θ moves the sum of those that remain.
func simplexLevel(x, mobility []float64, total float64) (theta, moved float64) {
	theta = math.Inf(-1)
	for previous := len(x) + 1; ; {
		var count int
		var sum, slope float64
		for j, v := range x {
			if v > theta*mobility[j] {
				count, sum, slope = count+1, sum+v, slope+mobility[j]
			}
		}
		if count == 0 || count >= previous {
			return theta, moved
		}
		previous, theta, moved = count, (sum-total)/slope, math.Abs(sum-total)
	}
}
