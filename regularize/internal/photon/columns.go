package photon

import (
	"math"
	"slices"
)

// findColumns finds the columns and rows that are off as a whole, though perhaps in no one value.
func (s *screening) findColumns() {
	const shortest, samples = 32, 256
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
		faults := make([]float64, shape[across])
		for k := range faults {
			faults[k] = s.lineFault(some, k, l)
		}
		for k, size := range faults {
			if size > 0 && size == slices.Max(faults[max(k-1, 0):min(k+2, len(faults))]) {
				for _, p := range all {
					if p = plus(p, l.step, k); !math.IsNaN(s.at(p)) {
						s.found[s.data.index(p)] = true
					}
				}
			}
		}
	}
}

// lineFault returns the median, in standard deviations, by which line k
// stands out from those beside it, or 0 if noise or a scene explains that.
func (s *screening) lineFault(line []point, k int, l limit) float64 {
	const leastFault = 1 // A fainter line does less harm than its loss would.
	var offsets, allowed []float64
	for _, p := range line {
		p = plus(p, l.step, k)
		v, sides := s.data.at(p), (s.data.at(plus(p, l.step, 1))+s.data.at(plus(p, l.step, -1)))/2
		if math.IsNaN(v + sides) {
			continue
		}
		sigma, light := s.sigma((v+sides)/2), max(v, sides)-s.background(s.data.index(p))
		offsets, allowed = append(offsets, (v-sides)/sigma), append(allowed, (1-l.ratio+l.rings)*light/sigma)
	}
	if len(offsets) < len(line)/2 {
		return 0
	}
	// The variance of a median is π/2 times a mean's, and that of an offset is 3/2.
	chance := s.threshold * math.Sqrt(0.75*math.Pi/float64(len(offsets)))
	size := math.Abs(quantile(offsets, 0.5))
	if size < leastFault || size < chance+max(quantile(allowed, 0.5), 0) {
		return 0
	}
	return size
}
