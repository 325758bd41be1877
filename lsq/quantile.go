package lsq

import "math"

// typical returns the size that nine in ten of the values do not exceed, to within
// a factor of two. Unlike a norm it ignores a few huge ones, and it leaves out those
// that are mere rounding error beside the largest.
func (s *System) typical(values []float64, spread bool) float64 {
	const significantBits = 46
	var counts [2048]float64 // By exponent, which also adds up over processes.
	for _, v := range values {
		counts[math.Float64bits(v)>>52&2047]++
	}
	if spread && s.group != nil && (s.err != nil || s.fail(s.group.Sum(counts[:]))) {
		return 0
	}
	top := len(counts) - 2
	for top > 0 && counts[top] == 0 {
		top--
	}
	var total, above float64
	for e := top; e > max(0, top-significantBits); e-- {
		total += counts[e]
	}
	for e := top; e > 0; e-- {
		if above += counts[e]; above > max(total/10, min(total-1, 1)) {
			return math.Ldexp(1, e-1023)
		}
	}
	return 0
}
