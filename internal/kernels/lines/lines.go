// Package lines applies one-dimensional transforms along an axis of a
// row-major array, in parallel and without allocating. A transform takes its
// lines one after another, or side by side in a [Slab].
package lines

import (
	"slices"

	"github.com/cauchy/cauchy/internal/kernels/pool"
	"github.com/cauchy/cauchy/internal/scratch"
)

// A Transform rewrites a batch of lines that lie one after another.
type Transform func(batch []float64)

// A Set is all the lines along one axis of an array.
type Set struct {
	along  extent
	across []extent // fastest first
	count  int
}

type extent struct{ length, stride int }

// Along returns the lines along an axis, within the corner of the array that
// starts at index 0 and has the shape corner.
func Along(axis int, shape, corner []int) *Set {
	s, stride := &Set{count: 1}, 1
	for k, n := range slices.Backward(corner) {
		if k == axis {
			s.along = extent{n, stride}
		} else {
			s.across, s.count = append(s.across, extent{n, stride}), s.count*n
		}
		stride *= shape[k]
	}
	return s
}

// grain is the fewest samples that repay handing to another core.
const grain = 1 << 13

// Apply transforms each line of the arrays in place. If im is not nil, each line
// of re is followed in the batch by the same line of im.
func (s *Set) Apply(t Transform, re, im []float64) {
	j := job{s, t, [2][]float64{re, im}, 1}
	if im != nil {
		j.planes = 2
	}
	loop.Run(min(pool.Parts(s.count*s.along.length, grain), s.count), j)
}

// Each returns the function that transforms each line of a real array in place.
func (s *Set) Each(t Transform) func(x []float64) {
	return func(x []float64) { s.Apply(t, x, nil) }
}

type job struct {
	*Set
	transform Transform
	data      [2][]float64
	planes    int
}

var batches scratch.Vectors

var loop = pool.NewLoop(func(j job, part pool.Part) float64 {
	// Neighbouring lines go together, so that each cache line is fetched once.
	var starts [16]int
	lo, hi := part.Range(j.count)
	size := j.planes * j.along.length
	work := batches.Get(min(len(starts), hi-lo) * size)
	defer batches.Put(work)
	for ; lo < hi; lo += len(starts) {
		starts := starts[:min(len(starts), hi-lo)]
		for i := range starts {
			starts[i] = j.start(lo + i)
		}
		batch := (*work)[:len(starts)*size]
		for p, x := range j.data[:j.planes] {
			j.along.gather(batch[p*j.along.length:], size, x, starts)
		}
		j.transform(batch)
		for p, x := range j.data[:j.planes] {
			j.along.scatter(batch[p*j.along.length:], size, x, starts)
		}
	}
	return 0
})

func (s *Set) start(line int) (index int) {
	for _, e := range s.across {
		index, line = index+line%e.length*e.stride, line/e.length
	}
	return index
}

// tile is how many elements of a strided line are moved before its neighbour's.
// Few, since power-of-two strides all compete for one cache set.
const tile = 8

// gather copies the lines of x with the given starts into batch, pitch apart.
func (e extent) gather(batch []float64, pitch int, x []float64, starts []int) {
	if e.stride == 1 {
		for i, start := range starts {
			copy(batch[i*pitch:], x[start:][:e.length])
		}
		return
	}
	for lo := 0; lo < e.length; lo += tile {
		for i, start := range starts {
			line, x := batch[i*pitch+lo:][:min(tile, e.length-lo)], x[start+lo*e.stride:]
			for k := range line {
				line[k] = x[k*e.stride]
			}
		}
	}
}

// scatter undoes gather.
func (e extent) scatter(batch []float64, pitch int, x []float64, starts []int) {
	if e.stride == 1 {
		for i, start := range starts {
			copy(x[start:][:e.length], batch[i*pitch:])
		}
		return
	}
	for lo := 0; lo < e.length; lo += tile {
		for i, start := range starts {
			line, x := batch[i*pitch+lo:][:min(tile, e.length-lo)], x[start+lo*e.stride:]
			for k, v := range line {
				x[k*e.stride] = v
			}
		}
	}
}
