// Package beam holds the inner loop of distance-driven projection.
//
// The integral of a row of cells between any two places is the difference of
// its running total at those places, and that total is linear within a cell.
// Projection and back-projection therefore both come down to reading a table of
// running totals at evenly spaced places, and neither has to scatter.
package beam

import (
	"math"
	"math/bits"

	"gonum.org/v1/gonum/floats"

	"github.com/cauchy/cauchy/internal/kernels/cpu"
)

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
// The step is not zero, and under 2³¹ either way.
func Resample(sums, table []float64, start, step float64) {
	end := float64(len(table) - Padding)
	before := func(place float64) int { // How many sums come before it.
		if k := math.Ceil((place - start) / step); k > 0 {
			return int(min(k, float64(len(sums))))
		}
		return 0
	}
	lo, hi := before(0), before(end)
	if step < 0 {
		lo, hi = hi, lo
	}
	if lo < hi {
		first, stride := toFixed(max(0, min(end, start+float64(lo)*step))), toFixed(step)
		// Rounding may have put the last place just outside, and the assembly checks no bounds.
		for first.after(hi-lo-1, stride).cell > uint64(end) {
			hi--
		}
		done := lo
		if cpu.SIMD() {
			done += (hi - lo) &^ 3
			walkSIMD(sums[lo:done], table, first.cell, first.fraction, stride.cell, stride.fraction)
		}
		rest := first.after(done-lo, stride)
		walkGo(sums[done:hi], table, rest.cell, rest.fraction, stride.cell, stride.fraction)
	}
	beyond := sums[hi:]
	if step < 0 {
		beyond = sums[:lo]
	}
	floats.AddConst(table[len(table)-1], beyond)
}

// A fixed is the number cell + fraction/2⁶⁴, in two's complement. Its sums are exact.
type fixed struct{ cell, fraction uint64 }

func toFixed(v float64) fixed {
	whole := math.Floor(v)
	fraction := min(v-whole, 1-0x1p-53) // It rounds to 1 for a tiny negative v.
	return fixed{uint64(int64(whole)), uint64(int64(fraction*0x1p63)) << 1}
}

// after returns the place n steps on.
func (f fixed) after(n int, step fixed) fixed {
	cells, fraction := bits.Mul64(uint64(n), step.fraction)
	fraction, carry := bits.Add64(f.fraction, fraction, 0)
	return fixed{f.cell + uint64(n)*step.cell + cells + carry, fraction}
}

// walkGo is Resample for places that all lie within the cells.
func walkGo(sums, table []float64, cell, fraction, cellStep, fractionStep uint64) {
	for i := range sums {
		left, weight := table[cell], math.Float64frombits(math.Float64bits(1)|fraction>>12)-1
		sums[i] += left + weight*(table[cell+1]-left)
		var carry uint64
		fraction, carry = bits.Add64(fraction, fractionStep, 0)
		cell, _ = bits.Add64(cell, cellStep, carry)
	}
}
