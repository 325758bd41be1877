package regularize

import (
	"math"

	"github.com/cauchy/cauchy/internal/kernels/vec"
)

// An affineSet projects onto independent equations C x = d. With the mobilities
// H and the factors C√H = L Q, for triangular L and orthonormal rows Q,
//
//	x ← x + √H Qᵀ L⁻¹ (d − C x).
type affineSet struct {
	n         int
	equations []equation
	lower     [][]float64 // the rows of L
	moves     [][]float64 // the rows of Q√H
	amounts   []float64   // L⁻¹ (d − C x)
}

func newAffineSet(equations []equation, mobility []float64) *affineSet {
	s := &affineSet{n: len(mobility), equations: equations, amounts: make([]float64, len(equations))}
	root := make([]float64, s.n)
	for j, h := range mobility {
		root[j] = math.Sqrt(h)
	}
	for i, e := range equations {
		q, l := make([]float64, s.n), make([]float64, i+1)
		vec.Mul(q, e.c, root)
		for range 2 { // the second pass removes what rounding left
			for k, earlier := range s.moves {
				along := vec.Dot(earlier, q)
				vec.AddScaled(q, -along, earlier)
				l[k] += along
			}
		}
		l[i] = vec.Norm(q)
		vec.Scale(q, 1/l[i], q)
		s.lower, s.moves = append(s.lower, l), append(s.moves, q)
	}
	for _, q := range s.moves {
		vec.Mul(q, q, root)
	}
	return s
}

func (s *affineSet) project(x []float64) error {
	if err := checkPoint(x, s.n); err != nil {
		return err
	}
	// Rounding leaves a misfit in proportion to the move. Repeat while that is
	// large beside the point reached.
	const maxPasses = 40
	for pass := range maxPasses {
		for i, e := range s.equations {
			l := s.lower[i]
			s.amounts[i] = (e.d - vec.Dot(e.c, x) - vec.Dot(l[:i], s.amounts[:i])) / l[i]
		}
		before := vec.Norm(x)
		for i, move := range s.moves {
			vec.AddScaled(x, s.amounts[i], move)
		}
		if (pass > 0 || len(s.moves) < 2) && !(vec.Norm(x) < before/2) {
			break
		}
	}
	return nil
}
