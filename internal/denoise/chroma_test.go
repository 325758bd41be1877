package denoise

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/cauchy/cauchy/internal/kernels/vec"
)

func TestChromaKeepsLumaAndEdgesOfOneBrightness(t *testing.T) {
	const width, pixels, noise = 121, 121 * 50, 0.01
	truth := slices.Repeat([]float64{0.5}, 3*pixels)
	for i := range pixels {
		if i%width > 61 {
			truth[i], truth[2*pixels+i] = 0.8, 0.2
		}
	}
	x := vec.Normal(len(truth), 1)
	vec.Combine(x, noise, x, 1, truth)
	noisy := slices.Clone(x)
	Chroma(x, width, 3*noise)
	for i := range pixels {
		if change := x[i] + x[pixels+i] + x[2*pixels+i] - noisy[i] - noisy[pixels+i] - noisy[2*pixels+i]; math.Abs(change) > 1e-12 {
			t.Fatalf("the luma of pixel %d changed by %g", i, change)
		}
	}
	// The luma's noise, which stays, is 0.58 of it all.
	if left := floats.Distance(x, truth, 2) / floats.Distance(noisy, truth, 2); left > 0.75 {
		t.Errorf("%.2f of the error is left", left)
	}
}
