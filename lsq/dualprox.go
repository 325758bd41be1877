package lsq

import (
	"cmp"
	"slices"

	"github.com/cauchy/cauchy/internal/kernels/tv"
	"github.com/cauchy/cauchy/internal/kernels/vec"
)

// A dualProx approximates the proximal map of all the penalties and the constraint,
//
//	x = argmin ½‖x − v‖²/t + Σ g(L x),
//
// by gradient projection on its dual (Chambolle 2005):
//
//	x ← Project(v − t Σ Lᵀy),  y ← prox_σg*(y + σ L x).
//
// The multipliers y are kept, since the next map is much like the last. From such
// a start, long plain steps do better than accelerated ones.
type dualProx struct {
	sys           *System
	terms         []dualTerm
	steps, fewest float64  // For each map.
	fused         *tv.Dual // Nil unless the kernels make the whole step.
	sum           []float64
}

type dualTerm struct {
	block
	sigma float64   // The dual step, for t = 1.
	y     []float64 // The multipliers.
	w     []float64
	tight bool // L's rows are orthogonal and alike, as a wavelet transform's are, so one step of 1/‖L‖² is exact.
}

const (
	fewestDualSteps, mostDualSteps = 4, 40

	// dualRelaxation is the dual step times ‖L‖². Anything under 2 converges.
	dualRelaxation = 1.9
)

func newDualProx(sys *System) *dualProx {
	d := &dualProx{sys: sys, steps: fewestDualSteps, fewest: fewestDualSteps}
	grid, isVariation := sys.variation()
	if lower, upper, uniform := sys.uniformLimits(); isVariation && uniform && sys.metric == nil {
		d.fused = &tv.Dual{Grid: grid, Lower: lower, Upper: upper}
	} else {
		d.sum = sys.ModelVector()
	}
	for _, t := range sys.terms {
		term := newDualTerm(t, len(sys.X))
		if d.fused != nil {
			term.sigma = dualRelaxation / float64(4*len(grid.Shape))
		} else {
			term.w = make([]float64, term.hi)
			if term.sigma = 1 / term.squaredNorm(sys, d.sum) / float64(len(sys.terms)); !term.tight {
				term.sigma *= dualRelaxation
			}
		}
		d.terms = append(d.terms, term)
	}
	if direct := len(d.terms) == 0 || len(d.terms) == 1 && d.terms[0].tight && sys.project == nil; direct {
		d.steps = float64(len(d.terms))
	}
	return d
}

func newDualTerm(t Term, unknowns int) dualTerm {
	rows := t.rows(unknowns)
	return dualTerm{block: block{name: "a penalty's operator", op: t.L, factor: 1, hi: rows}, y: make([]float64, rows)}
}

// squaredNorm returns ‖L‖² in the preconditioner's metric, or a little more, by the
// power method. It overwrites w and x.
func (t *dualTerm) squaredNorm(sys *System, x []float64) float64 {
	const steps, margin = 20, 1.05
	vec.Uniform(t.w, 7)
	var first float64
	norm := vec.Norm(t.w)
	for k := 0; k < steps && norm > 0; k++ {
		vec.Scale(t.w, 1/norm, t.w)
		clear(x)
		sys.addAdjoint(x, &t.block, t.w)
		sys.divideByMetric(x)
		sys.fail(t.apply(t.w, x))
		norm = vec.Norm(t.w)
		if first = cmp.Or(first, norm); k == 1 && norm < first*(1+1e-9) {
			t.tight = true
			return norm
		}
	}
	return cmp.Or(margin*norm, 1)
}

func (s *System) divideByMetric(x []float64) {
	for j, m := range s.metric {
		x[j] /= m
	}
}

// apply sets x to the map of v, and returns the squared length of its last correction.
func (d *dualProx) apply(x, v []float64, step float64) (unsettled float64) {
	if f := d.fused; f != nil {
		f.X, f.V, f.Y = x, v, d.terms[0].y
		f.Step, f.Sigma, f.Radius = step, d.terms[0].sigma/step, d.sys.systemWeight(d.sys.terms[0])
		for k := 0.0; k < d.steps; k++ {
			f.Primal()
			f.Ascend()
		}
		return f.Primal()
	}
	for k := 0.0; k < d.steps; k++ {
		d.primal(x, v, step)
		for i := range d.terms {
			t := &d.terms[i]
			t.ascend(d.sys, d.sys.terms[i], t.w, t.y, x, t.sigma/step)
		}
	}
	return d.primal(x, v, step)
}

// adapt takes more steps while the maps' errors are large beside the moves that they make.
func (d *dualProx) adapt(unsettled, squaredMove float64) {
	switch {
	case !d.inexact():
	case unsettled > 1e-2*squaredMove:
		d.steps = min(d.steps+2, mostDualSteps)
	case unsettled < 2e-3*squaredMove:
		d.steps = max(d.steps-1, d.fewest)
	}
}

func (d *dualProx) inexact() bool { return d.steps >= fewestDualSteps }

// tighten takes more steps from now on.
func (d *dualProx) tighten() {
	d.fewest = min(d.fewest+2, mostDualSteps)
	d.steps = max(d.steps, d.fewest)
}

// primal sets x from the multipliers, and returns the squared distance that it moved.
func (d *dualProx) primal(x, v []float64, step float64) (moved float64) {
	clear(d.sum)
	for i := range d.terms {
		d.sys.addAdjoint(d.sum, &d.terms[i].block, d.terms[i].y)
	}
	d.sys.divideByMetric(d.sum)
	vec.Combine(d.sum, 1, v, -step, d.sum)
	d.sys.Project(d.sum)
	vec.AddScaled(x, -1, d.sum)
	if d.inexact() {
		moved = d.sys.squaredLength(x)
	}
	copy(x, d.sum)
	return moved
}

// ascend moves multipliers y by Moreau's identity, and sets z to the point where they are a subgradient.
func (t *dualTerm) ascend(sys *System, term Term, z, y, x []float64, sigma float64) {
	sys.fail(t.apply(z, x))
	vec.Combine(y, 1, z, 1/sigma, y)
	copy(z, y)
	sys.termProx(term, z, sys.units.x, 1/sigma, nil)
	vec.Combine(y, sigma, y, -sigma, z)
}

// pairs returns each term's point and subgradient, from one more dual step at x.
func (d *dualProx) pairs(x []float64, step float64) (pairs []dualPair) {
	for i, t := range d.terms {
		pair := dualPair{make([]float64, t.hi), slices.Clone(t.y), 1}
		t.ascend(d.sys, d.sys.terms[i], pair.z, pair.y, x, t.sigma/step)
		pairs = append(pairs, pair)
	}
	return pairs
}
