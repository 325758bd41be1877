package fft

import (
	"math/cmplx"

	"github.com/cauchy/cauchy/internal/kernels/lines"
)

// slabs returns the line's two transforms for many lines at once, by the passes of a tile.
// Its length must come from [Length].
func (c cosineLine) slabs() (forward, inverse *lines.SlabTransform) {
	passes, place := columnPasses(c.n, lines.Width)
	samples, frequencies := make([]int32, c.n), make([]int32, c.n)
	for i := range samples {
		samples[i], frequencies[i] = int32(c.place(i)), int32(place[i])
	}
	var pairs [][2]int32
	var turns, transposes [][4]complex128
	for k := range c.n/2 + 1 {
		mirror := (c.n - k) % c.n
		t, u := c.twiddles[k], c.twiddles[mirror]
		pairs = append(pairs, [2]int32{frequencies[k], frequencies[mirror]})
		turns = append(turns, [4]complex128{t, cmplx.Conj(t), cmplx.Conj(u), u})
		transposes = append(transposes, [4]complex128{t, cmplx.Conj(u), cmplx.Conj(t), u})
	}
	forward = &lines.SlabTransform{Rows: c.n, In: samples, Out: frequencies, Do: func(s lines.Slab) {
		splitAll(passes, Tile(s))
		s.Mix(pairs, turns)
	}}
	inverse = &lines.SlabTransform{Rows: c.n, In: frequencies, Out: samples, Do: func(s lines.Slab) {
		s.Mix(pairs, transposes)
		mergeAll(passes, Tile(s))
	}}
	return forward, inverse
}

// columnPasses returns the passes down n rows of a width, and the row where they leave each frequency.
func columnPasses(n, width int) (passes []pass[float64], place []int) {
	for place = []int{0}; n > 1; {
		radix := nextRadix(n, width)
		passes = append(passes, newPass[float64](radix, n, width, lanes[float64]()))
		n /= radix
		known := len(place)
		for leg := 1; leg < radix; leg++ {
			for _, at := range place[:known] {
				place = append(place, at+leg*n)
			}
		}
	}
	return passes, place
}

// splitAll makes the passes depth first, as filter does.
func splitAll(passes []pass[float64], t Tile) {
	if len(passes) == 0 {
		return
	}
	passes[0].split(t)
	for lo, batch := 0, passes[0].batch; lo < len(t.Re); lo += batch {
		splitAll(passes[1:], t.slice(lo, min(batch, len(t.Re)-lo)))
	}
}

// mergeAll is the transpose of splitAll.
func mergeAll(passes []pass[float64], t Tile) {
	if len(passes) == 0 {
		return
	}
	for lo, batch := 0, passes[0].batch; lo < len(t.Re); lo += batch {
		mergeAll(passes[1:], t.slice(lo, min(batch, len(t.Re)-lo)))
	}
	passes[0].merge(t)
}
