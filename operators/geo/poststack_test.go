package geo_test

import (
	"fmt"
	"math"
	"testing"

	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/internal/testutil"
	"github.com/cauchy/cauchy/operators"
	"github.com/cauchy/cauchy/operators/geo"
)

func TestPostStackFollowsItsFormula(t *testing.T) {
	for _, c := range [][3]int{{1, 3, 1}, {2, 9, 4}, {3, 6, 15}, {170, 201, 21}} {
		traces, samples, wavelet := c[0], c[1], vec.Normal(c[2], 1)
		a := testutil.Must(geo.PostStack(geo.PostStackSurvey{Traces: traces, Samples: samples, Wavelet: wavelet}))
		testutil.OK(t, operators.DotTest(a))
		testutil.Overlapping(t, "the product", a)
		m := vec.Normal(traces*samples, 2)
		got, want := make([]float64, len(m)), make([]float64, len(m))
		for i := range want {
			for k, w := range wavelet {
				if lag := len(wavelet)/2 - k; i%samples+lag > 0 && i%samples+lag < samples-1 {
					want[i] += w * (m[i+lag+1] - m[i+lag-1]) / 4
				}
			}
		}
		testutil.OK(t, a.Apply(got, m))
		testutil.Close(t, fmt.Sprint(c), got, want, 1e-12)
		testutil.ErrorSays(t, a.Apply(got[1:], m), "lengths")
		testutil.ErrorSays(t, a.Adjoint(got, m[1:]), "lengths")
		if n := testing.AllocsPerRun(3, func() { _, _ = a.Apply(got, m), a.Adjoint(got, m) }); n > 0 && !testutil.Race() {
			t.Errorf("%v: %v allocations", c, n)
		}
	}
}

func TestPostStackRefuses(t *testing.T) {
	for says, s := range map[string]geo.PostStackSurvey{
		"2 samples": {Traces: 1, Samples: 2, Wavelet: []float64{1}},
		"NaN":       {Traces: 1, Samples: 5, Wavelet: []float64{math.NaN()}},
		"zero":      {Traces: 1, Samples: 5},
	} {
		_, err := geo.PostStack(s)
		testutil.ErrorSays(t, err, says)
	}
}

func TestRickerHasItsSpectrum(t *testing.T) {
	const peak, interval = 30.0, 0.002
	wavelet := testutil.Must(geo.Ricker(peak, interval))
	for _, f := range []float64{10, 30, 70} {
		var got float64
		for i, w := range wavelet {
			got += w * math.Cos(2*math.Pi*f*interval*float64(i-len(wavelet)/2)) * interval
		}
		testutil.Near(t, "amplitude", got, 2/math.SqrtPi*f*f/(peak*peak*peak)*math.Exp(-f*f/(peak*peak)), 1e-6)
	}
	for says, hertz := range map[string]float64{"positive": math.NaN(), "Nyquist": 250, "samples": 1e-9} {
		_, err := geo.Ricker(hertz, interval)
		testutil.ErrorSays(t, err, says)
	}
}

func ExamplePostStack() {
	a, _ := geo.PostStack(geo.PostStackSurvey{Traces: 1, Samples: 6, Wavelet: []float64{1}})
	trace := make([]float64, 6)
	_ = a.Apply(trace, []float64{1, 1, 1, 1.4, 1.4, 1.4})
	fmt.Printf("%.2f\n", trace)
	// Output: [0.00 0.00 0.10 0.10 0.00 0.00]
}
