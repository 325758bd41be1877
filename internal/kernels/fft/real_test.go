package fft

import (
	"math/cmplx"
	"testing"

	"gonum.org/v1/gonum/dsp/fourier"

	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/internal/testutil"
)

func TestRealAgreesWithGonum(t *testing.T) {
	for n := 2; n < 700; n += 1 + n/100 {
		x, plan := vec.Normal(n, 1), testutil.Must(NewReal(n))
		spectrum := plan.Forward(make([]complex128, n/2+1), x)
		for k, want := range fourier.NewFFT(n).Coefficients(nil, x) {
			if !(cmplx.Abs(spectrum[k]-want) < 1e-9) {
				t.Fatalf("length %d: frequency %d is %v, want %v", n, k, spectrum[k], want)
			}
		}
		spectrum[0] += 1i
		back := make([]float64, n)
		plan.Inverse(back, spectrum)
		testutil.Close(t, "the inverse", back, x, 1e-12)
	}
}
