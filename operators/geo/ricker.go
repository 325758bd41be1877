package geo

import (
	"fmt"
	"math"
)

// Ricker returns the zero-phase wavelet whose spectrum peaks at the frequency f
// of so many hertz, sampled at an interval in seconds:
//
//	w(t) = (1 − 2π²f²t²) · exp(−π²f²t²).
//
// Its length is odd, with the peak of 1 in the middle, and it ends where it has
// fallen under 1e-8.
func Ricker(hertz, interval float64) ([]float64, error) {
	const periods, longestHalf = 1.5, 1 << 20
	cycles := hertz * interval // for each sample
	switch {
	case !(hertz > 0 && interval > 0):
		return nil, fmt.Errorf("geo: Ricker needs a positive frequency and sample interval, not %v Hz and %v s", hertz, interval)
	case cycles >= 0.5:
		return nil, fmt.Errorf("geo: Ricker: %v Hz is not under the Nyquist frequency, %.4g Hz at an interval of %v s", hertz, 0.5/interval, interval)
	case periods/cycles > longestHalf:
		return nil, fmt.Errorf("geo: Ricker: %v Hz at an interval of %v s would take over %d samples", hertz, interval, 2*longestHalf)
	}
	half := int(math.Ceil(periods / cycles))
	wavelet := make([]float64, 2*half+1)
	for i := range wavelet {
		phase := math.Pi * cycles * float64(i-half)
		wavelet[i] = (1 - 2*phase*phase) * math.Exp(-phase*phase)
	}
	return wavelet, nil
}
