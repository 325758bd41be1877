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
	got := make([]float64, t.rows(len(s.X)))
	vec.Uniform(got, 8)
	want := slices.Clone(got)
	tv.ShrinkGroups(want, grid.Cells(), 0.5)
	return grid, t.Prox(got, 0.5, nil) == nil && slices.Equal(got, want)
}

// systemWeight returns the weight, in the system's units, of a term that is a norm.
func (s *System) systemWeight(t Term) float64 { return t.Weight * (s.units.x / s.units.b) / s.units.b }

// uniformLimits returns the limits of every unknown, if the constraint is just that, or there is none.
func (s *System) uniformLimits() (lower, upper float64, uniform bool) {
	if s.bounded == nil {
		return math.Inf(-1), math.Inf(1), s.project == nil
	}
	lowers, uppers, ok := s.limits()
	if !ok {
		return math.Inf(-1), math.Inf(1), false
	}
	alike := func(v []float64) bool { return slices.Equal(v[1:], v[:len(v)-1]) }
	return lowers[0] / s.units.x, uppers[0] / s.units.x, alike(lowers) && alike(uppers)
}
