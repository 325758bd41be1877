package geo_test

import (
	"math"
	"testing"

	"github.com/cauchy/cauchy/internal/testutil"
	"github.com/cauchy/cauchy/operators/geo"
)

func TestRadonIsAnOperator(t *testing.T) {
	for _, samples := range []int{1, 2, 37, 3000} {
		for _, parabolic := range []bool{false, true} {
			imagingCheck(t, testutil.Must(geo.Radon(geo.RadonGather{
				Offsets: []float64{-31, 0, 4, 4, 17.3, 1e200}, Samples: samples, Interval: 0.004,
				Moveouts: []float64{-0.003, -1e-4, 0, 2.7e-4, 0.001, 1}, Parabolic: parabolic,
			})))
		}
	}
}

// The event leaves the record at far offsets, and must not wrap around.
func TestRadonDrawsLinesAndParabolas(t *testing.T) {
	const samples, dt, tau = 400, 0.001, 0.2
	for power, moveout := range map[float64]float64{1: 3.17e-4, 2: -4.3e-7} {
		gather := geo.RadonGather{Offsets: []float64{-900, -611, -35, 0, 123, 480, 650}, Samples: samples, Interval: dt,
			Moveouts: []float64{0, moveout, -moveout}, Parabolic: power == 2}
		panel, want := make([]float64, 3*samples), []float64{}
		for i := range samples {
			panel[samples+i] = imagingPulse(float64(i)*dt - tau)
		}
		for _, h := range gather.Offsets {
			for i := range samples {
				want = append(want, imagingPulse(float64(i)*dt-tau-moveout*math.Pow(h, power)))
			}
		}
		testutil.Close(t, "gather", imagingApply(t, testutil.Must(geo.Radon(gather)), panel), want, 0.003)
	}
}

func TestRadonRefusesBadGathers(t *testing.T) {
	for phrase, spoil := range map[string]func(*geo.RadonGather){
		"len(Offsets)":        func(g *geo.RadonGather) { g.Offsets = nil },
		"len(Moveouts)":       func(g *geo.RadonGather) { g.Moveouts = nil },
		"Samples is 1 × -1":   func(g *geo.RadonGather) { g.Samples = -1 },
		"Interval is 0":       func(g *geo.RadonGather) { g.Interval = 0 },
		"Offsets[0] is NaN":   func(g *geo.RadonGather) { g.Offsets[0] = math.NaN() },
		"Moveouts[0] is +Inf": func(g *geo.RadonGather) { g.Moveouts[0] = math.Inf(1) },
	} {
		gather := geo.RadonGather{Offsets: []float64{1}, Moveouts: []float64{0}, Samples: 5, Interval: 1}
		spoil(&gather)
		_, err := geo.Radon(gather)
		testutil.ErrorSays(t, err, "Radon", phrase)
	}
}
