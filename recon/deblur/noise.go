package deblur

import (
	"math"
	"slices"
)

// estimateNoise returns the standard deviation of white noise in m. Second
// differences along every axis remove nearly all of a blurred scene, and the
// largest of what remains, at edges, is left out of the mean.
func estimateNoise(m Image) float64 {
	rough, gain := slices.Clone(m.Data), 1.0
	inner := m.channels()
	for _, n := range slices.Backward(m.Shape) {
		if n < 3 {
			inner *= n
			continue
		}
		kept := rough[:0]
		for block := range slices.Chunk(rough, n*inner) {
			for i := range (n - 2) * inner {
				kept = append(kept, block[i]-2*block[i+inner]+block[i+2*inner])
			}
		}
		rough, inner, gain = kept, inner*(n-2), gain*math.Sqrt(6)
	}
	if gain == 1 {
		return 0
	}
	// Exactly flat areas, clipped or padded, say nothing of the noise elsewhere.
	rough = slices.DeleteFunc(rough, func(v float64) bool { return v == 0 })
	// For a unit normal, the mean of the |v| below 3 is 0.7912.
	sigma := math.Inf(1)
	for range 6 {
		sum, count := 0.0, 0.0
		for _, v := range rough {
			if v = math.Abs(v); v < 3*sigma {
				sum, count = sum+v, count+1
			}
		}
		if count == 0 {
			return 0
		}
		sigma = sum / count / 0.7912
	}
	return sigma / gain
}
