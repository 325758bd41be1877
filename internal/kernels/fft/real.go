package fft

import (
	"fmt"

	algofft "github.com/cwbudde/algo-fft"
)

// A Real transforms real sequences of one length n, which may be any, to their
// n/2 + 1 frequencies from 0 up, on the calling goroutine. It is safe for concurrent use.
type Real struct {
	plan *algofft.PlanReal[float64, complex128]
}

// NewReal plans for a length of at least 2.
func NewReal(n int) (Real, error) {
	plan, err := algofft.NewPlanReal64(n)
	if err != nil {
		return Real{}, fmt.Errorf("no FFT of length %d: %w", n, err)
	}
	return Real{plan}, nil
}

// Forward sets spectrum to the unscaled transform of x, and returns it.
func (r Real) Forward(spectrum []complex128, x []float64) []complex128 {
	mustFit(r.plan.Forward(spectrum, x))
	return spectrum
}

// Inverse undoes Forward. It first drops the imaginary parts that no real sequence
// has, at frequency 0 and at Nyquist's.
func (r Real) Inverse(x []float64, spectrum []complex128) {
	spectrum[0] = complex(real(spectrum[0]), 0)
	if n := len(x); n%2 == 0 {
		spectrum[n/2] = complex(real(spectrum[n/2]), 0)
	}
	mustFit(r.plan.Inverse(x, spectrum))
}

// mustFit treats slices of the wrong length as an index out of range.
func mustFit(err error) {
	if err != nil {
		panic(err)
	}
}
