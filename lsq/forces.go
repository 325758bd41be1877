package lsq

import (
	"math"

	"github.com/cauchy/cauchy/internal/kernels/vec"
)

// curveOf returns a misfit's derivatives for datum i, whose residual b − A x is r,
// in the system's units. The force is minus the slope.
func (s *System) curveOf(i int, r float64) (force, curvature, secant float64) {
	t, unit := s.misfit, s.units.b
	v := -r * unit
	if t.Target != nil {
		v -= t.Target[i]
	}
	slope, curvature, secant := t.Derivatives(i, v)
	return -t.Weight * slope / unit, t.Weight * curvature, t.Weight * secant
}

// differentiable reports whether the misfit is a square, or has derivatives.
func (s *System) differentiable() bool { return s.misfit == nil || s.misfit.Derivatives != nil }

// setForces sets f to the pull of each row on x, given the residual r, so that Aᵀf
// points downhill. For a square the force is the residual. They may be one vector.
func (s *System) setForces(f, r []float64) {
	if copy(f, r); s.misfit == nil || s.misfit.Derivatives == nil {
		return
	}
	for i, ri := range r[:s.stack.data().hi] {
		f[i], _, _ = s.curveOf(i, ri)
	}
}

// A dualPair is a method's evidence on one term g(v) that has no derivative: a
// point z near v, and a subgradient scale·y of the term there.
type dualPair struct {
	z, y  []float64
	scale float64
}

// A dualIteration keeps the multipliers that prove its x optimal.
type dualIteration interface {
	// duals returns a pair for the misfit, for each penalty and for the constraint.
	// One that has no z is left to be found from x alone.
	duals() (misfit dualPair, penalties []dualPair, constraint dualPair)
}

// fenchelGap returns how far a pair is from being a subgradient at v itself, in the
// objective's units, and the term's own size. Here 1 in v stands for unit.
func (s *System) fenchelGap(t Term, pair dualPair, v []float64, unit float64) (gap, size float64) {
	var linear, absolute, work float64
	for i, y := range pair.y {
		term := pair.scale * y * (v[i] - pair.z[i])
		linear, absolute, work = linear+term, absolute+math.Abs(term), work+math.Abs(pair.scale*y*v[i])
	}
	if t.Value == nil {
		return absolute, work
	}
	shifted := make([]float64, len(v))
	value := func(v []float64) float64 {
		vec.Scale(shifted, unit, v)
		t.shift(shifted, -1)
		return t.Weight / s.units.b * (t.Value(shifted) / s.units.b)
	}
	atV, atZ := value(v), value(pair.z)
	if !vec.Finite(atV) { // The term is a constraint, which v meets only in the limit.
		return absolute, work
	}
	return max(0, atV-atZ-linear-8*epsilon*math.Abs(atV)), math.Abs(atV)
}
