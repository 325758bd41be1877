package fft

import (
	"math"

	"github.com/cauchy/cauchy/internal/kernels/cpu"
)

// lanes is the number of elements in a vector register.
const lanes = 4

// A pass is one stage of the transform along one axis. It works on blocks of
// radix·stride elements, by butterflies whose legs lie stride apart.
type pass struct {
	radix, stride int
	// run is the number of consecutive elements that share a set of twiddles.
	run int
	// twiddles holds, for each run and each leg but the first, a vector of real
	// parts and a vector of imaginary parts.
	twiddles []float64
}

// newPass returns the pass that splits an axis of length n, whose elements lie
// inner apart.
func newPass(radix, n, inner int) pass {
	p := pass{radix: radix, stride: n / radix * inner, run: max(inner, lanes)}
	p.twiddles = make([]float64, 0, p.stride/p.run*(radix-1)*2*lanes)
	for start := 0; start < p.stride; start += p.run {
		for leg := 1; leg < radix; leg++ {
			var re, im [lanes]float64
			for lane := range lanes {
				im[lane], re[lane] = math.Sincos(-2 * math.Pi * float64((start+lane)/inner*leg) / float64(n))
			}
			p.twiddles = append(append(p.twiddles, re[:]...), im[:]...)
		}
	}
	return p
}

// groupPass is the first of a group's two stages; the second has no twiddles.
var groupPass = newPass(4, group, 1)

// split applies the butterflies and then the twiddles.
func (p *pass) split(t Tile) {
	if cpu.SIMD() {
		vectorPasses[p.radix].split(t.Re, t.Im, p.twiddles, p.stride, p.run)
	} else {
		p.sweepGo(t, false)
	}
}

// merge applies the twiddles and then the butterflies. On a swapped tile, that
// undoes split but for a factor of the radix.
func (p *pass) merge(t Tile) {
	if cpu.SIMD() {
		vectorPasses[p.radix].merge(t.Re, t.Im, p.twiddles, p.stride, p.run)
	} else {
		p.sweepGo(t, true)
	}
}

// core transforms each group, multiplies it by the spectrum with its two parts
// scaled, and transforms it back.
func core(t, spectrum Tile, scaleRe, scaleIm float64) {
	if cpu.SIMD() {
		vectorCore(t.Re, t.Im, groupPass.twiddles, spectrum.Re, spectrum.Im, scaleRe, scaleIm)
	} else {
		coreGo(t, spectrum, scaleRe, scaleIm)
	}
}

type passKernel func(re, im, twiddles []float64, stride, run int)

// The assembly, where there is any. Passes are indexed by radix.
var (
	vectorPasses [7]struct{ split, merge passKernel }
	vectorCore   func(re, im, twiddles, byRe, byIm []float64, scaleRe, scaleIm float64)
)
