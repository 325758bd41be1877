package lsq

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/cauchy/cauchy/internal/denoise"
	"github.com/cauchy/cauchy/internal/kernels/tv"
	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/operators"
)

// A dataStep follows the proximal map of the data's term, as v and ρ change:
//
//	x = argmin ½‖b − A x‖² + ½ρ‖x − v‖².
//
// Any other misfit is replaced by its [parabolas].
type dataStep interface {
	// begin is told that the steps start from X, whose residual is r.
	begin(r []float64)
	// fit returns the map of v. The result is the step's own.
	fit(v []float64, rho float64) []float64
	// shares returns how much of each frequency of a patch the map takes from the data.
	shares(prior *denoise.Prior, rho float64) denoise.Spectrum
	memory() Memory
}

// parabolas stand in for a misfit near one residual. They have its secants for their
// curvatures D, and the same minima. For a square, D is 1 and the slices are nil.
type parabolas struct {
	sys       *System
	curvature []float64
	minimum   []float64 // The residuals where they have it.
	sides     []uint8   // Unless nil, the misfit is a square on these sides of each datum, and flat on the others.
}

func newParabolas(sys *System) parabolas {
	if sys.misfit == nil {
		return parabolas{sys: sys}
	}
	p := parabolas{sys: sys, curvature: vec.Fill(sys.DataVector(), 1), minimum: sys.DataVector()}
	if sides := slices.Repeat([]uint8{bothSides}, sys.stack.data().hi); sys.findSides(sides) {
		p.sides = sides
	}
	return p
}

// touch fits the parabolas at the residual r.
func (p parabolas) touch(r []float64) {
	if p.curvature == nil {
		return
	}
	if p.sides != nil {
		p.touchSides(r)
		return
	}
	secants := p.curvature[:p.sys.stack.data().hi]
	t, unit := p.sys.misfit, p.sys.units.b
	least, most := math.Inf(1), 0.0 // Of the secants that are not zero.
	for i, residual := range r[:len(secants)] {
		// This is curveOf, less a call and its divisions for every datum.
		v := -residual * unit
		if t.Target != nil {
			v -= t.Target[i]
		}
		slope, curvature, secant := t.Derivatives(i, v)
		p.minimum[i] = residual + ratio(slope, unit*secant)
		if secant *= t.Weight; slope == 0 && curvature == 0 {
			secant = 0 // The misfit is flat here.
		}
		if secants[i] = secant; secant != 0 && !(secant >= least && secant <= most) {
			least, most = min(least, secant), max(most, secant)
		}
	}
	// At a wall of the misfit they are so stiff that a few steps could resolve nothing else.
	const stiffest = 16
	if alike := most <= stiffest/2*least; !alike || p.sys.group != nil {
		vec.Clamp(secants, 0, stiffest*p.sys.typical(secants, true))
	}
}

// touchSides is touch with no call for each datum.
func (p parabolas) touchSides(r []float64) {
	for i, sides := range p.sides {
		p.curvature[i], p.minimum[i] = 1, 0
		if sides != bothSides && tv.Pull(r[i], sides) != r[i] {
			p.curvature[i], p.minimum[i] = 0, r[i]
		}
	}
}

// weigh multiplies a data vector by D.
func (p parabolas) weigh(y []float64) {
	if p.curvature != nil {
		vec.Mul(y, y, p.curvature)
	}
}

// squares returns yᵀD y.
func (p parabolas) squares(y []float64) float64 {
	if p.curvature == nil {
		return p.sys.DataDot(y, y)
	}
	data := p.sys.stack.data().hi
	return p.sys.sum(vec.WeightedSquares(y[:data], p.curvature[:data])) + vec.Dot(y[data:], y[data:])
}

// A cgStep is the data step for any operator: a few conjugate-gradient steps from the
// last result. It finds the shares by taking a random probe through the same steps.
type cgStep struct {
	parabolas
	data, probe   cgPoint
	signs         []float64 // The probe.
	s, z, p, t, q []float64
	solver        operators.NormalSolver // Nil unless there is one for this very system.
}

// A cgPoint is an x with its residual r, and its way downhill g = AᵀD r.
type cgPoint struct{ x, r, g []float64 }

const (
	// Each solve ends when its gradient has fallen by cgReduction, or after so many steps.
	cgReduction, dataCGSteps, probeCGSteps = 0.1, 5, 10
)

func newCGStep(misfit parabolas) *cgStep {
	sys := misfit.sys
	point := func() cgPoint { return cgPoint{sys.ModelVector(), sys.DataVector(), sys.ModelVector()} }
	c := &cgStep{parabolas: misfit, data: point(), s: sys.ModelVector(), p: sys.ModelVector(), t: sys.ModelVector(), q: sys.DataVector()}
	c.z = c.s
	if data := sys.stack.data(); len(sys.stack.blocks) == 1 && data.weights == nil && sys.misfit == nil && sys.group == nil {
		if c.solver, _ = sys.preconditioner.(operators.NormalSolver); c.solver == nil {
			c.solver, _ = data.op.(operators.NormalSolver)
		}
	}
	if c.solver != nil {
		c.z = sys.ModelVector()
	}
	if _, patches := sys.terms[sys.denoiser()].L.(patchOperator); patches {
		c.probe, c.signs = point(), sys.ModelVector()
		vec.Uniform(c.signs, 20)
		for j, v := range c.signs {
			c.signs[j] = math.Copysign(1, v)
		}
	}
	return c
}

func (c *cgStep) begin(r []float64) {
	copy(c.data.x, c.sys.X)
	copy(c.data.r, r)
	c.lookDownhill(c.data, nil)
	if c.signs != nil {
		c.sys.Apply(c.probe.r, c.signs)
		c.lookDownhill(c.probe, nil)
	}
}

// lookDownhill sets g, for parabolas with the given minima or else at 0.
func (c *cgStep) lookDownhill(at cgPoint, minimum []float64) {
	if copy(c.q, at.r); minimum != nil {
		vec.AddScaled(c.q, -1, minimum)
	}
	c.weigh(c.q)
	c.sys.Adjoint(at.g, c.q)
}

func (c *cgStep) fit(v []float64, rho float64) []float64 {
	if c.curvature != nil {
		c.lookDownhill(c.data, c.minimum)
	}
	vec.Combine(c.s, 1, c.data.g, -rho, c.data.x)
	vec.AddScaled(c.s, rho, v)
	c.descend(c.data, rho, dataCGSteps)
	return c.data.x
}

// shares maps v = 0 for the data A·signs, which gives (AᵀD A + ρ)⁻¹AᵀD A·signs.
func (c *cgStep) shares(prior *denoise.Prior, rho float64) denoise.Spectrum {
	if c.curvature != nil {
		c.lookDownhill(c.probe, nil)
	}
	vec.Combine(c.s, 1, c.probe.g, -rho, c.probe.x)
	c.descend(c.probe, rho, probeCGSteps)
	return prior.Shares(c.signs, c.probe.x)
}

// descend runs conjugate gradients on AᵀD A + ρ, from the way downhill in s.
func (c *cgStep) descend(at cgPoint, rho float64, mostSteps int) {
	sys, inverse := c.sys, c.normalInverse(rho)
	precondition := func() float64 {
		if inverse != nil {
			sys.fail(inverse.Apply(c.z, c.s))
		} else if &c.z[0] != &c.s[0] {
			copy(c.z, c.s)
		}
		return vec.Dot(c.s, c.z)
	}
	squares := precondition()
	length, enough := vec.Scale(c.p, 1, c.z), cgReduction*cgReduction*squares
	for k := 0; k < mostSteps && squares > enough && sys.err == nil; k++ {
		sys.Apply(c.q, c.p)
		alpha := squares / (c.squares(c.q) + rho*length)
		if !vec.Finite(alpha) {
			return
		}
		vec.AddScaled(at.x, alpha, c.p)
		vec.AddScaled(at.r, -alpha, c.q)
		c.weigh(c.q)
		sys.Adjoint(c.t, c.q)
		vec.AddScaled(at.g, -alpha, c.t)
		vec.AddScaled(c.t, rho, c.p)
		vec.AddScaled(c.s, -alpha, c.t)
		last := squares
		squares = precondition()
		length = vec.Combine(c.p, 1, c.z, squares/last, c.p)
	}
}

// normalInverse returns a multiple of (AᵀA + ρ)⁻¹, with which one step is exact, or nil.
func (c *cgStep) normalInverse(rho float64) operators.Operator {
	if c.solver == nil || c.sys.err != nil {
		return nil
	}
	factor := c.sys.stack.data().factor
	inverse, err := c.solver.NormalInverse(nil, rho/factor/factor)
	if err == nil {
		return operators.Scale(1/factor/factor, inverse)
	}
	if !errors.Is(err, errors.ErrUnsupported) {
		c.sys.fail(fmt.Errorf("NormalInverse: %w", err))
	}
	c.solver = nil
	return nil
}

func (c *cgStep) memory() Memory {
	m := Memory{Model: [][]float64{c.data.x, c.data.g}, Data: [][]float64{c.data.r}}
	if c.signs != nil {
		m.Model, m.Data = append(m.Model, c.probe.x, c.probe.g), append(m.Data, c.probe.r)
	}
	return m
}
