package lsq

import (
	"math"
	"slices"

	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/internal/qr"
)

// exactImbalance returns the least change that balances the forces f, each as a
// share of its scale d. That is the projection of f/d on the range of diag(d)·A,
// which neither the units nor the conditioning of the unknowns can affect.
func (a *audit) exactImbalance() float64 {
	s := a.sys
	defer s.giveBack(s.model.taken, s.data.taken)
	var apart []block
	forces := slices.Clone(a.f)
	for _, b := range a.multiplied {
		apart, forces = append(apart, b.block), append(forces, b.f...)
	}
	matrix := s.matrix(apart)
	if s.err != nil {
		return math.Inf(1)
	}
	scale := make([]float64, len(forces))
	matrix.AbsTimes(scale, s.X)
	floor := 1.0
	if len(a.multiplied) > 0 || !s.differentiable() {
		floor = residualFloor
	}
	for k, b := range s.stack.blocks {
		for i := b.lo; i < b.hi; i++ {
			rounding := 16 * epsilon * (scale[i] + a.size(k, i))
			scale[i] = math.Abs(forces[i]) + a.stiffness(i)*(floor*a.size(k, i)+rounding/a.tolerance)
		}
	}
	next := s.stack.rows
	for _, b := range a.multiplied {
		for i, f := range b.f {
			if scale[next+i] = math.Abs(f) + b.floor; a.lost != nil {
				scale[next+i] += a.lost[i] / a.tolerance
			}
		}
		next += len(b.f)
	}
	for i, d := range scale {
		forces[i] = ratio(forces[i], d)
	}
	// An unknown on its limit can take up a force in one direction only.
	limits := s.box()
	for j, x := range s.X {
		lower, upper := math.Inf(-1), math.Inf(1)
		if a.lost == nil && x <= limits.lower[j] {
			lower = 0
		}
		if a.lost == nil && x >= limits.upper[j] {
			upper = 0
		}
		limits.lower[j], limits.upper[j] = lower, upper
	}
	rescale(scale, 1/max(slices.Max(scale), 0x1p-1000))
	_, change, solved := matrix.Solve(qr.Problem{Weights: scale, B: forces, Lower: limits.lower, Upper: limits.upper}, s.factorizationBudget())
	if !solved || !vec.Finite(change) {
		return 1
	}
	return change / math.Sqrt(float64(len(s.X)))
}
