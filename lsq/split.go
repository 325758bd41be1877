package lsq

import (
	"cmp"
	"math"
	"slices"

	"github.com/cauchy/cauchy/internal/kernels/vec"
)

// A split is one non-quadratic part g(v) of the objective, for [ADMM]. It keeps a
// copy z of v = L x and the scaled multiplier u, and its rows of the inner
// residual are √ρ (z − u − v).
type split struct {
	block  *block // Its rows, whose factor is √ρ·scale.
	scale  float64
	prox   func(z []float64, step float64)
	spread bool // Its rows are the data's, so sums over them span the processes.

	rho, firstRho float64
	v, z, u, oldZ []float64
}

// split returns a system with a block of rows for each non-quadratic part of s:
// the misfit first, the constraint last.
func (s *System) split() (inner *System, splits []split, err error) {
	stack := *s.stack
	stack.blocks = slices.Grow(slices.Clone(stack.blocks), len(s.terms)+1) // Splits point into it.
	inner = &System{stack: &stack, group: s.group, X: s.ModelVector(), units: units{1, 1, 1, 1}}
	copy(inner.X, s.X)

	if s.misfit != nil {
		splits = append(splits, split{block: stack.data(), scale: stack.data().factor, rho: 1, spread: true,
			prox: func(z []float64, step float64) { s.termProx(*s.misfit, z, s.units.b, step, nil) }})
	}
	add := func(b block, rows int, prox func(z []float64, step float64)) {
		b.factor = 1
		stack.add(b, rows)
		added := &stack.blocks[len(stack.blocks)-1]
		// To begin with, its rows weigh a fraction of A's.
		weight := s.plainNorm / s.blockNorm(*added) / 4
		added.factor = weight
		splits = append(splits, split{block: added, scale: 1, rho: weight * weight, prox: prox})
	}
	for k, t := range s.terms {
		add(block{name: "a penalty's operator", op: t.L}, t.rows(stack.cols),
			func(z []float64, step float64) { s.termProx(s.terms[k], z, s.units.x, step, nil) })
	}
	if s.constraint != nil {
		// The copies are drawn together in the plain metric, whatever the preconditioner.
		if s.project, err = s.constraint.Projector(stack.cols, nil); err != nil {
			return nil, nil, err
		}
		add(block{name: "the constraint"}, stack.cols, func(z []float64, _ float64) { s.Project(z) })
	}
	inner.model.length, inner.data.length = stack.cols, stack.rows
	return inner, splits, nil
}

// blockNorm returns roughly the norm of a block's operator.
func (s *System) blockNorm(b block) float64 {
	if b.op == nil {
		return 1
	}
	z, y := make([]float64, s.stack.cols), make([]float64, b.hi-b.lo)
	vec.Uniform(z, 5)
	if s.fail(b.checked("Apply", y, b.op.Apply(y, z))) || s.fail(b.checked("Adjoint", z, b.op.Adjoint(z, y))) || vec.Norm(y) == 0 {
		return 1
	}
	return cmp.Or(vec.Norm(z)/vec.Norm(y), 1)
}

// begin starts from z = v and u = 0, given the inner residual for z = u = 0.
func (s *split) begin(r []float64) {
	r = r[s.block.lo:s.block.hi]
	s.v, s.z, s.u, s.oldZ = make([]float64, len(r)), make([]float64, len(r)), make([]float64, len(r)), make([]float64, len(r))
	s.firstRho = s.rho
	vec.Scale(s.z, -1/math.Sqrt(s.rho), r)
	clear(r)
}

// update moves z and u for the inner system's new x, and rewrites the split's
// rows of r. It returns the weighted squared gap between v and z, and whether ρ changed.
func (s *split) update(sys *System, r []float64, balance bool) (gap float64, rescaled bool) {
	const relaxation = 1.6
	r = r[s.block.lo:s.block.hi]
	sum := func(partial float64) float64 {
		if s.spread {
			return sys.sum(partial)
		}
		return partial
	}
	vec.Combine(s.v, 1, s.z, -1, s.u)
	size := sum(vec.AddScaled(s.v, -1/math.Sqrt(s.rho), r))

	copy(s.oldZ, s.z)
	vec.Combine(s.z, relaxation, s.v, 1-relaxation, s.z)
	vec.AddScaled(s.u, 1, s.z)
	copy(s.z, s.u)
	s.prox(s.z, 1/s.rho)
	multiplier := sum(vec.AddScaled(s.u, -1, s.z))
	moved := sum(vec.AddScaled(s.oldZ, -1, s.z))
	gap = sum(vec.Combine(r, 1, s.z, -1, s.v))

	if balance {
		rescaled = s.balance(ratio(gap, max(size, sum(vec.Dot(s.z, s.z)))), moved/max(multiplier, epsilon*moved))
	}
	vec.Combine(r, math.Sqrt(s.rho), r, -math.Sqrt(s.rho), s.u)
	return gap * max(s.rho, s.firstRho), rescaled
}

// balance changes ρ so that the relative primal and dual residuals, given as
// squares, fall together (Wohlberg, 2017).
func (s *split) balance(primal, dual float64) bool {
	factor := math.Pow(primal/dual, 0.25)
	if math.IsNaN(factor) || factor > 1/1.5 && factor < 1.5 {
		return false
	}
	rho := min(max(s.rho*min(max(factor, 0.25), 4), 1e-8*s.firstRho), 1e4*s.firstRho)
	if rho == s.rho {
		return false
	}
	vec.Scale(s.u, s.rho/rho, s.u)
	s.rho, s.block.factor = rho, math.Sqrt(rho)*s.scale
	return true
}
