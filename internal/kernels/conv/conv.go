// Package conv convolves N-dimensional arrays.
//
// Each product is stated as a correlation and cut into tiles that fit the cache.
// A tile is gathered with its halo, which is where borders are dealt with, and
// then summed directly, axis by axis, or by FFT. A model of their costs picks
// the method and the tile.
package conv

import (
	"slices"
	"sync"

	"github.com/cauchy/cauchy/internal/kernels/cpu"
)

// A Problem is data[i] = Σₖ PSF[k]·model[Origin + i − k + PSFShape/2]. Data and
// Model are shapes, which may differ only if Edge is Zero.
type Problem struct {
	Data, Model, Origin, PSFShape []int
	PSF                           []float64
	Edge                          Edge
}

// Size returns the number of elements in an array.
func Size(shape []int) int {
	size := 1
	for _, n := range shape {
		size *= n
	}
	return size
}

// strides returns the distance between neighbours along each axis.
func strides(shape []int) []int {
	s := make([]int, len(shape))
	for a := range s {
		s[a] = Size(shape[a+1:])
	}
	return s
}

// A Plan computes one convolution and its adjoint. It is safe for concurrent
// use, and its products allocate nothing once it is warm.
type Plan struct {
	problem Problem
	forward *engine
	adjoint interface{ run(dst, src []float64) }
	torus   func() *Torus
}

// New plans a convolution. It keeps none of the problem's slices.
func New(p Problem) *Plan { return newPlan(p, cheapest) }

func newPlan(p Problem, choose func(correlation) method) *Plan {
	p.Data, p.Model, p.Origin = slices.Clone(p.Data), slices.Clone(p.Model), slices.Clone(p.Origin)
	p.PSF, p.PSFShape = slices.Clone(p.PSF), slices.Clone(p.PSFShape)
	c := p.correlation()
	plan := &Plan{problem: p, forward: newEngine(c, choose), torus: sync.OnceValue(func() *Torus { return NewTorus(p) })}
	if c.edge == Reflect {
		plan.adjoint = newReflectedAdjoint(c, choose)
	} else {
		plan.adjoint = newEngine(c.transposed(), choose)
	}
	return plan
}

// cheapest returns the method with the least estimated cost.
func cheapest(c correlation) method {
	direct, spectral := newDirect(c), newSpectral(c)
	if direct.cycles() <= spectral.cycles() {
		return direct
	}
	return spectral
}

func chooseDirect(c correlation) method { return newDirect(c) }

// Kernel names the instructions and the method that Apply uses.
func (p *Plan) Kernel() string { return cpu.Name() + " " + p.forward.method.name() }

// Flops returns the floating-point operations of one Apply.
func (p *Plan) Flops() float64 { return p.forward.method.flops() }

// Apply overwrites dst with the convolution of x.
func (p *Plan) Apply(dst, x []float64) { p.forward.run(dst, x) }

// Adjoint overwrites dst with the adjoint's product with y.
func (p *Plan) Adjoint(dst, y []float64) { p.adjoint.run(dst, y) }
