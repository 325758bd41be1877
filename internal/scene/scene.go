// Package scene makes synthetic scenes and surveys for demos, examples and
// tests. Each is the same on every run.
package scene

import (
	"math"

	"github.com/cauchy/cauchy/internal/kernels/vec"
)

// AddNoise adds Gaussian noise of standard deviation sigma to data.
func AddNoise(data []float64, sigma float64) {
	for i, v := range vec.Normal(len(data), 1) {
		data[i] += sigma * v
	}
}

// PSNR returns the peak signal-to-noise ratio in dB of x, shown on a scale of 0 to 1.
func PSNR(x, truth []float64) float64 {
	sum := 0.0
	for i, v := range x {
		d := clamp(v) - truth[i]
		sum += d * d
	}
	return -10 * math.Log10(sum/float64(len(x)))
}

func clamp(v float64) float64 { return min(max(v, 0), 1) }

// hash returns a value in 0..1 that looks random but depends on i and j alone.
func hash(i, j int) float64 {
	h := uint64(i)*0x9e3779b97f4a7c15 + uint64(j)*0xc2b2ae3d27d4eb4f + 1
	for range 2 {
		h = (h ^ h>>31) * 0xd6e8feb86659fd93
	}
	return float64(h>>11) * 0x1p-53
}
