package lsq

import (
	"math"

	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/operators"
)

// largestImbalance returns the largest net force on an unknown, beside the forces
// that act on it. With even residuals that is the cosine between the residual and
// a column, as MINPACK tests it (Moré 1978).
func (a *audit) largestImbalance(depth auditDepth) float64 {
	s := a.sys
	defer s.giveBack(s.model.taken, s.data.taken)
	acting := a.actingForces()
	largest := func(forces []float64) (most float64) {
		for j, f := range forces {
			most = max(most, ratio(math.Abs(f), acting[j]))
		}
		return most
	}
	if lost := largest(a.lost); lost > max(roundingLimit, a.tolerance) {
		return lost
	}
	if figure := largest(a.imbalance); figure <= a.tolerance || depth == quick {
		return figure
	}
	noise := a.roundingError()
	top, root := 0.0, math.Sqrt(s.rowCount())
	for _, f := range acting {
		top = max(top, f)
	}
	for j, e := range noise {
		if unseen := acting[j] < 1e-12*top && math.Abs(e)*root > 1e-6*acting[j]; unseen {
			acting[j] = 0 // The column holds nothing but rounding error, as an FFT leaves it.
		}
	}
	figure := largest(a.imbalance)
	return max(0, figure-min(8*max(largest(noise), largest(a.lost)), roundingLimit))
}

// actingForces returns for each unknown √m times the root sum of squares of the forces on it.
func (a *audit) actingForces() []float64 {
	s := a.sys
	acting := s.ModelVector()
	defer s.giveBack(s.model.taken, s.data.taken)
	scale, y, g := a.forceScales(), s.DataVector(), s.ModelVector()
	known := a.multiplied == nil && s.stack.weightedColumnNorms(acting, g, y, scale)
	if !known {
		a.probeForces(acting, g, y, scale)
	}
	rows := max(s.rowCount(), 1)
	for j, squares := range acting {
		acting[j] = math.Sqrt(max(squares, 0) * rows)
	}
	return acting
}

// weightedColumnNorms sets dst to the squared column norms of diag(scale) times the
// stack, if every operator knows its own. It overwrites g and y.
func (s *stack) weightedColumnNorms(dst, g, y, scale []float64) (known bool) {
	for _, b := range s.blocks {
		weights := y[b.lo:b.hi]
		if vec.Scale(weights, b.factor, scale[b.lo:b.hi]); b.weights != nil {
			vec.Mul(weights, weights, b.weights)
		}
		if b.op == nil {
			addSquares(dst, weights)
		} else if normer, ok := b.op.(operators.ColumnNormer); ok && normer.SquaredColumnNorms(g, weights) == nil {
			vec.AddScaled(dst, 1, g)
		} else {
			return false
		}
	}
	return true
}

// probeForces estimates the same, with the multipliers' rows too, from random products.
func (a *audit) probeForces(acting, g, y, scale []float64) {
	s := a.sys
	clear(acting)
	var seed uint64
	if s.group != nil {
		seed = uint64(s.group.Rank()) << 32
	}
	data := s.stack.data().hi
	for k := range uint64(columnProbes) {
		vec.Uniform(y[:data], seed+20+k)
		vec.Uniform(y[data:], 30+k)
		vec.Mul(y, y, scale)
		s.Adjoint(g, y)
		for _, b := range a.multiplied {
			z := make([]float64, len(b.f))
			vec.Uniform(z, 40+k)
			for i, f := range b.f {
				z[i] *= math.Abs(f) + b.floor
			}
			s.addAdjoint(g, &b.block, z)
		}
		addSquares(acting, g)
	}
	vec.Scale(acting, 3.0/columnProbes, acting) // A uniform value's mean square is ⅓.
}

// forceScales returns what each row's force is measured against: itself, and the
// typical one where it is small by chance. Rows that are far lighter or heavier than
// the others borrow less, or a heavy one would hide them all.
func (a *audit) forceScales() []float64 {
	const heavy = 100
	s := a.sys
	scale := a.rows // They are not needed again.
	for k, b := range s.stack.blocks {
		force, norm := s.typical(a.f[b.lo:b.hi], k == 0), a.usual[k].norm
		for i := b.lo; i < b.hi; i++ {
			relative := ratio(a.rows[i], norm)
			floor, excess := force*min(relative, 1), max(relative/heavy, 1)
			if k == 0 {
				floor += residualFloor * a.stiffness(i) * a.size(k, i)
			}
			scale[i] = math.Abs(a.f[i]) + floor/(excess*excess)
		}
	}
	return scale
}

// stiffness returns how much the force of a row of the stack follows its datum.
func (a *audit) stiffness(i int) float64 {
	s := a.sys
	switch {
	case i >= s.stack.data().hi:
	case a.reweight != nil:
		return a.reweight[i]
	case !s.differentiable():
		return min(1, ratio(math.Abs(a.f[i]), math.Abs(a.r[i])))
	case s.misfit != nil:
		_, curvature, _ := s.curveOf(i, a.r[i])
		return curvature
	}
	return 1
}

// roundingError measures that of the gradient, by forming it at two scales.
func (a *audit) roundingError() []float64 {
	const factor = otherScale
	s := a.sys
	noise := s.ModelVector()
	defer s.giveBack(s.model.taken, s.data.taken)
	g, r := s.ModelVector(), s.DataVector()
	vec.Scale(g, factor, s.X)
	s.Apply(r, g)
	for _, b := range s.stack.blocks {
		for i := b.lo; i < b.hi; i++ {
			if r[i] /= -factor; b.target != nil {
				r[i] += b.target[i-b.lo]
			}
		}
	}
	if s.differentiable() {
		a.setForces(r, r)
	} else {
		copy(r, a.f)
	}
	vec.Scale(r, factor, r)
	s.Adjoint(noise, r)
	s.Adjoint(g, a.f)
	vec.Combine(noise, 1/factor, noise, -1, g)
	return noise
}
