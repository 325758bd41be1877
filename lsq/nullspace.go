package lsq

import (
	"context"
	"slices"

	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/operators"
)

// A nullSpace holds the directions that A does not see. A plain iteration never moves
// along them, but a preconditioned one does, and that must be undone.
type nullSpace struct {
	unseen []int       // The unknowns whose columns are zero.
	basis  [][]float64 // Orthonormal, for the rest.
	whole  bool        // There are no more.
	taken  bool        // It has been taken out of an iterate.
}

func (n *nullSpace) trivial() bool { return n.whole && len(n.unseen)+len(n.basis) == 0 }

// untaken reports whether X has yet to be rid of a space that was found.
func (n *nullSpace) untaken() bool { return n != nil && n.whole && !n.trivial() && !n.taken }

// restore gives x the origin's part in the space.
func (n *nullSpace) restore(x, origin []float64) {
	if n.taken = true; !n.trivial() {
		vec.AddScaled(x, -1, origin)
		n.remove(x)
		vec.AddScaled(x, 1, origin)
	}
}

// dampedTowards returns the x that the damping prefers, or with no damping the given one.
func (s *stack) dampedTowards(otherwise []float64) []float64 {
	squares := s.SquaredDamping()
	if squares == 0 {
		return otherwise
	}
	centre := make([]float64, s.cols)
	for _, b := range s.blocks {
		if b.op == nil && b.target != nil {
			vec.AddScaled(centre, b.factor/squares, b.target)
		}
	}
	return centre
}

// remove takes from v its part in the space.
func (n *nullSpace) remove(v []float64) {
	for _, j := range n.unseen {
		v[j] = 0
	}
	for _, z := range n.basis {
		vec.AddScaled(v, -vec.Dot(z, v), z)
	}
}

// deflate returns an inverse that keeps out of the space. It is not safe for concurrent use.
func (n *nullSpace) deflate(inverse operators.Operator) operators.Operator {
	if n == nil || !n.whole || n.trivial() {
		return inverse
	}
	size, _ := inverse.Dims()
	seen := make([]float64, size)
	apply := func(dst, g []float64) error {
		copy(seen, g)
		n.remove(seen)
		err := inverse.Apply(dst, seen)
		n.remove(dst)
		return err
	}
	return operators.Func(size, size, apply, apply)
}

const probeSeed = 0x6e756c6c

// rowMixture returns a random combination of the rows, always the same one.
func (s *System) rowMixture() []float64 {
	mixture := make([]float64, len(s.X))
	s.Adjoint(mixture, vec.Normal(s.stack.rows, probeSeed))
	return mixture
}

// findNullSpace returns as much of the space as a few solves show, or nil if one of
// them does not end in so many iterations. It leaves out the damping, which may be too faint to count.
//
// Descent on ‖A e‖ from standard normal e leaves, whatever the preconditioner, a normal
// multiple of each null vector with a variance of at least 1. So if next to nothing is
// left, the odds that there is one are no more than that remainder.
func (s *System) findNullSpace(ctx context.Context, iterations int) *nullSpace {
	const mostDimensions = 6
	damped := s.stack.blocks
	defer func() { s.stack.blocks = damped }()
	s.stack.blocks = slices.Clone(damped)
	for i, b := range damped {
		if b.op == nil {
			s.stack.blocks[i].factor = 0
		}
	}
	n := new(nullSpace)
	for j, v := range s.rowMixture() {
		if v == 0 {
			n.unseen = append(n.unseen, j)
		}
	}
	plain := s.inverse
	defer func() { s.inverse = plain }()
	for len(n.basis) <= mostDimensions {
		e := vec.Normal(len(s.X), probeSeed+1+uint64(len(n.basis)))
		n.remove(e)
		s.inverse = (&nullSpace{unseen: n.unseen, basis: n.basis, whole: true}).deflate(plain)
		found, settled := s.descendToNullSpace(ctx, e, iterations)
		if !settled {
			return nil
		}
		if n.whole = !found; n.whole {
			break
		}
		n.remove(e)
		vec.Scale(e, 1/vec.Norm(e), e)
		n.basis = append(n.basis, e)
	}
	return n
}

// descendToNullSpace minimises ‖A e‖ from e, and reports whether anything is left of it.
func (s *System) descendToNullSpace(ctx context.Context, e []float64, iterations int) (found, settled bool) {
	const vanished, null, stale = 1e-4, 1e-14, 1e-7
	x := s.X
	defer func() { s.X = x }()
	s.reclaim()
	s.X = e
	c := cgls{descent: descent{sys: s, r: s.DataVector(), g: s.ModelVector(), z: s.ModelVector()}, p: s.ModelVector(), q: s.DataVector()}
	for first := 0.0; iterations > 0 && s.err == nil && ctx.Err() == nil; iterations-- {
		left := vec.Norm(e)
		if left <= vanished {
			return false, true
		}
		// The recurrence's residual holds the rounding errors of the e that it began with.
		if floor := null * s.plainNorm * left; c.residual <= max(stale*first, floor) {
			s.Apply(c.r, e)
			vec.Scale(c.r, -1, c.r)
			c.lookDownhill()
			copy(c.p, c.z)
			if first = c.residual; first <= 4*floor {
				return true, true
			}
		}
		s.fail(c.Step())
	}
	return false, false
}
