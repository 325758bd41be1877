package photon

import (
	"math"
	"slices"
)

// findColumns finds the columns and rows that are off as a whole, though perhaps in no one value.
func (s *screening) findColumns() {
	const shortest, samples = 32, 256
	const leastFault = 1 // In standard deviations. A fainter line does less harm than its loss would.
	shape := s.data.Shape
	if min(shape[1], shape[2]) < shortest {
		return
	}
	for _, l := range s.limits[:2] {
		across, line := 2, point{shape[0], shape[1], 1}
		if l.step[1] != 0 {
			across, line = 1, point{shape[0], 1, shape[2]}
		}
		all := slices.Collect(box(line))
		some := thinned(all, samples)
		offsets := make([]float64, shape[across])
		for k := range offsets {
			offsets[k] = s.lineOffset(some, k, l.step, 1)
		}
		// The variance of a median is π/2 times a mean's, and that of an offset is 3/2.
		chance := s.threshold * math.Sqrt(0.75*math.Pi/float64(len(some)))
		for k, offset := range offsets {
			// A line in the scene has flanks: of its height over the third lines, the first ones share what the PSF's do.
			if size := math.Abs(offset); size > leastFault && isolated(offsets, k) &&
				size > chance+(1-math.Sqrt(l.ratio))*math.Abs(s.lineOffset(some, k, l.step, 3)) {
				for _, p := range all {
					if p = plus(p, l.step, k); !math.IsNaN(s.at(p)) {
						s.found[s.data.index(p)] = true
					}
				}
			}
		}
	}
}

// isolated reports whether offset k is the largest near it, and twice those that it has no part in.
func isolated(offsets []float64, k int) bool {
	for j := max(k-3, 0); j < min(k+4, len(offsets)); j++ {
		if math.Abs(offsets[j])*float64(min(max(j-k, k-j), 2)) > math.Abs(offsets[k]) {
			return false
		}
	}
	return true
}

// lineOffset returns the median, in standard deviations, by which line k exceeds
// the mean of the two at that distance. It is 0 if they are mostly missing.
func (s *screening) lineOffset(line []point, k int, step point, distance int) float64 {
	offsets := make([]float64, 0, len(line))
	for _, p := range line {
		v, sides := s.data.at(plus(p, step, k)), (s.data.at(plus(p, step, k-distance))+s.data.at(plus(p, step, k+distance)))/2
		if !math.IsNaN(v + sides) {
			offsets = append(offsets, (v-sides)/s.sigma(max(v, sides)))
		}
	}
	if len(offsets) < len(line)/2 {
		return 0
	}
	return quantile(offsets, 0.5)
}
