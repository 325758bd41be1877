// Package fft filters periodic N-dimensional tiles in the frequency domain, on
// one core and within its cache.
//
// Real and imaginary parts lie in separate planes, so a butterfly needs no
// shuffles and neighbouring elements are its SIMD lanes. The forward transform
// decimates in frequency and the inverse in time, so nothing is ever reordered:
// a spectrum is held in an order of the plan's own. That makes no difference to
// a filter, or to building one element by element from other spectra.
package fft

import (
	"fmt"
	"unsafe"
)

const (
	// group is the number of elements in the innermost transforms, and so a
	// factor of every tile's last axis.
	group = 16
	// nearBytes is the size of a plane that stays in a first-level cache, with its
	// partner and their spectrum.
	nearBytes = 8 << 10
)

// Float is a precision that transforms are made in.
type Float interface{ float32 | float64 }

func sizeOf[T Float]() int { return int(unsafe.Sizeof(T(0))) }

// Tile and Plan are those of double precision.
type (
	Tile = TileOf[float64]
	Plan = PlanOf[float64]
)

// A TileOf is a complex array, flat and row-major. The spectrum of a real kernel
// filters Re and Im independently, so a tile can carry two real arrays at once.
type TileOf[T Float] struct{ Re, Im []T }

func (t TileOf[T]) slice(lo, n int) TileOf[T] { return TileOf[T]{t.Re[lo : lo+n], t.Im[lo : lo+n]} }

// swapped exchanges the planes. Between two swaps, a transform is its inverse.
func (t TileOf[T]) swapped() TileOf[T] { return TileOf[T]{t.Im, t.Re} }

// A PlanOf transforms tiles of one shape. It is safe for concurrent use, and its
// transforms allocate nothing. Its order depends on the shape and on the family of
// kernels that it was made under, but not on the precision.
type PlanOf[T Float] struct {
	size, width int
	passes      []pass[T]
	zeros       []T // A row of them.
}

// Length returns the shortest length from n on that an axis of a tile may
// have: one with no prime factor above 5, and for the last axis a multiple of 16.
func Length(n int, last bool) int {
	if last {
		return group * Length((n+group-1)/group, false)
	}
	best := 1
	for best < n {
		best *= 2
	}
	for fives := 1; fives < best; fives *= 5 {
		for odd := fives; odd < best; odd *= 3 {
			length := odd
			for length < n {
				length *= 2
			}
			best = min(best, length)
		}
	}
	return best
}

// NewPlan is [NewPlanOf] in double precision.
func NewPlan(shape []int) *Plan { return NewPlanOf[float64](shape) }

// NewPlanOf plans for tiles whose axes have lengths that come from [Length]. It
// panics on any other shape.
func NewPlanOf[T Float](shape []int) *PlanOf[T] {
	p := &PlanOf[T]{size: 1}
	for axis, n := range shape {
		if n != Length(n, axis == len(shape)-1) {
			panic(fmt.Sprintf("fft: no transform of shape %v", shape))
		}
		p.size, p.width = p.size*n, n
	}
	p.zeros = make([]T, p.width)
	inner := p.size
	for _, n := range shape {
		inner /= n
		for radix := nextRadix(n, inner); radix > 1; radix = nextRadix(n, inner) {
			p.passes = append(p.passes, newPass[T](radix, n, inner, lanes[T]()))
			n /= radix
		}
	}
	return p
}

// NewTile is [NewTileOf] in double precision.
func NewTile(size int) Tile { return NewTileOf[float64](size) }

// NewTileOf returns a tile of zeros, placed to suit the cache: its planes start on
// cache lines, half a page apart, so that they never compete for one set.
func NewTileOf[T Float](size int) TileOf[T] {
	line, page := 64/sizeOf[T](), 4096/sizeOf[T]()
	gap := (size+page/2-1)/page*page + page/2 + line
	memory := make([]T, line+gap+size)
	memory = memory[int(-uintptr(unsafe.Pointer(&memory[0]))%64)/sizeOf[T]():]
	return TileOf[T]{memory[:size:size], memory[gap:][:size:size]}
}

// Transform replaces t by its discrete Fourier transform, in the plan's order.
// For a spectrum to filter with, put a kernel in t.Re with its centre at index 0
// and wrapped around.
func (p *PlanOf[T]) Transform(t TileOf[T]) {
	t = t.slice(0, p.size)
	for i := range p.passes {
		p.passes[i].split(t)
	}
	transformGroups(t)
}

// Restore undoes Transform, but for a factor of the tile's size.
func (p *PlanOf[T]) Restore(t TileOf[T]) {
	t = t.slice(0, p.size).swapped()
	transformGroups(t)
	for i := len(p.passes) - 1; i >= 0; i-- {
		p.passes[i].merge(t)
	}
}

// Filter multiplies t by a spectrum in the frequency domain. With the Transform
// of a kernel, that is periodic convolution; no further scaling is needed.
func (p *PlanOf[T]) Filter(t, spectrum TileOf[T]) {
	scale := 1 / T(p.size)
	filter(p.passes, t.slice(0, p.size), spectrum.slice(0, p.size), scale, scale)
}

// FilterAdjoint is Filter with the spectrum's conjugate: periodic correlation.
func (p *PlanOf[T]) FilterAdjoint(t, spectrum TileOf[T]) {
	scale := 1 / T(p.size)
	filter(p.passes, t.slice(0, p.size), spectrum.slice(0, p.size), scale, -scale)
}

// filter works depth first: a pass splits t into independent blocks, and each
// makes the whole trip to the frequency domain and back while it is in cache.
func filter[T Float](passes []pass[T], t, spectrum TileOf[T], scaleRe, scaleIm T) {
	if len(passes) == 0 {
		core(t, spectrum, scaleRe, scaleIm)
		return
	}
	passes[0].split(t)
	filterBlocks(passes, t, spectrum, scaleRe, scaleIm)
	passes[0].merge(t.swapped())
}

// filterBlocks filters the blocks that the first of the passes has left.
func filterBlocks[T Float](passes []pass[T], t, spectrum TileOf[T], scaleRe, scaleIm T) {
	for lo, batch := 0, passes[0].batch; lo < len(t.Re); lo += batch {
		n := min(batch, len(t.Re)-lo)
		filter(passes[1:], t.slice(lo, n), spectrum.slice(lo, n), scaleRe, scaleIm)
	}
}
