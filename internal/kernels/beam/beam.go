// Package beam holds the inner loop of distance-driven projection.
//
// The integral of a row of cells between any two places is the difference of
// its running total at those places, and that total is linear within a cell.
// Projection and back-projection therefore both come down to reading a table of
// running totals at evenly spaced places, and neither has to scatter.
package beam

import "github.com/cauchy/cauchy/internal/kernels/cpu"

// Padding is how much longer a table is than its row of cells: it starts with 0,
// and repeats the last total so that every place has a neighbour on its right.
const Padding = 2

// Totals fills a table with the running totals of scale·cells.
func Totals(table, cells []float64, scale float64) {
	total := 0.0
	table[0] = 0
	for i, v := range cells {
		total += scale * v
		table[i+1] = total
	}
	table[len(cells)+1] = total
}

// Resample adds to sums[k] the table's value at the place start + k·step, by
// linear interpolation. A place beyond the cells counts as their nearer end.
// The table has fewer than 2³¹ elements.
func Resample(sums, table []float64, start, step float64) {
	end, done := float64(len(table)-Padding), 0
	if cpu.AVX2 {
		done = len(sums) &^ 3
		resampleAVX2(sums[:done], table, start, step, end)
	}
	resampleGo(sums[done:], table, start+float64(done)*step, step, end)
}

func resampleGo(sums, table []float64, start, step, end float64) {
	k := 0.0
	for i := range sums {
		if place := start + k*step; place >= end {
			sums[i] += table[len(table)-1]
		} else if place > 0 {
			cell := int(place)
			left := table[cell]
			sums[i] += left + (place-float64(cell))*(table[cell+1]-left)
		}
		k++
	}
}
