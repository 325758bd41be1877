package denoise

import (
	"math"
	"slices"

	"github.com/cauchy/cauchy/internal/kernels/conv"
)

// Trust returns the filter's part in a blend with the total variation solution x.
// Their errors differ, so a blend beats both on a photograph. On flat regions with
// sharp edges, total variation alone is better by far.
func (p *Prior) Trust(x []float64) float64 {
	most := p.MostTrust
	if p.filter.rows == 1 {
		most /= 2 // On a line a group must take half of all candidates, however unlike.
	}
	return most * p.likePhotograph(Texture(x, p.shape))
}

// likePhotograph rises from 0 for a cartoon's [Texture] to 1.
func (c Constants) likePhotograph(texture float64) float64 {
	return min(max((texture-c.Cartoon)/(c.Textured-c.Cartoon), 0), 1)
}

// Texture is the share of the cells that the gradient is spread over, in x's channels of
// that shape. Print has edges everywhere too, but they leap by far more than the contrast from one
// cell to the next, and the share falls with the square of that excess.
func Texture(x []float64, shape []int) float64 {
	const ( // Both are fitted.
		leastContrast = 0.2 // Of the range, for a small subject on a plain ground.
		mostLeap      = 1.3 // Of the contrast, in a photograph.
	)
	share, leap := spread(x, shape)
	var variance float64
	for plane := range slices.Chunk(x, conv.Size(shape)) {
		lo, hi := extremes(plane)
		var sum, squares float64
		for _, v := range plane {
			sum, squares = sum+(v-lo), squares+(v-lo)*(v-lo)
		}
		n, least := float64(len(plane)), leastContrast*(hi-lo)
		variance += max((squares-sum*sum/n)/n, least*least)
	}
	if most := mostLeap * mostLeap * variance; leap*leap > most {
		return share * most / (leap * leap)
	}
	return share
}

// spread returns the share of the cells that x's gradient g is spread over, where it
// has one: (Σ√|g|)²/(cells·Σ|g|), which is exact if |g| is 0 or one other value. The
// sums are taken block by block, so that an empty background counts for nothing.
// The leap is the height of a typical edge, Σ|g|²/Σ|g|.
func spread(x []float64, shape []int) (share, leap float64) {
	const side = 16
	along := func(n int) int { return (n + side - 1) / side }
	size, last, blocks := conv.Size(shape), len(shape)-1, 1
	for _, n := range shape {
		blocks *= along(n)
	}
	sums, squares := make([]struct{ cells, roots, lengths float64 }, blocks), make([]float64, shape[last])
	for line := 0; line < size; line += len(squares) {
		// addDifferences adds those between the line, from a cell on, and the cells a stride before.
		addDifferences := func(from, stride int) {
			for start, dst := line+from, squares[from:]; start < len(x); start += size {
				here, before := x[start:][:len(dst)], x[start-stride:][:len(dst)]
				for j, v := range here {
					dst[j] += (v - before[j]) * (v - before[j])
				}
			}
		}
		clear(squares)
		block, stride := 0, size
		for _, n := range shape[:last] {
			stride /= n
			at := line / stride % n
			if block = block*along(n) + at/side; at > 0 {
				addDifferences(0, stride)
			}
		}
		addDifferences(1, 1)
		row := sums[block*along(len(squares)):]
		for j, square := range squares {
			sum, length := &row[j/side], math.Sqrt(square)
			sum.cells, sum.roots, sum.lengths = sum.cells+1, sum.roots+math.Sqrt(length), sum.lengths+length
			leap += square
		}
	}
	var total float64
	for _, sum := range sums {
		share, total = share+sum.roots*sum.roots/sum.cells, total+sum.lengths
	}
	if total == 0 {
		return 0, 0
	}
	return share / total, leap / total
}
