package deblur

import (
	"math"
	"slices"

	"github.com/cauchy/cauchy/lsq"
	"github.com/cauchy/cauchy/regularize"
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
	// Exactly flat areas, clipped or padded, say nothing of the noise elsewhere.
	// If they are most of the image, though, it is clean and the rest is scene.
	all := len(rough)
	rough = slices.DeleteFunc(rough, func(v float64) bool { return v == 0 })
	if gain == 1 || len(rough) < all/2 {
		return 0
	}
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

// A noiseFloor stops at an estimated noise level, or where the residual levels
// off above it: the estimate sees neither errors in the PSF nor compression,
// and fitting those only adds grain.
type noiseFloor struct{ sigma float64 }

func (n noiseFloor) Watcher(data int) (func(lsq.Progress) (bool, error), error) {
	const window, leastGain = 10, 0.03 // iterations, and the fraction that they must take off
	reached := func(lsq.Progress) (bool, error) { return false, nil }
	if n.sigma > 0 {
		var err error
		if reached, err = (regularize.Discrepancy{Sigma: n.sigma}).Watcher(data); err != nil {
			return nil, err
		}
	}
	best, earlier := math.Inf(1), math.Inf(1)
	return func(p lsq.Progress) (bool, error) {
		best = min(best, p.ResidualNorm)
		if p.Iteration%window == 0 {
			if best > (1-leastGain)*earlier {
				return true, nil
			}
			earlier = best
		}
		return reached(p)
	}, nil
}
