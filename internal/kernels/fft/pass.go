package fft

import (
	"math"
	"math/bits"

	"github.com/cauchy/cauchy/internal/kernels/cpu"
)

const maxRadix = 12

// A pass is one stage of the transform along one axis. It works on blocks of
// radix·stride elements, by butterflies whose legs lie stride apart.
type pass[T Float] struct {
	radix, stride int
	// run is the number of consecutive elements that share a set of twiddles.
	run int
	// twiddles holds, for each run and each leg but the first, a vector of real
	// parts and a vector of imaginary parts, with so many lanes.
	twiddles []T
	lanes    int
	plain    bool // All twiddles are 1.
	// batch is the number of elements that later passes take at a time: one of the
	// blocks that this one leaves, or as many as fit the first-level cache.
	batch int
}

// lanes returns the number of elements in a vector of the kernels in use.
func lanes[T Float]() int {
	if !cpu.SIMD() {
		return goLanes
	}
	return 8 * cpu.Lanes() / sizeOf[T]()
}

// nextRadix returns the radix that splits an axis of length n, whose elements lie inner
// apart, or 1 if no pass is left. Large ones come first, so that blocks soon fit the cache.
func nextRadix(n, inner int) int {
	block := n * inner
	if inner == 1 {
		n /= group
	}
	if cpu.Kernels == cpu.AVX512 {
		for _, radix := range [...]int{12, 10, 9, 8} {
			// Legs a multiple of half a page apart crowd into one set of the cache, and
			// a pass of radix 2 does too little for its loads and stores.
			crowded := radix > 8 && block/radix%256 == 0
			if n%radix == 0 && !crowded && n != 2*radix {
				return radix
			}
		}
	}
	for _, radix := range [...]int{6, 5, 4, 3, 2} {
		// 4·3 is cheaper than 6·2.
		if n%radix == 0 && (radix != 6 || n%9 == 0 || bits.TrailingZeros(uint(n))%2 == 1) {
			return radix
		}
	}
	return 1
}

// newPass returns the pass that splits an axis of length n, whose elements lie
// inner apart.
func newPass[T Float](radix, n, inner, lanes int) pass[T] {
	p := pass[T]{radix: radix, stride: n / radix * inner, run: max(inner, lanes), lanes: lanes, plain: n == radix}
	p.batch = p.stride * max(1, nearBytes/sizeOf[T]()/p.stride)
	p.twiddles = make([]T, p.stride/p.run*p.twiddleSet())
	w := p.twiddles
	for start := 0; start < p.stride; start += p.run {
		for leg := 1; leg < radix; leg++ {
			var sin, cos float64
			for lane := range lanes {
				if lane == 0 || inner == 1 {
					sin, cos = math.Sincos(-2 * math.Pi * float64((start+lane)/inner*leg) / float64(n))
				}
				w[lane], w[lanes+lane] = T(cos), T(sin)
			}
			w = w[2*lanes:]
		}
	}
	return p
}

// twiddleSet returns the length of one run's twiddles.
func (p *pass[T]) twiddleSet() int { return (p.radix - 1) * 2 * p.lanes }

// split applies the butterflies and then the twiddles.
func (p *pass[T]) split(t TileOf[T]) { p.sweep(t, false) }

// merge applies the twiddles and then the butterflies. On a swapped tile, that
// undoes split but for a factor of the radix.
func (p *pass[T]) merge(t TileOf[T]) { p.sweep(t, true) }

func (p *pass[T]) sweep(t TileOf[T], twiddleFirst bool) {
	switch k := &kernelsOf[T]().passes[p.radix]; {
	case !cpu.SIMD() || p.lanes != lanes[T](): // The assembly reads twiddles of its own width only.
		p.sweepGo(t, twiddleFirst)
	case p.plain:
		k.plain(t.Re, t.Im, p.stride)
	case twiddleFirst:
		k.merge(t.Re, t.Im, p.twiddles, p.stride, p.run)
	default:
		k.split(t.Re, t.Im, p.twiddles, p.stride, p.run)
	}
}

// runs returns the pass that makes only the runs from lo up to hi of one block, t, and its share of t.
func (p *pass[T]) runs(t TileOf[T], lo, hi int) (pass[T], TileOf[T]) {
	part := *p
	part.twiddles = p.twiddles[lo*p.twiddleSet() : hi*p.twiddleSet()]
	return part, t.slice(lo*p.run, (hi-lo)*p.run+(p.radix-1)*p.stride)
}

// transformGroups transforms each group.
func transformGroups[T Float](t TileOf[T]) {
	if cpu.SIMD() {
		kernelsOf[T]().transformGroups(t.Re, t.Im)
	} else {
		transformGroupsGo(t)
	}
}

// core transforms each group, multiplies it by the spectrum with its two parts
// scaled, and transforms it back.
func core[T Float](t, spectrum TileOf[T], scaleRe, scaleIm T) {
	if cpu.SIMD() {
		kernelsOf[T]().core(t.Re, t.Im, spectrum.Re, spectrum.Im, scaleRe, scaleIm)
	} else {
		coreGo(t, spectrum, scaleRe, scaleIm)
	}
}

type passKernels[T Float] struct {
	split, merge func(re, im, twiddles []T, stride, run int)
	plain        func(re, im []T, stride int) // Either, where all twiddles are 1.
}

// kernels are those of one precision.
type kernels[T Float] struct {
	passes          [maxRadix + 1]passKernels[T] // by radix
	core            func(re, im, byRe, byIm []T, scaleRe, scaleIm T)
	transformGroups func(re, im []T)
	groupPass       pass[T] // The first of a group's two stages in Go; the second has no twiddles.
}

var (
	doubles = kernels[float64]{groupPass: newPass[float64](4, group, 1, goLanes)}
	singles = kernels[float32]{groupPass: newPass[float32](4, group, 1, goLanes)}
)

func kernelsOf[T Float]() *kernels[T] {
	if k, is := any(&doubles).(*kernels[T]); is {
		return k
	}
	return any(&singles).(*kernels[T])
}
