package lsq

import (
	"cmp"
	"math"

	"github.com/cauchy/cauchy/internal/kernels/vec"
)

// PrimalDual is the method of Chambolle and Pock (2011). Every part g(K x) of the
// objective, the misfit too, is met by its proximal map alone:
//
//	x₊ ← Project(x − τ Σ Kᵀy),  y ← prox_σg*(y + σ K(2x₊ − x)).
//
// An iteration costs one pair of products. It is the default for a stiff misfit such as
// Poisson's, with penalties such as total variation. Each σ follows the ratio of its
// part's dual and primal moves (Applegate et al. 2021), and τ is what they allow.
type PrimalDual struct{}

// Name returns "pdhg".
func (PrimalDual) Name() string { return "pdhg" }

// Handles returns all but Splitting.
func (PrimalDual) Handles() Feature {
	return Constraints | Proximal | Composite | SmoothMisfit | proximalMisfit
}

func (PrimalDual) defaultTolerance() float64 { return looseTolerance }

// Start implements [Method].
func (PrimalDual) Start(sys *System) (Iteration, error) {
	stackNorm := sys.Lipschitz()
	p := &primalDual{
		sys: sys, r: sys.newResidual(), y: sys.DataVector(), z: sys.DataVector(), oldR: sys.DataVector(), markY: sys.DataVector(),
		g: sys.ModelVector(), next: sys.ModelVector(), markX: sys.ModelVector(), stackNorm: stackNorm, sigma: 1, nextBalance: 10,
	}
	copy(p.markX, sys.X)
	if data := sys.stack.data().hi; sys.misfit != nil && sys.differentiable() {
		// The best σ for a parabola is about its curvature.
		for i := range data {
			_, _, p.z[i] = sys.curveOf(i, 0)
		}
		p.sigma = cmp.Or(sys.typical(p.z[:data], true), 1)
	}
	for _, t := range sys.terms {
		term := splitTerm{dualTerm: newDualTerm(t, len(sys.X))}
		term.w, term.mark = make([]float64, term.hi), make([]float64, term.hi)
		term.norm = term.squaredNorm(sys, p.g)
		term.sigma = p.sigma * stackNorm / term.norm / 4
		p.terms = append(p.terms, term)
	}
	p.residual = sys.dataNorm(p.r)
	p.forceSum = max(p.residual, math.SmallestNonzeroFloat64)
	p.gradient = sys.norm * p.forceSum
	return p, nil
}

type primalDual struct {
	norms
	sys *System

	r, oldR []float64 // The residuals at X and before.
	y, z    []float64 // The stack's multipliers, and the A x − b at which they are the slope.
	sigma   float64
	terms   []splitTerm
	g, next []float64

	stackNorm, forceSum float64 // The first is ‖A‖².

	markX, markY       []float64 // As they were at the last balancing.
	steps, nextBalance float64
}

type splitTerm struct {
	dualTerm
	norm float64 // ‖L‖²
	mark []float64
}

func (p *primalDual) tau() float64 {
	sum := p.sigma * p.stackNorm
	for _, t := range p.terms {
		sum += t.sigma * t.norm
	}
	return 1 / sum
}

func (p *primalDual) Step() error {
	sys, tau := p.sys, p.tau()
	sys.Adjoint(p.g, p.y)
	for i := range p.terms {
		sys.addAdjoint(p.g, &p.terms[i].block, p.terms[i].y)
	}
	sys.divideByMetric(p.g)
	vec.Combine(p.next, 1, sys.X, -tau, p.g)
	sys.Project(p.next)
	sys.Residual(p.oldR, p.next)
	p.r, p.oldR = p.oldR, p.r
	vec.Combine(p.g, 1, p.next, -1, sys.X)
	moved := sys.squaredLength(p.g) / (tau * tau)
	vec.AddScaled(p.g, 1, p.next)
	sys.moveTo(p.next)

	for i := range p.terms {
		p.terms[i].ascend(sys, sys.terms[i], p.terms[i].w, p.terms[i].y, p.g, p.terms[i].sigma)
	}
	// oldR becomes the point whose proximal map is z.
	vec.Combine(p.oldR, 1, p.oldR, -2, p.r)
	vec.AddScaled(p.oldR, 1/p.sigma, p.y)
	vec.Scale(p.z, p.sigma/(1+p.sigma), p.oldR)
	if data := sys.stack.data().hi; sys.misfit != nil {
		copy(p.z[:data], p.oldR)
		sys.termProx(*sys.misfit, p.z[:data], sys.units.b, 1/p.sigma, nil)
	}
	vec.Combine(p.y, p.sigma, p.oldR, -p.sigma, p.z)

	vec.Combine(p.oldR, 1, p.z, 1, p.r)
	p.residual, p.forceSum = sys.dataNorm(p.r), max(sys.dataNorm(p.y), math.SmallestNonzeroFloat64)
	p.gradient = math.Sqrt(moved + square(p.sigma*sys.norm*sys.dataNorm(p.oldR)))
	if p.steps++; p.steps >= p.nextBalance {
		p.balance()
	}
	return nil
}

// balance moves each σ halfway, in the logarithm, to ‖Δy‖/(‖K‖‖Δx‖). It does so ever
// more rarely, since the proof needs fixed steps.
func (p *primalDual) balance() {
	sys := p.sys
	p.nextBalance = p.steps + 10 + math.Floor(p.steps/8)
	vec.AddScaled(p.markX, -1, sys.X)
	primal := sys.squaredLength(p.markX)
	follow := func(sigma *float64, dual, norm float64) {
		if want := math.Sqrt(dual / primal / norm); want > 0 && vec.Finite(want) {
			*sigma *= math.Sqrt(min(max(want / *sigma, 1e-2), 1e2))
		}
	}
	vec.AddScaled(p.markY, -1, p.y)
	follow(&p.sigma, sys.DataDot(p.markY, p.markY), p.stackNorm)
	for i := range p.terms {
		t := &p.terms[i]
		follow(&t.sigma, vec.SquaredDistance(t.mark, t.y), t.norm)
		copy(t.mark, t.y)
	}
	copy(p.markX, sys.X)
	copy(p.markY, p.y)
}

func (p *primalDual) forces() float64 { return p.forceSum }

func (p *primalDual) duals() (misfit dualPair, penalties []dualPair, constraint dualPair) {
	for _, t := range p.terms {
		penalties = append(penalties, dualPair{t.w, t.y, 1})
	}
	if data := p.sys.stack.data().hi; p.sys.misfit != nil {
		misfit = dualPair{p.z[:data], p.y[:data], 1}
	}
	return misfit, penalties, constraint
}

func (p *primalDual) reweigh(term int, factor float64) {
	t := &p.terms[term]
	vec.Scale(t.y, factor, t.y)
	vec.Scale(t.mark, factor, t.mark)
	t.sigma *= factor
	p.steps, p.nextBalance = 0, 10
}

func (p *primalDual) Memory() Memory {
	m := Memory{scalars(&p.residual, &p.gradient, &p.sigma, &p.forceSum, &p.steps, &p.nextBalance), [][]float64{p.markX}, [][]float64{p.r, p.y, p.z, p.markY}}
	for i := range p.terms {
		t := &p.terms[i]
		m = m.with(scalars(&t.sigma), t.y, t.w, t.mark)
	}
	return m
}
