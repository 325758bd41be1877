package fft

import (
	"fmt"
	"slices"
	"testing"

	"github.com/cauchy/cauchy/internal/kernels/cpu"
	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/internal/testutil"
)

// spread returns rows that lie backwards in an array, with every fifth one absent.
func spread(rows, width int, seed uint64) Rows {
	r := Rows{Data: vec.Normal(rows*(width+3), seed), Starts: make([]int, rows), Hi: width, Pitch: width + 3}
	for i := range r.Starts {
		if r.Starts[i] = (rows-1-i)*r.Pitch + 1; i%5 == 1 {
			r.Starts[i] = -1
		}
	}
	return r
}

func TestCorrelateRowsIsFilterBetweenCopies(t *testing.T) {
	testutil.EachFamily(t, func(t *testing.T) {
		if !cpu.SIMD() {
			return // Callers copy the rows themselves.
		}
		for _, depth := range []int{2, 3, 4, 5, 6, 8, 9, 10, 12, 36} {
			for _, widths := range [][2]int{{48, 48}, {8, 9}, {37, 11}, {21, 0}} {
				testRows(t, []int{depth, 48}, [2][2]int{{0, 48}, {0, 48}}, widths)
				testRows(t, []int{depth, 48}, [2][2]int{{}, {8, 16}}, widths)
				testRows(t, []int{depth, 3, 48}, [2][2]int{{16, 48}, {8, 32}}, widths)
			}
		}
	})
}

func testRows(t *testing.T, shape []int, columns [2][2]int, widths [2]int) {
	p := NewPlan(shape)
	rows, spectrum, want := p.size/p.width, randomTile(p.size, 1), randomTile(p.size, 2)
	var from, to [2]Rows
	for i, plane := range [][]float64{want.Re, want.Im} {
		lo, hi := columns[i][0], columns[i][1]
		if lo < hi {
			from[i] = spread(rows, hi-lo, uint64(i))
			from[i].Lo, from[i].Hi = lo, hi
		}
		if widths[i] > 0 {
			to[i] = spread(rows, widths[i], 7)
		}
		for r, start := range from[i].Starts {
			row := plane[r*p.width:][lo:hi]
			if clear(row); start >= 0 {
				copy(row, from[i].Data[start:])
			}
		}
	}
	p.FilterAdjoint(want, spectrum)
	expected := [2][]float64{slices.Clone(to[0].Data), slices.Clone(to[1].Data)}
	for i, plane := range [][]float64{want.Re, want.Im} {
		for r, start := range to[i].Starts {
			if start >= 0 {
				copy(expected[i][start:][:widths[i]], plane[r*p.width:])
			}
		}
	}
	CorrelateRows(p, to, from, randomTile(p.size, 2), spectrum)
	testutil.Close(t, fmt.Sprint(shape, widths), slices.Concat(to[0].Data, to[1].Data), slices.Concat(expected[:]...), 1e-14)
}
