package regularize

import (
	"cmp"
	"fmt"
	"math"

	"github.com/cauchy/cauchy/internal/kernels/tv"
	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/internal/scratch"
	"github.com/cauchy/cauchy/lsq"
	"github.com/cauchy/cauchy/operators"
)

// TotalGeneralizedVariation is the second-order penalty of Bredies, Kunisch and Pock (2010),
//
//	Weight · min over w of Σ|∇x − w| + Ratio·Σ|E w|,
//
// where E w is the symmetric part of ∇w. It favours ramps between sharp edges,
// where [TotalVariation] would make stairs, and a plane costs nothing.
type TotalGeneralizedVariation struct {
	Weight float64
	Shape  []int

	// Ratio is about the length, in cells, over which a slope must last to count as
	// one. Zero means the paper's 2.
	Ratio float64
}

// Term implements [lsq.Penalty].
func (p TotalGeneralizedVariation) Term(n int) (lsq.Term, error) {
	gradient, err := gridGradient("TotalGeneralizedVariation", p.Shape, n)
	if err != nil {
		return lsq.Term{}, err
	}
	if p.Ratio < 0 || !vec.Finite(p.Ratio) {
		return lsq.Term{}, fmt.Errorf("regularize: TotalGeneralizedVariation has Ratio %v, which must be positive and finite", p.Ratio)
	}
	axes, ratio := len(p.Shape), cmp.Or(p.Ratio, 2)
	shrink := func(v []float64, step float64) float64 {
		return tv.ShrinkGroups(v[:axes*n], n, step) + ratio*tv.ShrinkGroups(v[axes*n:], n, ratio*step)
	}
	l := &strain{gradient: gradient, cells: n, axes: axes, inside: differencesInside(p.Shape, n)}
	return lsq.Term{
		L: operators.Func((axes+axes*(axes+1)/2)*n, (1+axes)*n, l.apply, l.adjoint), Auxiliary: axes * n, Weight: p.Weight,
		Prox:  func(v []float64, step float64, _ []float64) error { shrink(v, step); return nil },
		Value: func(v []float64) float64 { return shrink(v, 0) },
	}, nil
}

// gridGradient returns the gradient on a grid of n cells.
func gridGradient(name string, shape []int, n int) (operators.Operator, error) {
	gradient, err := operators.Gradient(shape...)
	if err != nil {
		return nil, err
	}
	if _, cells := gradient.Dims(); cells != n {
		return nil, fmt.Errorf("regularize: %s has shape %v, but there are %d unknowns", name, shape, n)
	}
	return gradient, nil
}

// differencesInside returns 1 for each row of a gradient that is a difference, and 0 for the last along its axis.
func differencesInside(shape []int, cells int) []float64 {
	inside, stride := vec.Fill(make([]float64, len(shape)*cells), 1), cells
	for axis, length := range shape {
		stride /= length
		for end := length * stride; end <= cells; end += length * stride {
			clear(inside[axis*cells:][end-stride : end])
		}
	}
	return inside
}

// A strain takes (x, w) to ∇x − w, followed by the upper triangle of E w. The
// elements off its diagonal stand for two, so they are √2 times as large.
type strain struct {
	gradient    operators.Operator
	cells, axes int
	inside      []float64
	work        scratch.Vectors
}

func (s *strain) plane(v []float64, k int) []float64 { return v[k*s.cells:][:s.cells] }

// element returns the plane of the result that ∂w[a]/∂b goes to, and its share.
func (s *strain) element(v []float64, a, b int) ([]float64, float64) {
	lo, hi := min(a, b), max(a, b)
	if a == b {
		return s.plane(v, s.axes+hi*(hi+1)/2+lo), 1
	}
	return s.plane(v, s.axes+hi*(hi+1)/2+lo), math.Sqrt2 / 2
}

func (s *strain) apply(dst, u []float64) error {
	first := dst[:s.axes*s.cells]
	err := s.gradient.Apply(first, u[:s.cells])
	vec.AddScaled(first, -1, u[s.cells:])
	vec.Mul(first, first, s.inside)
	work := s.work.Get(len(first))
	defer s.work.Put(work)
	for a := range s.axes {
		err = cmp.Or(err, s.gradient.Apply(*work, s.plane(u, 1+a)))
		for b := range s.axes {
			if to, share := s.element(dst, a, b); a <= b {
				vec.Scale(to, share, s.plane(*work, b))
			} else {
				vec.AddScaled(to, share, s.plane(*work, b))
			}
		}
	}
	return err
}

func (s *strain) adjoint(dst, y []float64) error {
	err := s.gradient.Adjoint(dst[:s.cells], y[:s.axes*s.cells])
	work := s.work.Get(s.axes * s.cells)
	defer s.work.Put(work)
	for a := range s.axes {
		for b := range s.axes {
			from, share := s.element(y, a, b)
			vec.Scale(s.plane(*work, b), share, from)
		}
		err = cmp.Or(err, s.gradient.Adjoint(s.plane(dst, 1+a), *work))
	}
	vec.Mul(*work, y[:len(*work)], s.inside)
	vec.AddScaled(dst[s.cells:], -1, *work)
	return err
}
