package operators

import (
	"fmt"
	"math"
	"slices"

	"github.com/cauchy/cauchy/internal/kernels/pool"
	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/internal/scratch"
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

// clearLast zeroes the elements without a successor in t, which starts at element lo.
func (a latticeAxis) clearLast(t []float64, lo int) {
	first := a.period - a.stride - lo%a.period
	if a.stride > 8 {
		for from := first; from < len(t); from += a.period {
			clear(t[max(from, 0):min(from+a.stride, len(t))])
		}
		return
	}
	for i := first; i < first+a.stride; i++ {
		for j := (i + a.period) % a.period; j < len(t); j += a.period {
			t[j] = 0
		}
	}
}

// differences sets t to the forward differences of x from element lo on. One
// long subtraction, corrected afterwards, beats a short one for each run.
func (a latticeAxis) differences(t, x []float64, lo int) {
	if n := min(len(t), len(x)-a.stride-lo); n > 0 {
		vec.Combine(t[:n], 1, x[lo+a.stride:][:n], -1, x[lo:][:n])
	}
	a.clearLast(t, lo)
}

// A stencil computes the results that belong to elements lo to hi-1, with work
// space of that length.
type stencil func(l lattice, dst, x, work []float64, lo, hi int)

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

var stencilWork scratch.Vectors

var stencilLoop = pool.NewLoop(func(job stencilJob, part pool.Part) float64 {
	const tile = 1024
	work := stencilWork.Get(tile)
	defer stencilWork.Put(work)
	for lo, end := part.Range(job.lattice.size); lo < end; lo += tile {
		hi := min(lo+tile, end)
		job.stencil(job.lattice, job.dst, job.x, (*work)[:hi-lo], lo, hi)
	}
	return 0
})
