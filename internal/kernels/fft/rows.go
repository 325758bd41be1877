package fft

import (
	"slices"

	"github.com/cauchy/cauchy/internal/kernels/cpu"
)

// Rows says where the rows of one plane of a tile lie in a larger array: the columns from Lo
// up to Hi of row r begin at Data[Starts[r]]. One with a negative start is read as zeros, and not written.
type Rows struct {
	Data   []float64
	Starts []int
	Lo, Hi int
	Pitch  int // The usual distance to the next row, for prefetching.
}

// TakesRows reports whether [CorrelateRows] can use rows of that width. It needs
// assembly, and a first pass whose legs are whole rows.
func TakesRows(p *Plan, width int) bool {
	return cpu.SIMD() && p.size > p.width && p.passes[0].lanes == cpu.Lanes() && width >= cpu.Lanes()
}

// CorrelateRows is FilterAdjoint with the copies into and out of t made by its first and last
// passes, whose arithmetic then hides behind the wait for memory. Columns that from leaves out are in
// t already; its bounds are whole vectors. Those of to begin at 0. If to is empty the result
// stays in t, and if only its second plane is, that one is dropped.
func CorrelateRows(p *Plan, to, from [2]Rows, t, spectrum Tile) {
	if p.size == p.width {
		p.FilterAdjoint(t, spectrum)
		return
	}
	t, first, scale := t.slice(0, p.size), &p.passes[0], 1/float64(p.size)
	if from[0].Data == nil && from[1].Data == nil {
		first.split(t)
	} else {
		splitRows(p, t, &from)
	}
	filterBlocks(p.passes, t, spectrum, scale, -scale)
	if to[0].Data == nil {
		first.merge(t.swapped())
		return
	}
	// The planes go together as far as the narrower one reaches.
	lo, hi := min(to[0].Hi, to[1].Hi), max(to[0].Hi, to[1].Hi)
	if lo > 0 {
		mergeRows(p, &to, t, 0, lo)
	}
	if lo < hi {
		mergeRows(p, &to, t, min(lo, hi-cpu.Lanes()), hi)
	}
}

// splitRows makes the first pass, in stretches of columns that each plane has in one place.
func splitRows(p *Plan, t Tile, from *[2]Rows) {
	first := &p.passes[0]
	cuts := [...]int{0, from[0].Lo, from[0].Hi, from[1].Lo, from[1].Hi, p.width}
	slices.Sort(cuts[:])
	ends := slices.Compact(cuts[:])
	var legs [2 * maxRadix]*float64
	rows, ahead := first.stride/p.width, max(from[0].Pitch, from[1].Pitch)
	for row := range rows {
		at := row * p.width
		twiddles := &first.twiddles[at/first.run*first.twiddleSet()]
		for k, hi := range ends[1:] {
			lo := ends[k]
			for i, plane := range [2][]float64{t.Re, t.Im} {
				f := &from[i]
				data, starts, skip, outside := f.Data, f.Starts, lo-f.Lo, lo < f.Lo || hi > f.Hi
				for leg, r := 0, row; leg < first.radix; leg, r = leg+1, r+rows {
					switch {
					case outside:
						legs[2*leg+i] = &plane[r*p.width+lo]
					case starts[r] < 0:
						legs[2*leg+i] = &p.zeros[0]
					default:
						legs[2*leg+i] = &data[starts[r]+skip:][:hi-lo][0]
					}
				}
			}
			splitRowsSIMD(first.radix, &t.Re[at+lo], &t.Im[at+lo], twiddles, first.stride, hi-lo, ahead, &legs)
		}
	}
}

// mergeRows writes the columns from lo up to hi, of the planes that are that wide.
func mergeRows(p *Plan, to *[2]Rows, t Tile, lo, hi int) {
	first := &p.passes[0]
	var legs [2 * maxRadix]*float64
	rows := first.stride / p.width
	for row := range rows {
		kept := false
		for i := range to {
			data, starts, wide := to[i].Data, to[i].Starts, to[i].Hi >= hi
			for leg, r := 0, row; leg < first.radix; leg, r = leg+1, r+rows {
				// The planes are swapped, as for any merge.
				if legs[2*leg+1-i] = nil; wide && starts[r] >= 0 {
					legs[2*leg+1-i], kept = &data[starts[r]+lo : starts[r]+hi][0], true
				}
			}
		}
		if at := row * p.width; kept {
			mergeRowsSIMD(first.radix, &t.Im[at+lo], &t.Re[at+lo], &first.twiddles[at/first.run*first.twiddleSet()], first.stride, hi-lo, to[0].Pitch, &legs)
		}
	}
}
