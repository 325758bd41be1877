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
	r := Rows{Data: vec.Normal(rows*(width+3), seed), Starts: make([]int, rows), Width: width, Pitch: width + 3}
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
				testRows(t, []int{depth, 48}, widths)
				testRows(t, []int{depth, 3, 48}, widths)
			}
		}
	})
}

func testRows(t *testing.T, shape []int, widths [2]int) {
	p := NewPlan(shape)
	rows, spectrum, want := p.size/p.width, randomTile(p.size, 1), NewTile(p.size)
	var from, to [2]Rows
	for i, plane := range [][]float64{want.Re, want.Im} {
		if from[i] = spread(rows, p.width, uint64(i)); widths[i] > 0 {
			to[i] = spread(rows, widths[i], 7)
		}
		for r, start := range from[i].Starts {
			if start >= 0 {
				copy(plane[r*p.width:][:p.width], from[i].Data[start:])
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
