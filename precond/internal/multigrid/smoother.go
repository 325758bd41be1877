package multigrid

import (
	"math"
	"slices"

	"github.com/cauchy/cauchy/internal/kernels/mem"
	"github.com/cauchy/cauchy/internal/kernels/pool"
	"github.com/cauchy/cauchy/internal/kernels/stencil"
	"github.com/cauchy/cauchy/internal/kernels/vec"
)

// A level is one grid, with its smoother: Chebyshev's iteration of the fourth kind
// (Lottes 2023), scaled by the rows' absolute sums so that it needs no eigenvalue.
// That acts only on rough errors, so single precision is enough for its matrix.
type level struct {
	cells, halo  int
	coefficients []float32 // In multiples of the unit.
	unit         float64
	taps         []stencil.Tap

	degree    int
	damping   []float64 // The reciprocal of each row's absolute sum.
	x, older  []float64 // With halos.
	transfers []transfer
	buffers   [][]float64 // The residual, before each transfer and after the last.
}

func newLevel(s *Stencil, degree int) *level {
	l := &level{cells: s.cells, halo: s.halo, degree: degree, damping: make([]float64, s.cells), x: s.vector(), older: s.vector()}
	l.unit, l.buffers = max(slices.Max(s.Diagonal()), 0x1p-1000), [][]float64{make([]float64, s.cells)}
	var planes [][]float64
	for k, plane := range s.planes {
		if plane == nil {
			continue
		}
		at, f := len(planes)*len(plane)+s.halo, s.flat[k]
		if planes, l.taps = append(planes, plane), append(l.taps, stencil.Tap{Coefficients: at, Values: s.halo + f}); k > 0 {
			l.taps = append(l.taps, stencil.Tap{Coefficients: at - f, Values: s.halo - f})
		}
	}
	l.coefficients = mem.Make[float32](len(planes) * len(l.x))
	pool.Do(len(planes), func(part pool.Part) {
		to, scale := l.coefficients[part.Index*len(l.x):], 1/l.unit
		for j, v := range planes[part.Index] {
			to[j] = float32(scale * v)
		}
	})
	pool.Do(pool.Parts(s.cells, 1<<12), func(part pool.Part) {
		lo, hi := part.Range(s.cells)
		sums := l.damping[lo:hi]
		s.eachDiagonal(func(plane []float64, _ int) {
			for j, v := range plane[lo:hi] {
				sums[j] += math.Abs(v)
			}
		})
		for j, sum := range sums {
			if sum > 0 {
				sums[j] = 1 / sum
			}
		}
	})
	return l
}

func (l *level) inner(v []float64) []float64 { return v[l.halo:][:l.cells] }

// smooth makes the smoother's steps, from the given one on.
func (l *level) smooth(b []float64, first int) {
	for k := float64(first); k <= float64(l.degree); k++ {
		l.sweep(pass{b: b, momentum: max(0, (2*k-3)/(2*k+1)), step: (8*k - 4) / (2*k + 1)})
		l.x, l.older = l.older, l.x
	}
}

// A pass finds b − A x. It keeps that, or else overwrites older with the next x.
type pass struct {
	*level
	b, residual    []float64
	momentum, step float64
	fromZero       bool // It sets x to the first step, and older to zero.
}

func (l *level) sweep(p pass) {
	p.level = l
	sweepLoop.Run(pool.Parts(l.cells*len(l.taps), 1<<16), p)
}

var sweepLoop = pool.NewLoop(func(p pass, part pool.Part) float64 {
	const run = 512 // Cells that are worked on together, within the first-level cache.
	var buffer [run]float64
	for lo, end := part.Range(p.cells); lo < end; lo += run {
		hi := min(lo+run, end)
		r, b, x, next := buffer[:hi-lo], p.b[lo:hi], p.inner(p.x)[lo:hi], p.inner(p.older)[lo:hi]
		if p.fromZero {
			clear(next)
			vec.MulHere(r, b, p.damping[lo:hi])
			vec.CombineHere(x, p.step, r, 0, r)
			continue
		}
		if stencil.Apply(r, p.coefficients[lo:], p.x[lo:], p.taps); p.residual != nil {
			vec.CombineHere(p.residual[lo:hi], 1, b, -p.unit, r)
			continue
		}
		vec.CombineHere(r, 1, b, -p.unit, r)
		vec.MulHere(r, r, p.damping[lo:hi])
		vec.CombineHere(next, 1+p.momentum, x, -p.momentum, next)
		vec.CombineHere(next, 1, next, p.step, r)
	}
	return 0
})
