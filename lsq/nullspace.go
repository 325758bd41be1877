package lsq

import (
	"context"
	"math"
	"slices"

	"github.com/cauchy/cauchy/internal/kernels/vec"
)

// removeNullPart takes from X − origin its part in the null space of A, which a
// preconditioner adds. It reports whether there was any, and whether it has all gone.
//
// Preconditioned descent on ‖A e‖ from e = M⁻¹d ends at K d = Z(ZᵀM Z)⁻¹Zᵀd, for a basis Z
// of the null space. So conjugate gradients with K for a preconditioner find the
// projection of d on that space, in no more steps than it has dimensions.
func (s *System) removeNullPart(ctx context.Context, origin []float64, iterations int) (moved, ok bool) {
	const mostDimensions, negligible = 24, 1e-9
	d, e, p := slices.Clone(s.X), make([]float64, len(s.X)), make([]float64, len(s.X))
	size := math.Sqrt(vec.AddScaled(d, -1, origin)) + vec.Norm(origin)
	previous := math.Inf(1)
	for range mostDimensions {
		s.Precondition(e, d)
		found, settled := s.descendToNullSpace(ctx, e, iterations)
		gamma := vec.Dot(d, e)
		if !found || !settled || gamma <= 0 {
			return moved, settled
		}
		step := gamma / vec.Combine(p, 1, e, gamma/previous, p)
		if step*vec.Norm(p) <= negligible*size {
			return moved, true
		}
		vec.AddScaled(d, -step, p)
		s.Advance(-step, p)
		previous, moved = gamma, true
	}
	return moved, false
}

// descendToNullSpace minimises ‖A e‖ from e, and reports whether anything is left of it.
func (s *System) descendToNullSpace(ctx context.Context, e []float64, iterations int) (found, settled bool) {
	const vanished, null = 1e-6, 1e-14
	x := s.X
	defer func() { s.X = x }()
	s.reclaim()
	s.X = e
	c := cgls{descent: descent{sys: s, r: s.DataVector(), g: s.ModelVector(), z: s.ModelVector()}, p: s.ModelVector(), q: s.DataVector()}
	s.Apply(c.r, e)
	vec.Scale(c.r, -1, c.r)
	c.lookDownhill()
	copy(c.p, c.z)
	size, first := vec.Norm(e), c.residual
	for ; iterations > 0 && s.err == nil && ctx.Err() == nil; iterations-- {
		left := vec.Norm(e)
		if left <= vanished*size {
			return false, true
		}
		if c.residual <= 1e-11*first || c.gradient <= null*s.norm*c.residual || c.gz == 0 {
			// What is left may only be a direction that A sees faintly, and then it must stay.
			s.Apply(c.q, e)
			return s.dataNorm(c.q) <= 1e-10*s.plainNorm*left, true
		}
		s.fail(c.Step())
	}
	return false, false
}
