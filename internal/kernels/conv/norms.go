package conv

import (
	"errors"
	"slices"

	"github.com/cauchy/cauchy/internal/kernels/vec"
)

// Limits, of some seconds each, on the work for column norms.
const (
	maxDirectCycles = 2e10
	maxFoldedTaps   = 1e9
)

// SquaredColumnNorms sets dst[j] to Σᵢ (weights[i]·Aᵢⱼ)², with ones for nil
// weights. It returns errors.ErrUnsupported if the edges reflect and the PSF is
// so large that the borders' columns, which all differ, would take minutes.
func (p *Plan) SquaredColumnNorms(dst, weights []float64) error {
	c := p.problem.correlation()
	if c.edge == Reflect && foldedTaps(c) > maxFoldedTaps {
		return errors.ErrUnsupported
	}
	if weights != nil {
		squares := make([]float64, len(weights))
		vec.Mul(squares, weights, weights)
		columnNorms(dst, squares, c)
		return nil
	}
	// Columns away from the borders are alike, so a small array has every kind.
	small := p.problem
	small.Data, small.Model = slices.Clone(small.Data), slices.Clone(small.Model)
	for a, n := range small.Data {
		cut := max(n-small.PSFShape[a]-2, 0)
		small.Data[a] -= cut
		small.Model[a] -= cut
	}
	norms := make([]float64, Size(small.Model))
	columnNorms(norms, vec.Fill(make([]float64, Size(small.Data)), 1), small.correlation())
	stretch(dst, p.problem.Model, norms, small.Model)
	return nil
}

// stretch fills dst from a smaller array by repeating the middle of each axis.
func stretch(dst []float64, shape []int, small []float64, smallShape []int) {
	n, m := shape[0], smallShape[0]
	inner, smallInner := len(dst)/n, len(small)/m
	for i := range n {
		j := max(min(i, m/2), i-(n-m))
		if len(shape) == 1 {
			dst[i] = small[j]
		} else {
			stretch(dst[i*inner:][:inner], shape[1:], small[j*smallInner:][:smallInner], smallShape[1:])
		}
	}
}

// columnNorms correlates the squared weights with the squared taps. That needs
// each entry of the matrix to be one tap, which fails only near reflecting edges.
func columnNorms(dst, squaredWeights []float64, c correlation) {
	columns := c.transposed()
	if c.edge != Reflect {
		sumSquares(dst, squaredWeights, columns, maxDirectCycles)
		return
	}
	columns.edge = Zero
	reflectedNorms(dst, squaredWeights, columns, c.axes)
}

// foldedTaps estimates how many taps reflectedNorms makes.
func foldedTaps(c correlation) float64 {
	kinds := c.along(func(ax axis) int { return min(ax.lead()+ax.trail()+1, ax.in) })
	return float64(Size(kinds)) * float64(len(c.taps))
}

// reflectedNorms splits the model along each of the remaining axes into its
// interior and single indices with mirror images, which get taps of their own.
func reflectedNorms(dst, squaredWeights []float64, columns correlation, remaining []axis) {
	if len(remaining) == 0 {
		sumSquares(dst, squaredWeights, columns, maxDirectCycles)
		return
	}
	a, ax := len(columns.axes)-len(remaining), remaining[0]
	images := make(map[int][]int)
	for i := -ax.lead(); i < 0; i++ {
		j := Reflect.run(i, ax.in, 1).start
		images[j] = append(images[j], i)
	}
	for i := ax.in; i < ax.in+ax.trail(); i++ {
		j := Reflect.run(i, ax.in, 1).start
		images[j] = append(images[j], i)
	}
	for j := 0; j < ax.in; {
		count := 1
		part := columns
		if images[j] == nil {
			count = max(ax.in-ax.trail()-j, 1)
			part.axes = slices.Clone(part.axes)
			part.axes[a].before -= j
		} else {
			part = columns.folded(a, append(images[j], j))
		}
		part.axes[a].out = count
		reflectedNorms(dst[j*ax.inStride:], squaredWeights, part, remaining[1:])
		j += count
	}
}

// folded returns the correlation whose output 0 along axis a is the sum of c's
// outputs at the given positions.
func (c correlation) folded(a int, positions []int) correlation {
	ax := c.axes[a]
	first := max(slices.Min(positions)-ax.before, 0)
	end := min(slices.Max(positions)-ax.before+ax.taps, ax.in)
	var moves []move
	for _, position := range positions {
		for k := range ax.taps {
			if i := position + k - ax.before; first <= i && i < end {
				moves = append(moves, move{k, i - first})
			}
		}
	}
	return c.moved(a, max(end-first, 1), -first, moves)
}

// sumSquares runs c with its taps squared on a src that is nowhere negative.
// Direct sums keep every result to its own rounding error, however small it is,
// so they are used up to the given cost.
func sumSquares(dst, src []float64, c correlation, maxCycles float64) {
	c.taps = slices.Clone(c.taps)
	vec.Mul(c.taps, c.taps, c.taps)
	d := newDirect(c.arranged())
	if d.cycles() <= maxCycles {
		newEngine(c, func(correlation) method { return d }).run(dst, src)
		return
	}
	// An FFT's error is relative to its largest result. Counting the non-zero
	// terms tells true zeros from results that are lost in that error.
	shape := c.outShape()
	places := offsets(shape, c.along(func(ax axis) int { return ax.outStride }))
	c.axes = slices.Clone(c.axes)
	for a, stride := range strides(shape) {
		c.axes[a].outStride = stride
	}
	sums, terms := make([]float64, len(places)), make([]float64, len(places))
	newEngine(c, cheapest).run(sums, src)
	c.taps = nonZeros(c.taps)
	newEngine(c, cheapest).run(terms, nonZeros(src))
	floor := 0x1p-52 * slices.Max(sums)
	for i, place := range places {
		dst[place] = 0
		if terms[i] > 0.5 {
			dst[place] = max(sums[i], floor)
		}
	}
}

// nonZeros returns 1 for each element that is not zero, and 0 for the others.
func nonZeros(x []float64) []float64 {
	marks := make([]float64, len(x))
	for i, v := range x {
		if v != 0 {
			marks[i] = 1
		}
	}
	return marks
}
