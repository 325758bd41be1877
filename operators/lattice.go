package operators

import (
	"fmt"
	"iter"
	"math"
	"slices"

	"github.com/cauchy/cauchy/internal/kernels/pool"
)

// A lattice is the shape of a row-major array, as finite differences walk it.
type lattice struct {
	size int
	axes []latticeAxis
}

// Along a latticeAxis, element i's successor is i+stride, except in the last
// stride elements of every period.
type latticeAxis struct{ stride, period int }

func newLattice(name string, shape []int) (lattice, error) {
	if len(shape) == 0 {
		return lattice{}, fmt.Errorf("operators: %s needs a shape with at least one axis", name)
	}
	l := lattice{size: 1, axes: make([]latticeAxis, len(shape))}
	for k, n := range slices.Backward(shape) {
		if n < 1 {
			return lattice{}, fmt.Errorf("operators: %s: every length in the shape %v must be positive", name, shape)
		}
		if l.size > math.MaxInt/2/len(shape)/n {
			return lattice{}, fmt.Errorf("operators: %s: the size of the shape %v overflows an int", name, shape)
		}
		l.axes[k] = latticeAxis{l.size, l.size * n}
		l.size *= n
	}
	return l, nil
}

// runs yields the ranges within lo..hi of the elements that have a successor.
func (a latticeAxis) runs(lo, hi int) iter.Seq2[int, int] {
	return func(yield func(from, to int) bool) {
		for start := max(lo, 0) / a.period * a.period; start < hi; start += a.period {
			from, to := max(start, lo), min(start+a.period-a.stride, hi)
			if from < to && !yield(from, to) {
				return
			}
		}
	}
}

// A stencil computes the results that belong to elements lo to hi-1.
type stencil func(l lattice, dst, x []float64, lo, hi int)

// run applies a stencil in parallel, in tiles that stay in cache for all axes.
func (l lattice) run(s stencil, dst, x []float64) {
	const grain = 1 << 14
	stencilLoop.Run(pool.Parts(l.size, grain), stencilJob{l, s, dst, x})
}

type stencilJob struct {
	lattice lattice
	stencil stencil
	dst, x  []float64
}

var stencilLoop = pool.NewLoop(func(job stencilJob, part pool.Part) float64 {
	const tile = 2048
	for lo, hi := part.Range(job.lattice.size); lo < hi; lo += tile {
		job.stencil(job.lattice, job.dst, job.x, lo, min(lo+tile, hi))
	}
	return 0
})
