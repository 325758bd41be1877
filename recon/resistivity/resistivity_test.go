package resistivity

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/cauchy/cauchy/internal/testutil"
	"github.com/cauchy/cauchy/lsq"
	"github.com/cauchy/cauchy/lsq/nonlinear"
	"github.com/cauchy/cauchy/operators/geo"
)

// twoLayers returns Wenner and dipole-dipole readings on electrodes 2 m apart,
// over 2 m of 40 Ωm on the lower resistivity, by the method of images.
func twoLayers(electrodes int, lower, noise float64) (s Survey) {
	for i := range electrodes {
		s.Electrodes = append(s.Electrodes, geo.RayPoint{X: 2 * float64(i)})
		for n := 1; n <= i; n++ {
			if 3*n <= i {
				s.Readings = append(s.Readings, Reading{A: i - 3*n, M: i - 2*n, N: i - n, B: i})
			}
			if n <= 4 && n+2 <= i {
				s.Readings = append(s.Readings, Reading{A: i - n - 2, B: i - n - 1, M: i - 1, N: i})
			}
		}
	}
	potential := func(a, m int) float64 {
		r := 2 * math.Abs(float64(a-m))
		sum := 1 / r
		for n := 1.0; n < 100; n++ {
			sum += 2 * math.Pow((lower-40)/(lower+40), n) / math.Hypot(r, 4*n)
		}
		return 40 * sum / (2 * math.Pi)
	}
	random := rand.New(rand.NewPCG(1, 2))
	for i, r := range s.Readings {
		s.Readings[i].Value = (potential(r.A, r.M) - potential(r.A, r.N) - potential(r.B, r.M) + potential(r.B, r.N)) * (1 + noise*random.NormFloat64())
	}
	return s
}

func medianBetween(r Result, top, bottom float64) float64 {
	var values []float64
	for cell, rho := range r.Resistivity {
		if k := cell / (len(r.Grid.X) - 1); top <= r.Grid.Depth[k] && r.Grid.Depth[k+1] <= bottom {
			values = append(values, rho)
		}
	}
	return median(values)
}

func TestRecoversTwoLayersPastBlunders(t *testing.T) {
	if testing.Short() {
		t.Skip("takes a second")
	}
	s := twoLayers(18, 400, 0.02)
	s.Readings[20].Value *= 3
	s.Readings[71].Value /= 2
	s.Readings[5].Value, s.Readings[6].Value = 0, math.NaN()
	s.Readings[40].Value *= -1
	r := testutil.Must(Invert(t.Context(), s, Options{RelativeError: 0.02}))
	testutil.Near(t, "upper layer", medianBetween(r, 0, 2)/40, 1, 0.12)
	testutil.Near(t, "lower layer", medianBetween(r, 4, 100)/400, 1, 0.45)
	if !r.Layered || r.TrustedChiSquared > 1.05 {
		t.Errorf("layered: %v, with χ² %v", r.Layered, r.TrustedChiSquared)
	}
	if !slices.Equal(r.Suspects, []int{20, 71}) || !slices.Equal(r.Empty, []int{5, 6}) || !slices.Equal(r.Reversed, []int{40}) || len(r.Warnings) > 0 {
		t.Errorf("suspects %v, empty %v, reversed %v, warnings %q", r.Suspects, r.Empty, r.Reversed, r.Warnings)
	}
	testutil.Near(t, "the prediction of a reading that is left out", r.Predicted[40]/r.Observed[40], -1, 0.08)
	if middle, corner := r.Resolved[len(r.Grid.X)/2], r.Resolved[len(r.Resolved)-2]; middle < 0.9 || corner > 0.5 {
		t.Errorf("resolved: %.2f at the top and %.2f in a bottom corner", middle, corner)
	}
}

func TestEstimatesTheError(t *testing.T) {
	if testing.Short() {
		t.Skip("takes a second")
	}
	r := testutil.Must(Invert(t.Context(), twoLayers(12, 100, 0.04), Options{UniformStart: true}))
	testutil.Near(t, "noise", r.Noise/0.04, 1, 0.35)
}

func TestResumes(t *testing.T) {
	s, o := twoLayers(7, 100, 0.02), Options{RelativeError: 0.02, Prior: Blocky, UniformStart: true, Settings: lsq.Settings{MaxIterations: 3}}
	whole := testutil.Must(Invert(t.Context(), s, o))
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	o.Settings.Checkpoint = filepath.Join(t.TempDir(), "state")
	o.Settings.Observer = func(p lsq.Progress) {
		if p.Iteration == 2 {
			cancel()
		}
	}
	if part := testutil.Must(Invert(ctx, s, o)); part.Solve.Status != lsq.Cancelled || len(part.Resolved) != len(part.Resistivity) {
		t.Errorf("the status is %v", part.Solve.Status)
	}
	testutil.Close(t, "resumed", testutil.Must(Invert(t.Context(), s, o)).Resistivity, whole.Resistivity, 1e-9)
}

// The data are from a model whose water is fixed, so they check the scaling by which it is sought.
func TestSeeksTheWater(t *testing.T) {
	s := twoLayers(8, 40, 0)
	for i := range s.Electrodes {
		s.Electrodes[i].Z = -1
	}
	fixed := testutil.Must(newProblem(s, Options{Water: &Water{Resistivity: 8}}))
	free := testutil.Must(newProblem(s, Options{Water: &Water{}}))
	want, _, err := fixed.model(fixed.start)
	testutil.OK(t, err)
	x := append(slices.Clone(fixed.start), math.Log(8))
	got, _, err := free.model(x)
	testutil.OK(t, err)
	testutil.Close(t, "predictions", got, want, 1e-5)
	testutil.OK(t, nonlinear.TaylorTest(free.model, x))
}

func TestUniformGroundInEveryConvention(t *testing.T) {
	for warning, convert := range map[string]func(*Survey, *Reading){
		"uniform ground":      func(s *Survey, r *Reading) { s.Apparent, r.Value = true, 40 },
		"without their signs": func(_ *Survey, r *Reading) { r.Value = math.Abs(r.Value) },
		"all are reversed":    func(_ *Survey, r *Reading) { r.Value *= -1 },
	} {
		s := twoLayers(7, 40, 0)
		for i := range s.Readings {
			convert(&s, &s.Readings[i])
		}
		r := testutil.Must(Invert(t.Context(), s, Options{RelativeError: 0.03}))
		testutil.Close(t, warning, r.Resistivity, slices.Repeat([]float64{40}, len(r.Resistivity)), 0.01)
		if !strings.Contains(r.Solve.Warning, warning) || len(r.Reversed) > 0 {
			t.Errorf("%s: %d are reversed, and the warning is %q", warning, len(r.Reversed), r.Solve.Warning)
		}
	}
}

func TestErrorsAdd(t *testing.T) {
	s := twoLayers(7, 40, 0)
	s.Readings[0].Error, s.Readings[1].Error, s.Readings[2].Error = 0.01, 0.02, 0.05
	p := testutil.Must(newProblem(s, Options{AbsoluteError: 0.01}))
	for i, relative := range []float64{0.01, 0.02, 0.05, 0.02} {
		testutil.Near(t, "error", 1/p.weights[i], relative+0.01/math.Abs(s.Readings[i].Value), 1e-12)
	}
}

// The depths are those of Edwards (1977), in spacings.
func TestPseudoPositions(t *testing.T) {
	l := layout{electrodes: twoLayers(6, 40, 0).Electrodes, depths: make([]float64, 6)}
	for r, want := range map[Reading][]float64{
		{A: 0, M: 1, N: 2, B: 3}:           {1.5, 0.519},
		{A: 0, B: 1, M: 4, N: 5}:           {2.5, 0.962},
		{A: 0, B: Remote, M: 1, N: Remote}: {0.5, 0.866},
	} {
		midpoint, depth := l.pseudoPosition(r)
		testutil.Close(t, "position", []float64{midpoint / 2, depth / 2}, want, 2e-3)
	}
}

func TestAPredictionOfEitherSignHasAMisfit(t *testing.T) {
	d := data{factors: []float64{1}, observed: []float64{50}, weights: []float64{1}}
	for _, apparent := range []float64{-80, 0, 9, 11, 500} {
		value, slope := d.logOf(0, apparent)
		next, _ := d.logOf(0, apparent+1e-6)
		testutil.Near(t, "slope", (next-value)/1e-6, slope, 1e-7)
		testutil.Near(t, "inverse", d.apparent(0, value), apparent, 1e-10)
	}
}

func TestRefuses(t *testing.T) {
	for phrase, spoil := range map[string]func(*Survey, *Options){
		"no readings":      func(s *Survey, _ *Options) { s.Readings = nil },
		"at least 3":       func(s *Survey, _ *Options) { s.Readings = s.Readings[:2] },
		"not finite":       func(s *Survey, _ *Options) { s.Electrodes[1].Z = math.NaN() },
		"differ in y":      func(s *Survey, _ *Options) { s.Electrodes[1].Y = 3 },
		"reading 2: its M": func(s *Survey, _ *Options) { s.Readings[2].M = 7 },
		"reading 1: two":   func(s *Survey, _ *Options) { s.Readings[1].M = s.Readings[1].A },
		"reading 0: both":  func(s *Survey, _ *Options) { s.Readings[0].A, s.Readings[0].B = Remote, Remote },
		"3% is 0.03":       func(_ *Survey, o *Options) { o.RelativeError = 3 },
		"times its value":  func(_ *Survey, o *Options) { o.AbsoluteError = 100 },
		"must be under":    func(_ *Survey, o *Options) { o.MinResistivity, o.MaxResistivity = 5, 4 },
	} {
		s, o := twoLayers(7, 40, 0), Options{}
		spoil(&s, &o)
		_, err := Invert(t.Context(), s, o)
		testutil.ErrorSays(t, err, phrase)
		if errors.As(err, new(*ReadingError)) != strings.HasPrefix(phrase, "reading") {
			t.Errorf("%v is of the wrong type", err)
		}
	}
}
