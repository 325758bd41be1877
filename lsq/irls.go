package lsq

import (
	"math"
	"slices"

	"github.com/cauchy/cauchy/internal/kernels/vec"
)

// IRLS is iteratively reweighted least squares (Holland and Welsch 1977), for a
// [Misfit] that has derivatives. Each iteration
//
//  1. replaces the misfit by weighted squares that have its slope,
//  2. lowers those by conjugate gradients, within any bounds, and
//  3. goes along that move as far as the objective falls.
//
// While whole moves succeed, the weights pass from the misfit's secants to its
// curvatures, and the iteration becomes Newton's. It is the default for such a
// misfit where every penalty is quadratic.
type IRLS struct{}

// Name returns "irls".
func (IRLS) Name() string { return "irls" }

// Handles returns Bounds and SmoothMisfit.
func (IRLS) Handles() Feature { return Bounds | SmoothMisfit }

// Start implements [Method].
func (IRLS) Start(sys *System) (Iteration, error) {
	l := &irls{newton: newNewton(sys), d: sys.ModelVector()}
	// The inner system is the squares, as a function of the move from X.
	stack := *sys.stack
	stack.blocks = slices.Clone(stack.blocks)
	stack.data().weights = make([]float64, stack.data().hi)
	inner := &System{stack: &stack, group: sys.group, X: l.d, units: units{1, 1, 1, 1}, inverse: sys.inverse, metric: sys.metric}
	inner.model.length, inner.data.length = stack.cols, stack.rows
	l.cg = newProjectedCG(descent{sys: inner, r: l.response, g: inner.ModelVector()}, inner.box())
	l.cg.z = inner.preconditioned(l.cg.g)
	l.prepare()
	return l, inner.err
}

type irls struct {
	norms
	*newton
	cg       *projectedCG
	d        []float64
	forceSum float64
}

// prepare poses the squares at X.
func (l *irls) prepare() {
	sys, inner := l.sys, l.cg.sys
	l.linearize()
	weights := inner.stack.data().weights
	if copy(weights, l.weights); sys.stack.data().weights != nil {
		vec.Mul(weights, weights, sys.stack.data().weights)
	}
	for j, x := range sys.X {
		l.cg.lower[j], l.cg.upper[j] = l.lower[j]-x, l.upper[j]-x
	}
	clear(l.d)
	vec.Mul(l.q, l.weights, l.response)
	l.forceSum = sys.dataNorm(l.q)
	l.cg.lookDownhill()
	l.residual, l.gradient = sys.dataNorm(l.r), l.cg.unbalanced()
}

func (l *irls) forces() float64 { return l.forceSum }

func (l *irls) Step() error {
	const mostSteps, reduction = 100, 0.05
	l.cg.restart()
	for k := 0; k < mostSteps && l.cg.sys.err == nil && l.cg.unbalanced() > reduction*l.gradient; k++ {
		if err := l.cg.Step(); err != nil {
			return err
		}
	}
	if err := l.cg.sys.err; err != nil {
		return err
	}
	l.search(l.d)
	l.prepare()
	return l.cg.sys.err
}

func (l *irls) Memory() Memory {
	return Memory{Scalars: scalars(&l.caution)}
}

func (l *irls) restored() error {
	l.sys.Residual(l.r, l.sys.X)
	l.prepare()
	return l.cg.sys.err
}

// newton is what the methods share that stand weighted squares in for the
// objective: ½‖diag(weights)·A d − response‖², for a move d from X.
type newton struct {
	sys *System
	box
	r, q              []float64 // The residual, and A d.
	weights, response []float64
	caution           float64 // The secants' share of the squared weights.
}

func newNewton(sys *System) *newton {
	return &newton{
		sys: sys, box: sys.box(), r: sys.newResidual(), q: sys.DataVector(),
		weights: vec.Fill(sys.DataVector(), 1), response: sys.DataVector(), caution: 1,
	}
}

// linearize sets the weights and the response from the residual.
func (n *newton) linearize() {
	if copy(n.response, n.r); n.sys.misfit == nil {
		return
	}
	for i, r := range n.r[:n.sys.stack.data().hi] {
		force, curvature, secant := n.sys.curveOf(i, r)
		n.weights[i] = math.Sqrt((1-n.caution)*curvature + n.caution*secant)
		n.response[i] = ratio(force, n.weights[i])
	}
}

// search moves X along d, which the bounds allow, to about the least objective.
func (n *newton) search(d []float64) {
	sys, step := n.sys, 1.0
	if sys.misfit != nil {
		sys.Apply(n.q, d)
		step = lineMinimum(n.descentRate, max(1, n.room(sys.X, d)))
		if step > 0.7 {
			n.caution = max(n.caution/10, 1e-8)
		} else if step < 0.3 {
			n.caution = min(n.caution*10, 1)
		}
	}
	if sys.err == nil {
		n.advance(sys.X, sys.X, step, d)
	}
	sys.Residual(n.r, sys.X)
}

// descentRate returns how fast the objective falls at X + step·d.
func (n *newton) descentRate(step float64) float64 {
	var misfit, penalties float64
	data := n.sys.stack.data().hi
	for i, q := range n.q {
		if force := n.r[i] - step*q; i < data {
			force, _, _ = n.sys.curveOf(i, force)
			misfit += force * q
		} else {
			penalties += force * q
		}
	}
	return n.sys.sum(misfit) + penalties
}

// lineMinimum returns a step up to longest where a convex function has about
// stopped falling, given the rate at which it falls. It needs no values, whose
// differences an outlier would round away.
func lineMinimum(rate func(step float64) float64, longest float64) float64 {
	first := rate(0)
	if !(first > 0) {
		return 1 // Rounding error hides the slope, so the move is as good a guess as any.
	}
	low, high, atLow, atHigh := 0.0, math.Inf(1), first, 0.0
	step := 1.0
	for k := range 200 {
		switch r := rate(step); {
		case r >= 0 && (r <= first/100 || step == longest) || r < 0 && r >= -first*1e-6:
			return step
		case r > 0:
			low, atLow = step, r
		default:
			high, atHigh = step, r
		}
		switch {
		case math.IsInf(high, 1):
			step = min(4*step, longest)
		case high-low <= 1e-12*high:
			return low
		case k%2 == 0 && vec.Finite(atHigh):
			step = low + (high-low)*min(max(atLow/(atLow-atHigh), 1e-3), 1-1e-3)
		default:
			step = (low + high) / 2
		}
	}
	return low
}
