package gravity

import (
	"context"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/cauchy/cauchy/internal/testutil"
	"github.com/cauchy/cauchy/lsq"
)

func basinProfile(depth func(x, y float64) float64) basinScene {
	return basinScene{depth: depth, stations: 61, noise: 0.03}
}

func fieldBasin(depth func(x, y float64) float64, stations int, onMap bool) basinScene {
	return basinScene{depth: depth, ground: hills, regional: tilted, stations: stations, onMap: onMap, scattered: true, noise: 0.03}
}

func TestBasementIsRecovered(t *testing.T) {
	for name, c := range map[string]struct {
		basinScene
		blunders []int
		rms      float64
	}{
		"faulted":         {basinProfile(halfGraben), nil, 0.12},
		"deep and narrow": {basinProfile(bowl(1200, 600)), nil, 0.04},
		"open":            {basinProfile(openBasin), nil, 0.03},
		"in the field":    {fieldBasin(bowl(400, 2000), 100, false), []int{10, 30, 50}, 0.03},
		"on a map":        {fieldBasin(bowl(600, 2200), 500, true), []int{10, 30, 50}, 0.03},
	} {
		if c.onMap && testing.Short() {
			continue
		}
		survey := c.survey(0)
		for k, i := range c.blunders {
			survey.Anomaly[i] += []float64{3, -3, -40}[k]
		}
		res := testutil.Must(InvertBasement(t.Context(), survey, -400, Options{}))
		peak, rms, covered := c.errors(res)
		t.Logf("%s: peak %+.3f, RMS %.3f, covered %.2f", name, peak, rms, covered)
		if math.Abs(peak) > 0.15 || rms > c.rms || covered < 0.7 || slices.Min(res.Depth) < 0 ||
			!slices.Equal(res.Suspects, c.blunders) || (res.Warnings != nil) != (name == "open") {
			t.Errorf("%s: the greatest depth is off by %.2f, the RMS by %.3f; %.2f within 2σ; suspects %v; %q", name, peak, rms, covered, res.Suspects, res.Warnings)
		}
	}
}

func TestBasementUsesStatedErrors(t *testing.T) {
	scene := basinProfile(bowl(400, 2000))
	survey := scene.survey(1)
	for i := range survey.Anomaly {
		if survey.Errors = append(survey.Errors, 0.03); i%3 == 0 {
			survey.Anomaly[i], survey.Errors[i] = survey.Anomaly[i]+1, 1
		}
	}
	if _, rms, _ := scene.errors(testutil.Must(InvertBasement(t.Context(), survey, -400, Options{}))); rms > 0.02 {
		t.Errorf("the RMS error is %.3f of the depth", rms)
	}
}

func TestBasementWarns(t *testing.T) {
	for _, c := range []struct {
		depth    func(x, y float64) float64
		contrast float64
		trend    Trend
		says     string
	}{
		{bowl(400, 2300), 400, TrendLinear, "wrong sign"},
		{bowl(400, 2300), 400, TrendNone, "wrong sign"},
		{bowl(400, 2300), -100, TrendLinear, "too small"},
		{bowl(600, 4000), -400, TrendLinear, "undecided"},
		{bowl(0, 2300), -400, TrendLinear, "no basin"},
	} {
		res := testutil.Must(InvertBasement(t.Context(), basinProfile(c.depth).survey(2), c.contrast, Options{Trend: c.trend}))
		if !strings.Contains(strings.Join(res.Warnings, " "), c.says) || c.says == "undecided" && slices.Max(res.Resolved) > 0.25 {
			t.Errorf("want %q, got %q, resolved up to %.2f", c.says, res.Warnings, slices.Max(res.Resolved))
		}
	}
}

func TestBasementOnAwkwardInput(t *testing.T) {
	flat := Survey{X: []float64{0, 10, 20, 30, 40}, Anomaly: make([]float64, 5)}
	if res := testutil.Must(InvertBasement(t.Context(), flat, -400, Options{})); slices.Max(res.Depth) != 0 || res.Warnings == nil {
		t.Errorf("no anomaly gave %v and %q", res.Depth, res.Warnings)
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if res := testutil.Must(InvertBasement(ctx, basinProfile(halfGraben).survey(0), -400, Options{})); res.Solve.Status != lsq.Cancelled {
		t.Errorf("cancelled, the status is %v", res.Solve.Status)
	}
	_, err := InvertBasement(t.Context(), flat, math.NaN(), Options{})
	testutil.ErrorSays(t, err, "contrast")
	_, err = InvertBasement(t.Context(), flat, -400, Options{Cell: 1e-6})
	testutil.ErrorSays(t, err, "wider")
}

func BenchmarkBasementMap(b *testing.B) {
	scene := fieldBasin(bowl(600, 2200), 3000, true)
	survey := scene.survey(0)
	for b.Loop() {
		peak, rms, _ := scene.errors(testutil.Must(InvertBasement(b.Context(), survey, -400, Options{})))
		b.ReportMetric(peak, "peak-error")
		b.ReportMetric(rms, "rms-error")
	}
}
