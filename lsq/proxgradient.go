package lsq

import (
	"math"
	"slices"

	"github.com/cauchy/cauchy/internal/kernels/vec"
)

// ProximalGradient is the accelerated proximal gradient method (Beck and Teboulle
// 2009) for a smooth misfit f and any penalties g(L x), such as total variation:
//
//	y ← x + β(x − x₋),  x ← prox_tg(y − t ∇f(y)).
//
// The proximal map is found by a few steps on its dual, which go on from where
// the last map left off and make no product with A. So an iteration costs one
// pair of products, and it is the default for such penalties. The step t follows the
// curvature that is met (Scheinberg, Goldfarb and Bai 2014), and the momentum
// restarts when it carries uphill (O'Donoghue and Candès 2015).
type ProximalGradient struct{}

// Name returns "apg".
func (ProximalGradient) Name() string { return "apg" }

// Handles returns all but Splitting.
func (ProximalGradient) Handles() Feature { return Constraints | Proximal | Composite | SmoothMisfit }

func (ProximalGradient) defaultTolerance() float64 { return looseTolerance }

// Start implements [Method].
func (ProximalGradient) Start(sys *System) (Iteration, error) {
	p := &proximalGradient{
		sys: sys, prox: newDualProx(sys), step: sys.safeStep(), theta: 1, objective: math.MaxFloat64,
		r: sys.newResidual(), oldR: sys.DataVector(), aheadR: sys.DataVector(), f: sys.DataVector(),
		move: sys.ModelVector(), ahead: sys.ModelVector(), z: sys.ModelVector(), target: sys.ModelVector(), next: sys.ModelVector(),
	}
	copy(p.oldR, p.r)
	p.residual = sys.dataNorm(p.r)
	// Nothing is known of the gradient before the first step.
	p.forceSum = max(p.residual, math.SmallestNonzeroFloat64)
	p.gradient = sys.norm * p.forceSum
	return p, nil
}

type proximalGradient struct {
	norms
	sys  *System
	prox *dualProx

	r, oldR, aheadR []float64 // The residuals at X, before it, and ahead of it.
	f               []float64 // The forces ahead.
	move            []float64 // The last one.
	ahead, z        []float64 // The point ahead, and the way downhill from there.
	target, next    []float64 // The gradient step's end, and its proximal point.

	step, theta, forceSum float64
	steps, objective      float64 // As of the last watch.
}

func (p *proximalGradient) Step() error {
	const growth, caution = 1.05, 0.8
	sys := p.sys
	theta := (1 + math.Sqrt(1+4*p.theta*p.theta)) / 2
	beta := (p.theta - 1) / theta
	vec.Combine(p.ahead, 1, sys.X, beta, p.move)
	vec.Combine(p.aheadR, 1+beta, p.r, -beta, p.oldR)
	f := p.aheadR
	if sys.misfit != nil {
		f = p.f
		sys.setForces(f, p.aheadR)
	}
	sys.Adjoint(p.z, f)
	if sys.inverse != nil {
		copy(p.next, p.z)
		sys.Precondition(p.z, p.next)
	}
	p.forceSum = sys.dataNorm(f)

	var length, unsettled float64
	for range 60 {
		vec.Combine(p.target, 1, p.ahead, p.step, p.z)
		unsettled = p.prox.apply(p.next, p.target, p.step)
		sys.Residual(p.oldR, p.next)
		vec.Combine(p.target, 1, p.next, -1, p.ahead)
		length = sys.squaredLength(p.target)
		curvature := p.curvature()
		if !(p.step*curvature > length) || curvature < square(64*epsilon)*sys.plainNorm*sys.plainNorm*vec.Dot(p.next, p.next) {
			p.gradient = math.Sqrt(length+unsettled) / p.step
			if growth*p.step*curvature < caution*length {
				p.step = min(growth*p.step, longestStep*sys.safeStep())
			}
			break
		}
		p.step = caution * length / curvature
	}
	if sys.err != nil {
		return nil
	}
	vec.Combine(p.move, 1, p.next, -1, sys.X)
	if p.theta = theta; sys.inner(p.target, p.move) < 0 {
		p.theta = 1
	}
	sys.moveTo(p.next)
	p.r, p.oldR = p.oldR, p.r
	p.prox.adapt(unsettled, length)
	p.residual = sys.dataNorm(p.r)
	p.watchObjective()
	return nil
}

// watchObjective restarts the momentum if the objective has risen. Momentum piles up
// the errors of inexact maps (Schmidt, Le Roux and Bach 2011), so they get more steps too.
func (p *proximalGradient) watchObjective() {
	const period = 4
	sys := p.sys
	if p.steps++; math.Mod(p.steps, period) != 0 || !p.prox.inexact() {
		return
	}
	vec.Scale(p.next, sys.units.x, sys.X)
	objective := sys.penaltyValue(p.next)
	if sys.misfit == nil {
		objective += square(sys.units.b*p.residual) / 2
	} else {
		data := sys.stack.data().hi
		vec.Scale(p.f, -sys.units.b, p.r)
		objective += vec.Dot(p.f[data:], p.f[data:])/2 + sys.misfitValue(p.f[:data])
	}
	if objective > p.objective && !slices.ContainsFunc(sys.terms, func(t Term) bool { return t.Value == nil }) {
		p.theta = 1
		p.prox.tighten()
	}
	p.objective = objective
}

// longestStep, in safe steps, keeps the proximal map within reach of a few dual steps.
const longestStep = 2

// curvature returns that of the misfit along the step from the point ahead, whose
// new residual is in oldR, times the step's squared length.
func (p *proximalGradient) curvature() float64 {
	sys, data := p.sys, p.sys.stack.data().hi
	if sys.misfit == nil {
		return sys.sum(vec.SquaredDistance(p.aheadR[:data], p.oldR[:data])) + vec.SquaredDistance(p.aheadR[data:], p.oldR[data:])
	}
	var sum float64
	for i, r := range p.oldR[:data] {
		force, _, _ := sys.curveOf(i, r)
		sum += (force - p.f[i]) * (r - p.aheadR[i])
	}
	return sys.sum(sum) + vec.SquaredDistance(p.aheadR[data:], p.oldR[data:])
}

func (p *proximalGradient) forces() float64 { return p.forceSum }

func (p *proximalGradient) duals() (misfit dualPair, penalties []dualPair, constraint dualPair) {
	return misfit, p.prox.pairs(p.sys.X, p.step), constraint
}

// reweigh keeps the multipliers in proportion to their weight. It keeps the momentum,
// which serves the slow parts of x at any weight.
func (p *proximalGradient) reweigh(term int, factor float64) {
	y := p.prox.terms[term].y
	vec.Scale(y, factor, y)
	p.objective = math.MaxFloat64
}

func (p *proximalGradient) Memory() Memory {
	m := Memory{scalars(&p.residual, &p.gradient, &p.step, &p.theta, &p.forceSum, &p.steps, &p.objective, &p.prox.steps, &p.prox.fewest), [][]float64{p.move}, [][]float64{p.r, p.oldR}}
	for _, t := range p.prox.terms {
		m.Model = append(m.Model, t.y)
	}
	return m
}
