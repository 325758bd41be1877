package lsq

import (
	"math"
	"slices"

	"github.com/cauchy/cauchy/internal/kernels/tv"
	"github.com/cauchy/cauchy/internal/kernels/vec"
)

// variation returns the grid of the only penalty that is not quadratic, if that is
// plain total variation, for which the kernels have whole steps.
func (s *System) variation() (grid tv.Grid, ok bool) {
	if len(s.terms) != 1 || s.terms[0].Target != nil {
		return grid, false
	}
	t := s.terms[0]
	differences, ok := t.L.(interface{ Grid() tv.Grid })
	if !ok {
		return grid, false
	}
	// A user's term may borrow the operator, and bring another map.
	grid = differences.Grid()
	return grid, shrinksGroups(t, sized(&s.product, t.rows(len(s.X))), grid.Cells())
}

// shrinksGroups reports whether a term's map shrinks the vectors whose components are
// cells apart, as total variation's does. It tries a short pattern, repeated all over v.
func shrinksGroups(t Term, v []float64, cells int) bool {
	const period, threshold = 509, 0.5
	pattern := make([]float64, len(v)/cells*period)
	everyRun := func(holds func(run, sample []float64) bool) bool {
		for k := range len(v) / cells {
			for run := range slices.Chunk(v[k*cells:][:cells], period) {
				if !holds(run, pattern[k*period:][:len(run)]) {
					return false
				}
			}
		}
		return true
	}
	vec.Uniform(pattern, 8)
	everyRun(func(run, sample []float64) bool { return copy(run, sample) > 0 })
	tv.ShrinkGroups(pattern, period, threshold)
	return t.Prox(v, threshold, nil) == nil &&
		everyRun(func(run, sample []float64) bool { return vec.SquaredDistance(run, sample) <= period*square(4*epsilon) })
}

// systemWeight returns the weight, in the system's units, of a term that is a norm.
func (s *System) systemWeight(t Term) float64 { return t.Weight * (s.units.x / s.units.b) / s.units.b }

// uniformLimits returns the limits of every unknown, if the constraint is just that, or there is none.
func (s *System) uniformLimits() (lower, upper float64, uniform bool) {
	if s.bounded == nil {
		return math.Inf(-1), math.Inf(1), s.project == nil
	}
	if s.uniform == nil {
		lowers, uppers, ok := s.limits()
		if !ok {
			return math.Inf(-1), math.Inf(1), false
		}
		alike := func(v []float64) bool { return slices.Equal(v[1:], v[:len(v)-1]) }
		s.uniform = &uniformity{lowers[0], uppers[0], alike(lowers) && alike(uppers)}
	}
	return s.uniform.lower / s.units.x, s.uniform.upper / s.units.x, s.uniform.holds
}

// A uniformity is the first unknown's limits, in the user's units, and whether all share them.
type uniformity struct {
	lower, upper float64
	holds        bool
}
