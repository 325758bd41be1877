package lsq

import (
	"cmp"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/cauchy/cauchy/internal/denoise"
	"github.com/cauchy/cauchy/internal/kernels/vec"
)

// PlugAndPlay is ADMM with a denoiser in place of a proximal map (Venkatakrishnan,
// Bouman and Wohlberg 2013), whose noise level σ falls from step to step (Zhang et al. 2021):
//
//	y ← argmin ½‖b − A y‖² + ½ρ‖y − (x − u)‖²,  ρ = Weight/σ²,
//	x ← denoise(y + u, σ),  u ← u + y − x.
//
// It is the default for a [Term] that Denoises, whose Weight is the variance of the
// data's noise. The first line takes a few conjugate-gradient steps, or is solved
// directly for a convolution or an [operators.NormalSolver]. Other preconditioners are not used.
//
// The patch prior has no minimum, and ends with the status [NoiseLevel] when σ has come
// down, in 24 steps. Any other denoiser goes on at the last σ. It has Converged at a fixed
// point, and ends with NoiseLevel if it stops drawing nearer to one.
type PlugAndPlay struct{}

// Name returns "pnp".
func (PlugAndPlay) Name() string { return "pnp" }

// Handles returns every feature, but a misfit needs Derivatives.
func (PlugAndPlay) Handles() Feature { return Constraints | Proximal | Splitting }

func (PlugAndPlay) defaultTolerance() float64 { return looseTolerance }

// plugAndPlayMethod returns the default for a system with a denoiser among the penalties, or nil.
func (s *System) plugAndPlayMethod() Method {
	if k := s.denoiser(); k >= 0 {
		if _, patches := s.terms[k].L.(patchOperator); patches || len(s.terms) == 1 && s.terms[k].L == nil && s.differentiable() {
			return PlugAndPlay{}
		}
	}
	return nil
}

// denoiser returns the index of the patch prior's term, or else of another denoiser's, or −1.
func (s *System) denoiser() int {
	if k := slices.IndexFunc(s.terms, func(t Term) bool { _, ok := t.L.(patchOperator); return ok }); k >= 0 {
		return k
	}
	return slices.IndexFunc(s.terms, func(t Term) bool { return t.Denoises })
}

// Start implements [Method].
func (PlugAndPlay) Start(sys *System) (Iteration, error) {
	k := sys.denoiser()
	switch {
	case k < 0:
		return nil, errors.New("method pnp needs a denoiser among the penalties, with a positive weight; use " + sys.bestMethod().Name())
	case !sys.differentiable():
		return nil, errors.New("a denoiser needs a misfit with Derivatives, such as Huber or Poisson, or else method admm")
	case sys.plugAndPlayMethod() == nil:
		return nil, errors.New("method pnp takes a user's denoiser only on x itself, and as the only penalty that is not quadratic; use admm")
	}
	if sys.constraint != nil { // The steps are taken in the plain metric, whatever the preconditioner.
		var err error
		if sys.project, err = sys.constraint.Projector(len(sys.X), nil); err != nil {
			return nil, err
		}
	}
	a := annealing{
		sys: sys, term: k, misfit: newParabolas(sys), constants: denoise.Fitted(), channels: 1,
		missing: max(0, 1-float64(sys.dataCount())/float64(len(sys.X))),
		r:       sys.newResidual(), u: sys.ModelVector(), next: sys.ModelVector(),
	}
	if patches, ok := sys.terms[k].L.(patchOperator); ok {
		return newPatchIteration(a, patches), nil
	}
	return newDenoiserIteration(a), nil
}

// annealedSteps is the number of steps over which σ falls.
const annealedSteps = 24

// An annealing is what the plug-and-play iterations share.
type annealing struct {
	norms
	sys       *System
	term      int // The denoiser's.
	misfit    parabolas
	data      dataStep
	constants denoise.Constants
	channels  int
	missing   float64 // The share by which the data are fewer than the unknowns.

	r, u, next []float64
	gain       float64 // The operator's, for a picture's coarse features.
	steps      float64 // Negative before σ starts to fall.
}

// noise returns the standard deviation of a datum.
func (a *annealing) noise() float64 { return math.Sqrt(a.sys.terms[a.term].Weight) / a.sys.units.b }

// measureGain sets the gain to the operator's on x. One that hides x gets its norm.
func (a *annealing) measureGain(x []float64) {
	sys := a.sys
	defer sys.giveBack(sys.model.taken, sys.data.taken)
	y := sys.DataVector()
	sys.Apply(y, x)
	a.misfit.touch(a.r)
	curvature := cmp.Or(ratio(a.misfit.squares(y), sys.DataDot(y, y)), 1)
	a.gain = math.Sqrt(curvature) * max(sys.dataNorm(y)/vec.Norm(x), sys.plainNorm/4)
}

// contrast returns the standard deviation of X within its channels.
func (a *annealing) contrast() float64 {
	var variance float64
	for plane := range slices.Chunk(a.sys.X, len(a.sys.X)/a.channels) {
		if slices.ContainsFunc(plane, func(v float64) bool { return v != plane[0] }) {
			variance += stat.PopVariance(plane, nil)
		}
	}
	return math.Sqrt(variance / float64(a.channels))
}

// level adds to X the constant that fits the data best.
func (a *annealing) level() {
	sys := a.sys
	defer sys.giveBack(sys.model.taken, sys.data.taken)
	y := sys.DataVector()
	sys.Apply(y, vec.Fill(a.next, 1))
	// Rounding error must not set the level of an operator that is blind to it.
	if squares := sys.DataDot(y, y); squares > 1e-12*sys.plainNorm*sys.plainNorm*float64(len(sys.X)) {
		vec.Combine(a.next, 1, sys.X, sys.DataDot(y, a.r)/squares, a.next)
		sys.Project(a.next)
		a.accept()
	}
}

// unexplained returns the contrast that would account for the residual.
func (a *annealing) unexplained() float64 {
	return math.Sqrt(a.misfit.squares(a.r)/float64(len(a.sys.X))) / a.gain
}

// sigma returns the denoiser's σ at a step, for a picture of at least that contrast.
func (a *annealing) sigma(step, contrast float64) float64 {
	noise := a.noise() / a.gain
	return a.constants.Sigma(noise, max(a.contrast(), contrast, noise), a.missing, step/(annealedSteps-1))
}

// fitData makes the data step, for a misfit that touches r, and leaves the denoiser's input in u.
func (a *annealing) fitData(rho float64) {
	vec.Combine(a.next, 1, a.sys.X, -1, a.u)
	vec.AddScaled(a.u, 1, a.data.fit(a.next, rho))
}

// accept moves X to next.
func (a *annealing) accept() {
	a.sys.fail(checkFinite("the estimate", a.next))
	a.sys.Residual(a.r, a.next)
	a.sys.moveTo(a.next)
	a.residual = a.sys.dataNorm(a.r)
}

// settle ends a step whose denoiser has left its result in next, and measures by how
// much the step is from standing still.
func (a *annealing) settle(rho float64) {
	vec.AddScaled(a.u, -1, a.next)
	a.gradient = rho * math.Sqrt(vec.SquaredDistance(a.next, a.sys.X))
	a.accept()
	a.steps++
}

func (a *annealing) memory() Memory {
	m := a.data.memory()
	m.Data = append(m.Data, a.r)
	return m.with(scalars(&a.residual, &a.gradient, &a.gain, &a.steps), a.u)
}
