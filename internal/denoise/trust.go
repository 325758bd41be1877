package denoise

import "math"

// Trust returns the filter's part in a blend with the total variation solution x.
// Their errors differ, so a blend beats both on a photograph. On flat regions with
// sharp edges, total variation alone is better by far.
func (p *Prior) Trust(x []float64) float64 {
	most := p.MostTrust
	if p.filter.rows == 1 {
		most /= 2 // On a line a group must take half of all candidates, however unlike.
	}
	return most * min(max((p.Spread(x)-p.Cartoon)/(p.Textured-p.Cartoon), 0), 1)
}

// Spread returns the share of the cells that x's gradient g is spread over, where it
// has one: (Σ√|g|)²/(cells·Σ|g|), which is exact if |g| is 0 or one other value. The
// sums are taken block by block, so that an empty background counts for nothing.
func (p *Prior) Spread(x []float64) float64 {
	const side = 16
	size, blocks := len(x)/p.channels, 1
	for _, n := range p.shape {
		blocks *= (n + side - 1) / side
	}
	sums := make([]struct{ cells, roots, lengths float64 }, blocks)
	at := make([]int, len(p.shape))
	for cell := range size {
		var squares float64
		block, stride := 0, size
		for axis, n := range p.shape {
			block, stride = block*((n+side-1)/side)+at[axis]/side, stride/n
			for j := cell; at[axis] > 0 && j < len(x); j += size {
				squares += (x[j] - x[j-stride]) * (x[j] - x[j-stride])
			}
		}
		sum, length := &sums[block], math.Sqrt(squares)
		sum.cells, sum.roots, sum.lengths = sum.cells+1, sum.roots+math.Sqrt(length), sum.lengths+length
		for axis := len(at) - 1; axis >= 0; axis-- {
			if at[axis]++; at[axis] < p.shape[axis] {
				break
			}
			at[axis] = 0
		}
	}
	var spread, total float64
	for _, sum := range sums {
		spread, total = spread+sum.roots*sum.roots/sum.cells, total+sum.lengths
	}
	if total == 0 {
		return 0
	}
	return spread / total
}
