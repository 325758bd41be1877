package lsq

import (
	"cmp"
	"math"

	"github.com/cauchy/cauchy/internal/kernels/vec"
)

// An audit measures how far X is from the minimum, from products made afresh and
// in no particular units. A method's own figures can do neither.
//
// At the minimum the forces on each unknown balance: those of the data, the
// penalties and the constraint. The audit's figure is a backward error, the share
// by which the forces would have to change for X to balance them. It is found
// exactly for a small problem, and otherwise one unknown at a time.
type audit struct {
	sys       *System
	tolerance float64

	r, f  []float64  // The residual, and the force, of each row of the stack.
	rows  []float64  // Their norms, roughly.
	usual []usualRow // For each block.

	reweight   []float64    // Of the data's squares, for a method that has its own objective.
	multiplied []forceBlock // The terms whose forces are multipliers.
	imbalance  []float64    // The net force on each unknown.
	lost       []float64    // What rounding may hide of it, or nil.
	gap        float64      // The multipliers' share of the duality gap, as a fraction.
}

// A usualRow gives the typical sizes in a block: of a datum, of a row's norm, and of their ratio.
type usualRow struct{ datum, norm, perNorm float64 }

// size returns that of row i's datum, in block k. One that is near zero by chance
// borrows from the typical one, if their rows are alike.
func (a *audit) size(k, i int) float64 {
	b, usual := &a.sys.stack.blocks[k], &a.usual[k]
	if b.target == nil {
		return 0
	}
	return math.Abs(b.target[i-b.lo]) + min(usual.perNorm*a.rows[i], usual.datum)
}

// An auditDepth says how much an audit may spend.
type auditDepth int

const (
	quick    auditDepth = iota
	thorough            // It also measures the rounding error.
	exact               // It makes a factorization.
)

// A forceBlock is rows that act on x with the given forces.
type forceBlock struct {
	block
	f     []float64
	floor float64 // What a force that is small by chance is measured against.
}

// A reweighting iteration minimises the data's squares times weights of its own.
type reweighting interface{ squaredWeights() []float64 }

const (
	// The numbers of random products behind a row's rough norm, and a column's.
	rowProbes, columnProbes = 2, 4

	// roundingLimit is the most that may be put down to rounding error. Beyond it,
	// the audit cannot tell a minimum from any other point.
	roundingLimit = 1e-6

	// otherScale is a factor on an input that makes a product round differently.
	otherScale = math.Sqrt2 / 2

	// residualFloor is the least residual, as a share of the data, that forces are measured against.
	residualFloor = 1e-4
)

// audit returns the backward error of X. The iteration may be nil.
func (s *System) audit(iteration Iteration, tolerance float64, depth auditDepth) float64 {
	defer s.giveBack(s.model.taken, s.data.taken)
	a := &audit{sys: s, tolerance: max(tolerance, epsilon), r: s.newResidual()}
	if w, ok := iteration.(reweighting); ok {
		a.reweight = w.squaredWeights()
	}
	a.measureRows()
	misfit := math.Inf(1)
	if len(s.terms) == 0 && s.differentiable() {
		if misfit = a.relativeResidual(); misfit <= tolerance {
			return misfit
		}
	}
	a.findForces(iteration)
	if s.err != nil {
		return math.Inf(1)
	}
	if depth != exact {
		return min(misfit, max(a.gap, a.largestImbalance(depth)))
	}
	figure := max(a.gap, a.exactImbalance())
	if a.lost != nil {
		figure = max(figure, a.largestImbalance(depth))
	}
	return min(misfit, figure)
}

// measureRows finds the rows' norms, and what is usual in each block.
func (a *audit) measureRows() {
	s := a.sys
	a.rows = s.DataVector()
	defer s.giveBack(s.model.taken, s.data.taken)
	z, y := s.ModelVector(), s.DataVector()
	for k := range uint64(rowProbes) {
		vec.Uniform(z, 10+k)
		s.Apply(y, z)
		addSquares(a.rows, y)
	}
	for i, squares := range a.rows {
		a.rows[i] = math.Sqrt(squares)
	}
	for k, b := range s.stack.blocks {
		rows := a.rows[b.lo:b.hi]
		for i, target := range b.target {
			y[i] = ratio(target, rows[i])
		}
		a.usual = append(a.usual, usualRow{s.typical(b.target, k == 0), s.typical(rows, k == 0), s.typical(y[:len(b.target)], k == 0)})
	}
}

func addSquares(sums, x []float64) {
	for i, v := range x {
		sums[i] += v * v
	}
}

// relativeResidual returns the root mean square of the residuals, each as a share
// of its row's size. Where that is small, x fits data that differ as little.
func (a *audit) relativeResidual() float64 {
	s := a.sys
	// Rows whose targets are zero go by the other blocks' x, or failing that by the start's.
	var unit float64
	for _, usual := range a.usual {
		unit = cmp.Or(unit, ratio(usual.datum, usual.norm))
	}
	unit = cmp.Or(unit, ratio(s.startResidual, s.dataNorm(a.rows)))
	var total float64
	for k := range s.stack.blocks {
		var squares float64
		b := &s.stack.blocks[k]
		for i := b.lo; i < b.hi; i++ {
			r, size := a.r[i], a.size(k, i)
			if k == 0 && s.misfit != nil {
				force, _, secant := s.curveOf(i, r)
				r = ratio(force, secant)
			}
			if a.usual[k].datum == 0 {
				size = unit * a.rows[i]
			}
			if r != 0 {
				squares += square(r / size)
			}
		}
		total += s.blockSum(b, min(squares, 1e100))
	}
	return math.Sqrt(total / max(s.rowCount(), 1))
}

// setForces sets f for the residual r.
func (a *audit) setForces(f, r []float64) {
	if a.sys.setForces(f, r); a.reweight != nil {
		vec.Mul(f, f, a.reweight)
	}
}

// findForces finds every force, and what they leave unbalanced.
func (a *audit) findForces(iteration Iteration) {
	s := a.sys
	if a.f, a.imbalance = a.r, s.ModelVector(); s.misfit != nil || a.reweight != nil {
		a.f = s.DataVector()
	}
	a.setForces(a.f, a.r)
	var constraint dualPair
	terms := s.terms
	if dual, ok := iteration.(dualIteration); ok {
		var misfit dualPair
		var penalties []dualPair
		misfit, penalties, constraint = dual.duals()
		a.takeMultipliers(misfit, penalties)
		terms = nil
	}
	if constraint.z != nil && s.bounded == nil {
		a.multiplied = append(a.multiplied, s.forceBlock(Term{}, constraint))
	}
	s.Adjoint(a.imbalance, a.f)
	for _, b := range a.multiplied {
		s.addAdjoint(a.imbalance, &b.block, b.f)
	}
	switch {
	case len(terms) > 0 || s.project != nil && s.bounded == nil && constraint.z == nil:
		a.balanceByProx(len(terms) > 0)
	case s.bounded != nil:
		a.balanceByBounds()
	}
	// A proximal map mixes its elements, so each multiplier has the rounding error of them
	// all. One that is zero but for that must not be its own scale.
	for k := range a.multiplied {
		b := &a.multiplied[k]
		b.floor += min(64*epsilon*vec.Norm(b.f)/a.tolerance, vec.Norm(b.f)/math.Sqrt(float64(len(b.f)+1)))
	}
}

// takeMultipliers uses a method's multipliers as forces, and finds the gap that they leave.
func (a *audit) takeMultipliers(misfit dualPair, penalties []dualPair) {
	s, data := a.sys, a.sys.stack.data().hi
	var gap, size float64
	if !s.differentiable() {
		v := make([]float64, data)
		vec.Scale(v, -1, a.r[:data])
		gap, _ = s.fenchelGap(*s.misfit, misfit, v, s.units.b)
		gap = s.sum(gap)
		vec.Scale(a.f[:data], -misfit.scale, misfit.y)
	} else if misfit.y != nil {
		// At a wall of the misfit, the least error in x would give any force.
		for i, y := range misfit.y {
			_, curvature, _ := s.curveOf(i, a.r[i])
			force, _, _ := s.curveOf(i, -misfit.z[i])
			if curvature > 1e6*misfit.scale || math.Abs(force+misfit.scale*y) > a.tolerance*math.Abs(force) {
				a.f[i], gap = -misfit.scale*y, gap+math.Abs(misfit.scale*y*(a.r[i]+misfit.z[i]))
			}
		}
		gap = s.sum(gap)
	}
	for k, t := range s.terms {
		b := s.forceBlock(t, penalties[k])
		b.floor = s.typical(b.f, false) / 10
		v := make([]float64, b.hi)
		s.fail(b.apply(v, s.X))
		termGap, termSize := s.fenchelGap(t, penalties[k], v, s.units.x)
		gap, size, a.multiplied = gap+termGap, size+termSize, append(a.multiplied, b)
	}
	// The rest of the objective, without the outliers that would hide any gap.
	work := make([]float64, s.stack.rows)
	for i := range work {
		work[i] = math.Abs(a.f[i] * a.r[i])
	}
	most := 4 * s.typical(work[:data], true)
	var misfitSize float64
	for i, w := range work {
		if i < data {
			misfitSize += min(w, most) + epsilon*square(a.size(0, i))
		} else {
			size += w / 2
		}
	}
	if size += s.sum(misfitSize) / 2; gap > 0 {
		a.gap = gap / size
	}
}

func (s *System) forceBlock(t Term, pair dualPair) forceBlock {
	b := forceBlock{block: block{name: "a penalty's operator", op: t.L, factor: 1, hi: len(pair.y)}, f: make([]float64, len(pair.y))}
	vec.Scale(b.f, -pair.scale, pair.y)
	return b
}

// addAdjoint adds to dst the adjoint of a block that stands apart from the stack.
func (s *System) addAdjoint(dst []float64, b *block, y []float64) {
	if s.err == nil {
		s.fail(s.stack.addAdjoint(b, dst, y))
	}
}

// balanceByBounds takes away the forces that push an unknown against its limit.
func (a *audit) balanceByBounds() {
	s := a.sys
	defer s.giveBack(s.model.taken, s.data.taken)
	limits := s.box()
	// A distance to the limit counts as the force that would cover it in the stiffest direction.
	stiffness := s.plainNorm * s.plainNorm * float64(len(s.X))
	for j, g := range a.imbalance {
		a.imbalance[j] = min(max(g, stiffness*(limits.lower[j]-s.X[j])), stiffness*(limits.upper[j]-s.X[j]))
	}
}

// balanceByProx takes away what the penalty and the constraint balance, which a
// short proximal step shows.
func (a *audit) balanceByProx(penalized bool) {
	s := a.sys
	step, moved, reaction := s.safeStep(), s.ModelVector(), s.ModelVector()
	a.lost = s.ModelVector()
	stiffness := func(j int) float64 {
		if s.metric == nil {
			return 1 / step
		}
		return s.metric[j] / step
	}
	for j, g := range a.imbalance {
		moved[j] = s.X[j] + g/stiffness(j)
	}
	if penalized {
		s.Prox(moved, step)
	} else {
		s.Project(moved)
	}
	for j, g := range a.imbalance {
		a.imbalance[j], a.lost[j] = (moved[j]-s.X[j])*stiffness(j), 2*epsilon*math.Abs(s.X[j])*stiffness(j)
		reaction[j] = a.imbalance[j] - g
	}
	a.multiplied = append(a.multiplied, forceBlock{block: block{factor: 1, hi: len(reaction)}, f: reaction})
}
