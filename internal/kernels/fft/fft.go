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
	"math/bits"
	"unsafe"
)

const (
	// group is the number of elements in the innermost transforms, and so a
	// factor of every tile's last axis.
	group = 16
	// nearSize is the most elements whose two planes stay in a first-level cache.
	nearSize = 1024
)

// A Tile is a complex array, flat and row-major. The spectrum of a real kernel
// filters Re and Im independently, so a Tile can carry two real arrays at once.
type Tile struct{ Re, Im []float64 }

func (t Tile) slice(lo, n int) Tile { return Tile{t.Re[lo : lo+n], t.Im[lo : lo+n]} }

// swapped exchanges the planes. Between two swaps, a transform is its inverse.
func (t Tile) swapped() Tile { return Tile{t.Im, t.Re} }

// A Plan transforms tiles of one shape. It is safe for concurrent use, and its
// transforms allocate nothing.
type Plan struct {
	size   int
	passes []pass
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

// NewPlan plans for tiles whose axes have lengths that come from [Length]. It
// panics on any other shape.
func NewPlan(shape []int) *Plan {
	p := &Plan{size: 1}
	for axis, n := range shape {
		if n != Length(n, axis == len(shape)-1) {
			panic(fmt.Sprintf("fft: no transform of shape %v", shape))
		}
		p.size *= n
	}
	inner := p.size
	for _, n := range shape {
		inner /= n
		for radix := nextRadix(n, inner == 1); radix > 1; radix = nextRadix(n, inner == 1) {
			p.passes = append(p.passes, newPass(radix, n, inner))
			n /= radix
		}
	}
	return p
}

// nextRadix returns the radix that splits an axis of length n, or 1 if no pass
// is left. Large ones come first, so that blocks soon fit the cache.
func nextRadix(n int, last bool) int {
	if last {
		n /= group
	}
	for _, radix := range [...]int{6, 5, 4, 3, 2} {
		// 4·3 is cheaper than 6·2.
		if n%radix == 0 && (radix != 6 || n%9 == 0 || bits.TrailingZeros(uint(n))%2 == 1) {
			return radix
		}
	}
	return 1
}

// NewTile returns a tile of zeros, placed to suit the cache: its planes start on
// cache lines, half a page apart, so that they never compete for one set.
func NewTile(size int) Tile {
	const line, page = 8, 512
	gap := (size+page/2-1)/page*page + page/2 + line
	memory := make([]float64, line+gap+size)
	memory = memory[-uintptr(unsafe.Pointer(&memory[0]))/8%line:]
	return Tile{memory[:size:size], memory[gap:][:size:size]}
}

// Transform replaces t by its discrete Fourier transform, in the plan's order.
// For a spectrum to filter with, put a kernel in t.Re with its centre at index 0
// and wrapped around.
func (p *Plan) Transform(t Tile) {
	t = t.slice(0, p.size)
	for i := range p.passes {
		p.passes[i].split(t)
	}
	transformGroups(t)
}

// Restore undoes Transform, but for a factor of the tile's size.
func (p *Plan) Restore(t Tile) {
	t = t.slice(0, p.size).swapped()
	restoreGroups(t)
	for i := len(p.passes) - 1; i >= 0; i-- {
		p.passes[i].merge(t)
	}
}

// Filter multiplies t by a spectrum in the frequency domain. With the Transform
// of a kernel, that is periodic convolution; no further scaling is needed.
func (p *Plan) Filter(t, spectrum Tile) {
	scale := 1 / float64(p.size)
	filter(p.passes, t.slice(0, p.size), spectrum.slice(0, p.size), scale, scale)
}

// FilterAdjoint is Filter with the spectrum's conjugate: periodic correlation.
func (p *Plan) FilterAdjoint(t, spectrum Tile) {
	scale := 1 / float64(p.size)
	filter(p.passes, t.slice(0, p.size), spectrum.slice(0, p.size), scale, -scale)
}

// filter works depth first: a pass splits t into independent blocks, and each
// makes the whole trip to the frequency domain and back while it is in cache.
func filter(passes []pass, t, spectrum Tile, scaleRe, scaleIm float64) {
	if len(passes) == 0 {
		core(t, spectrum, scaleRe, scaleIm)
		return
	}
	first, block := &passes[0], len(t.Re)
	if block > nearSize {
		block = first.stride
	}
	first.split(t)
	for lo := 0; lo < len(t.Re); lo += block {
		filter(passes[1:], t.slice(lo, block), spectrum.slice(lo, block), scaleRe, scaleIm)
	}
	first.merge(t.swapped())
}
