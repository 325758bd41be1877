package geo_test

import (
	"errors"
	"math"
	"testing"

	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/internal/testutil"
	"github.com/cauchy/cauchy/operators/geo"
)

func kirchhoffSurvey(waveletLength int) geo.KirchhoffSurvey {
	s := geo.KirchhoffSurvey{NX: 90, NZ: 70, X0: -100, Z0: 20, DX: 10, DZ: 8, Samples: 500, Interval: 0.001, Velocity: 2000}
	for i := range 12 {
		s.Traces = append(s.Traces, geo.KirchhoffTrace{SourceX: float64(i%2) * 300, SourceZ: 5, ReceiverX: float64(i) * 90, ReceiverZ: -3})
	}
	for i := range waveletLength {
		s.Wavelet = append(s.Wavelet, imagingPulse(float64(i-waveletLength/2)*s.Interval))
	}
	return s
}

func TestKirchhoffIsAnOperator(t *testing.T) {
	for _, length := range []int{0, 4, 101} {
		imagingCheck(t, testutil.Must(geo.Kirchhoff(kirchhoffSurvey(length))))
	}
}

// The far traces end before or during their arrival.
func TestKirchhoffDiffractsAPoint(t *testing.T) {
	const i, k, x, z = 40, 35, 300.0, 300.0
	for n, gradient := range []float64{0, 0.8, -0.5} {
		s := kirchhoffSurvey(120 + n)
		s.Gradient = gradient
		time := func(sx, sz float64) float64 {
			r := math.Hypot(x-sx, z-sz)
			if gradient == 0 {
				return r / 2000
			}
			return math.Acosh(1+gradient*gradient*r*r/(2*(2000+gradient*z)*(2000+gradient*sz))) / math.Abs(gradient)
		}
		image, want := make([]float64, s.NX*s.NZ), []float64{}
		image[i*s.NZ+k] = 2
		for _, trace := range s.Traces {
			arrival := time(trace.SourceX, trace.SourceZ) + time(trace.ReceiverX, trace.ReceiverZ)
			for j := range s.Samples {
				want = append(want, 2*imagingPulse(float64(j)*s.Interval-arrival))
			}
		}
		testutil.Close(t, "data", imagingApply(t, testutil.Must(geo.Kirchhoff(s)), image), want, 0.003)
	}
}

func TestKirchhoffTakesTheUsersTimes(t *testing.T) {
	calls := 0
	a := testutil.Must(geo.Kirchhoff(geo.KirchhoffSurvey{
		NX: 1, NZ: 2, DX: 1, DZ: 1, Samples: 4, Interval: 2,
		Traces: []geo.KirchhoffTrace{{SourceX: 1, ReceiverX: 1}, {SourceX: 1, ReceiverX: 3.5}},
		Times: func(times []float64, x, _ float64) error {
			calls++
			times[0], times[1] = x, math.Inf(1)
			return nil
		},
	}))
	testutil.Close(t, "data", imagingApply(t, a, []float64{4, 9}), []float64{0, 4, 0, 0, 0, 0, 3, 1}, 1e-15)
	if calls != 2 {
		t.Errorf("Times was called %d times for 2 stations", calls)
	}
}

func TestKirchhoffRefusesBadSurveys(t *testing.T) {
	type survey = geo.KirchhoffSurvey
	times := func(value float64, err error) func(*survey) {
		return func(s *survey) {
			s.Velocity, s.Times = 0, func(times []float64, _, _ float64) error { vec.Fill(times, value); return err }
		}
	}
	for phrase, spoil := range map[string]func(*survey){
		"NX × NZ is 0":      func(s *survey) { s.NX = 0 },
		"len(Traces)":       func(s *survey) { s.Traces = nil },
		"DZ is 0":           func(s *survey) { s.DZ = 0 },
		"Interval is NaN":   func(s *survey) { s.Interval = math.NaN() },
		"Wavelet[1] is NaN": func(s *survey) { s.Wavelet[1] = math.NaN() },
		"Traces[3]":         func(s *survey) { s.Traces[3].ReceiverZ = math.Inf(1) },
		"depth -3 is 0":     func(s *survey) { s.Velocity = 0 },
		"depth 572 is -860": func(s *survey) { s.Gradient = -5 },
		"not both":          func(s *survey) { times(1, nil)(s); s.Velocity = 1 },
		"(0, 0) is NaN":     times(math.NaN(), nil),
		"(0, 0) is -1":      times(-1, nil),
		"(0, 5): no rays":   times(1, errors.New("no rays")),
	} {
		s := kirchhoffSurvey(3)
		spoil(&s)
		_, err := geo.Kirchhoff(s)
		testutil.ErrorSays(t, err, "Kirchhoff", phrase)
	}
}
