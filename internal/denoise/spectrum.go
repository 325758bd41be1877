package denoise

import (
	"math"

	"github.com/cauchy/cauchy/internal/kernels/patch"
)

// A Spectrum has a value for each frequency of a patch.
type Spectrum [patch.Side * patch.Side]float64

// variances returns the variance at each frequency of stationary noise. A picture
// that is smaller than a patch is repeated, and so is its noise.
func (f *Filter) variances(autocovariance func(dy, dx int) float64) (variances Spectrum) {
	const side = patch.Side
	for dy := 1 - side; dy < side; dy++ {
		for dx := 1 - side; dx < side; dx++ {
			c := autocovariance(dy%f.rows, dx%f.cols)
			for i := range variances {
				variances[i] += c * overlaps[i%side][max(dy, -dy)] * overlaps[i/side][max(dx, -dx)]
			}
		}
	}
	for i, v := range variances {
		variances[i] = max(v, 0)
	}
	return variances
}

// overlaps holds the autocorrelation of each of the DCT's basis vectors, by lag.
var overlaps = func() (table [patch.Side][patch.Side]float64) {
	for k := range table {
		wave := func(i int) float64 { return math.Cos(math.Pi * float64(k) * (float64(i) + 0.5) / patch.Side) }
		for lag := range patch.Side {
			for i := lag; i < patch.Side; i++ {
				table[k][lag] += wave(i) * wave(i-lag) * float64(min(k+1, 2)) / patch.Side
			}
		}
	}
	return table
}()

// white is the autocovariance of white noise.
func white(dy, dx int) float64 {
	if dy == 0 && dx == 0 {
		return 1
	}
	return 0
}
