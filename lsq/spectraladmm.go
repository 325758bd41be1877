package lsq

import (
	"cmp"
	"math"
	"slices"

	"github.com/cauchy/cauchy/internal/kernels/conv"
	"github.com/cauchy/cauchy/internal/kernels/tv"
	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/lsq/internal/spectral"
)

// spectralADMM is [ADMM] for total variation and an [operators.Convolution], whose
// step in x is exact by FFT. Its state is not ADMM's, so it has a name of its own.
type spectralADMM struct{ ADMM }

func (spectralADMM) Name() string { return "admm+fft" }

// convolutional reports whether the system is one for spectralADMM.
func (s *System) convolutional() bool {
	const mostPadding, small = 16, 1 << 12
	data := s.stack.data()
	blur, ok := conv.BlurOf(data.op)
	if !ok || len(s.terms) != 1 || s.preconditioner != nil || s.units.a != 1 {
		return false
	}
	p := blur.Problem()
	if size := vec.Norm(p.PSF); size == 0 || unitFor(size) != 1 || conv.Size(p.TorusShape()) > mostPadding*conv.Size(p.Model)+small {
		return false
	}
	if slices.ContainsFunc(s.stack.blocks[1:], func(b block) bool { return b.op != nil || b.target != nil }) {
		return false
	}
	// A misfit's map takes one step for all data.
	if weight, even := evenWeight(data.weights); weight == 0 || s.misfit != nil && (!even || !s.differentiable()) {
		return false
	}
	grid, isVariation := s.variation()
	_, _, uniform := s.uniformLimits()
	return isVariation && uniform && grid.Channels == blur.Channels && slices.Equal(grid.Shape, p.Model)
}

// evenWeight returns the geometric mean of the weights that are not 0, and whether they are all alike.
func evenWeight(weights []float64) (mean float64, even bool) {
	if weights == nil {
		return 1, true
	}
	first := slices.IndexFunc(weights, func(w float64) bool { return w != 0 })
	if first < 0 {
		return 0, true
	}
	var logs, count float64
	mean, even = weights[first], true
	for _, w := range weights {
		if w != 0 {
			if count++; w != mean {
				logs, even = logs+math.Log(w/mean), false
			}
		}
	}
	return mean * math.Exp(logs/count), even
}

func (spectralADMM) Start(sys *System) (Iteration, error) {
	data := sys.stack.data()
	blur, _ := conv.BlurOf(data.op)
	a := &spectralIteration{sys: sys, model: blur.Problem().Model}
	p := spectral.Problem{Torus: blur.Torus(), Channels: blur.Channels, B: data.target, Sides: slices.Repeat([]uint8{bothSides}, data.hi)}
	a.weight, a.even = evenWeight(data.weights)
	if data.weights != nil {
		p.B = sys.DataVector()[:data.hi]
		for i, w := range data.weights {
			if w == 0 {
				p.Sides[i] = 0
			} else {
				p.B[i] = data.target[i] / w
			}
		}
	}
	a.stiffness = a.weight * a.weight
	switch {
	case !a.even:
		p.Prox = a.weightedProx
	case sys.misfit != nil && !sys.findSides(p.Sides):
		p.Prox = a.misfitProx
		a.stiffness *= sys.typicalSecant()
	}
	for _, b := range sys.stack.blocks[1:] {
		a.damping += b.factor * b.factor
	}
	p.Weight, p.Damping = sys.systemWeight(sys.terms[0])/a.stiffness, a.damping/a.stiffness
	p.Lower, p.Upper, _ = sys.uniformLimits()
	p.MaySingle = sys.maySingle
	a.ADMM = spectral.New(p, sys.X)

	if a.residual = sys.targetNorm(); vec.Norm(sys.X) > 0 {
		a.residual = sys.dataNorm(sys.newResidual())
	}
	// Nothing is known of the gradient before the first step.
	a.gradient = sys.norm * max(a.residual, math.SmallestNonzeroFloat64)
	return a, nil
}

const bothSides = tv.FromBelow | tv.FromAbove

// findSides reports whether each datum's misfit is a square, on both sides or only
// one, and if so clears the bits of the sides where it is zero.
func (s *System) findSides(sides []uint8) bool {
	t, found := s.misfit, slices.Clone(sides)
	if t.Weight != 1 || t.Target != nil {
		return false
	}
	for i := range found {
		for bit, sign := range [...]float64{tv.FromBelow: -1, tv.FromAbove: 1} {
			if found[i]&uint8(bit) == 0 {
				continue
			}
			const tiny, huge = 0x1p-400, 0x1p400
			near, _, _ := t.Derivatives(i, sign*tiny)
			switch far, _, _ := t.Derivatives(i, sign*huge); {
			case far == 0 && found[i] != uint8(bit):
				found[i] &^= uint8(bit)
			case near != sign*tiny || far != sign*huge:
				return false
			}
		}
	}
	copy(sides, found)
	return true
}

// typicalSecant returns the misfit's usual curvature at a perfect fit.
func (s *System) typicalSecant() float64 {
	data := s.stack.data()
	secants := make([]float64, data.hi)
	for i := range secants {
		if data.weights == nil || data.weights[i] != 0 {
			_, _, secants[i] = s.curveOf(i, 0)
		}
	}
	return s.typical(secants, true)
}

// A spectralIteration poses the system to package spectral: unweighted, and divided
// by the misfit's stiffness.
type spectralIteration struct {
	norms
	*spectral.ADMM
	sys   *System
	model []int

	weight, stiffness, damping float64
	even                       bool
	z, y, fit, force           []float64 // For duals.
}

func (a *spectralIteration) Step() error {
	sys, data := a.sys, a.sys.stack.data()
	misfit, disagreement := a.ADMM.Step(sys.X)
	*data.products += 2 // Its two filters stand for them.
	if misfit *= a.weight * a.weight; !a.even {
		misfit = a.WeightedMisfit(data.weights)
	}
	if a.damping > 0 {
		misfit += a.damping * vec.Dot(sys.X, sys.X)
	}
	a.residual, a.gradient = math.Sqrt(misfit), sys.norm*a.stiffness/a.weight*math.Sqrt(disagreement)
	return nil
}

func (a *spectralIteration) forces() float64 {
	return cmp.Or(a.stiffness/a.weight*a.Forces, a.residual, 1)
}

func (a *spectralIteration) weightedProx(y []float64, step float64) {
	for i, w := range a.sys.stack.data().weights {
		pull := step * w * w / a.stiffness
		y[i] = (y[i] + pull*a.B[i]) / (1 + pull)
	}
}

func (a *spectralIteration) misfitProx(y []float64, step float64) {
	sys := a.sys
	r := sized(&sys.product, len(y))
	vec.Combine(r, a.weight, y, -a.weight, a.B)
	sys.termProx(*sys.misfit, r, sys.units.b, step*a.weight*a.weight/a.stiffness, nil)
	for i, sides := range a.Sides {
		if sides != 0 {
			y[i] = a.B[i] + r[i]/a.weight
		}
	}
}

func (a *spectralIteration) duals() (misfit dualPair, penalties []dualPair, constraint dualPair) {
	if a.z == nil {
		a.z, a.y = make([]float64, len(a.model)*len(a.sys.X)), make([]float64, len(a.model)*len(a.sys.X))
	}
	a.Multipliers(a.z, a.y, a.model)
	if a.Prox != nil && a.even {
		misfit = dualPair{sized(&a.fit, len(a.B)), sized(&a.force, len(a.B)), a.stiffness / (a.weight * a.weight)}
		a.Fit(misfit.z, misfit.y)
		for i, sides := range a.Sides {
			weight := a.weight * float64(min(sides, 1))
			misfit.z[i], misfit.y[i] = weight*(misfit.z[i]-a.B[i]), weight*misfit.y[i]
		}
	}
	return misfit, []dualPair{{a.z, a.y, a.stiffness}}, constraint
}

func (a *spectralIteration) reweigh(term int, _ float64) {
	a.Reweigh(a.sys.systemWeight(a.sys.terms[term]) / a.stiffness)
}

// Memory's order is that of stored checkpoints.
func (a *spectralIteration) Memory() Memory {
	scalars, vectors := a.State()
	return Memory{Scalars: append(scalars, &a.residual, &a.gradient), Model: vectors}
}

func (a *spectralIteration) restored() error {
	a.Restored()
	return nil
}
