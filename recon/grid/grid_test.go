package grid

import (
	"context"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/cauchy/cauchy/internal/scene"
	"github.com/cauchy/cauchy/internal/testutil"
	"github.com/cauchy/cauchy/lsq"
	"github.com/cauchy/cauchy/operators"
	"github.com/cauchy/cauchy/operators/geo"
)

func surveyOf(s scene.Stations) Survey { return Survey{X: s.X, Y: s.Y, Z: s.Z, Values: s.Values} }

// above moves a field's sources down, so that a few stations resolve it.
func above(field scene.Potential, height float64) scene.Potential {
	return func(x, y, z float64) float64 { return field(x, y, z+height) }
}

// gridError returns a grid's RMS error, and the truth's peak.
func gridError(res Result, truth scene.Potential) (rmsError, peak float64) {
	errors := slices.Clone(res.Values)
	for k := range errors {
		want := truth(res.X[k%len(res.X)], res.Y[k/len(res.X)], res.Elevation)
		errors[k], peak = errors[k]-want, max(peak, math.Abs(want))
	}
	return rms(errors), peak
}

func warns(res Result, phrase string) bool {
	return strings.Contains(strings.Join(res.Warnings, "\n"), phrase)
}

func TestSheetHasTheLayersCovariance(t *testing.T) {
	st := testutil.Must(newStations(surveyOf(scene.ScatteredStations(scene.PointMasses, 30, 600, 0)), 0))
	f := testutil.Must(newFrame(st))
	st = f.local(st)
	p := newPrior(f, 400, 0, 0.1)
	if p.draped == nil || p.flat == nil {
		t.Fatalf("the layers are %v and %v, but the test needs both kinds", p.draped, p.flat)
	}
	s := sources{prior: p, sheets: [2]*sheet{newSheet(&p, p.draped, p.depth), newSheet(&p, p.flat, p.flat[0].depth+p.low[2])}}
	a := testutil.Must(s.operator(st.places, nil))
	testutil.OK(t, operators.DotTest(a))
	n, unknowns := a.Dims()
	column, x := make([]float64, n), make([]float64, unknowns)
	column[3] = 1
	testutil.OK(t, a.Adjoint(x, column))
	testutil.OK(t, a.Apply(column, x))
	// The deepest layer's periodic images add nearly a constant, as the regional level does.
	images := column[3] - p.covariance(&st.places[3], &st.places[3])
	for i, got := range column {
		if want := p.covariance(&st.places[i], &st.places[3]); math.Abs(got-images-want) > 0.02 {
			t.Errorf("station %d: the covariance is %v, want %v", i, got, want)
		}
	}
}

func TestLevelsAndContinuesPointMassesDespiteBlunders(t *testing.T) {
	truth := above(scene.PointMasses, 700)
	s := surveyOf(scene.ScatteredStations(truth, 200, 500, 0.02))
	s.Errors = slices.Repeat([]float64{0.02}, 200)
	s.Values[17] += 3
	s.Values[40], s.Errors[40] = s.Values[40]+1, 1
	res := testutil.Must(Fit(t.Context(), s, Options{}))
	got, peak := gridError(res, truth)
	if stated := rms(res.Errors); got > 0.01*peak || got > 2*stated || got < stated/2 {
		t.Errorf("the error is %v of a peak of %v, and is stated as %v", got, peak, stated)
	}
	if !slices.Equal(res.Suspects, []int{17}) || res.Warnings != nil || math.Abs(res.Elevation-slices.Max(s.Z)) > 1e-9 {
		t.Errorf("at %v m the suspects are %v, with the warnings %q", res.Elevation, res.Suspects, res.Warnings)
	}
	if residual := s.Values[40] - res.Predicted[40]; residual < 0.8 {
		t.Errorf("a station with a large error pulled the fit to within %v", residual)
	}
	values, _, err := res.Predict(s.X, s.Y, s.Z)
	testutil.OK(t, err)
	testutil.Close(t, "the prediction at the stations", values, res.Predicted, 1e-9)
	_, _, err = res.Predict([]float64{1e6}, []float64{0}, nil)
	testutil.ErrorSays(t, err, "far outside")

	for _, rise := range []float64{500, -700} {
		res.Elevation = 500 + rise
		testutil.OK(t, res.fill())
		res.warn(Options{})
		if got, peak := gridError(res, truth); got > 0.02*peak || warns(res, "downward") != (rise < 0) {
			t.Errorf("%v m up, the error is %v of a peak of %v, with the warnings %q", rise, got, peak, res.Warnings)
		}
	}
}

func TestReducesDipolesToThePole(t *testing.T) {
	for _, c := range []struct{ inclination, limit float64 }{{70, 0.02}, {-40, 0.02}, {10, 0.06}} {
		if testing.Short() && c.inclination > 0 {
			continue
		}
		s := scene.FlightLines(above(scene.PointDipoles(c.inclination, 25), 500), 14, 14, 0, 0.05)
		res := testutil.Must(Fit(t.Context(), surveyOf(s), Options{ReduceToPole: &geo.InducingField{Inclination: c.inclination, Declination: 25}}))
		got, peak := gridError(res, above(scene.PointDipoles(90, 0), 500))
		if got > c.limit*peak || warns(res, "damped") != (c.inclination == 10) {
			t.Errorf("at %v° the error is %v of a peak of %v, with the warnings %q", c.inclination, got, peak, res.Warnings)
		}
	}
}

func TestBridgesFlightLinesAndMarksAGap(t *testing.T) {
	truth := above(scene.PointMasses, 1000)
	lines := scene.FlightLines(truth, 9, 30, 0, 0.01)
	var s Survey
	for i, x := range lines.X {
		if x > 3000 || lines.Y[i] > 3500 {
			s.X, s.Y, s.Values = append(s.X, x), append(s.Y, lines.Y[i]), append(s.Values, lines.Values[i])
		}
	}
	res := testutil.Must(Fit(t.Context(), s, Options{}))
	middle := len(res.Y)/2*len(res.X) + len(res.X)/2
	if !res.Far[0] || slices.Contains(res.Far[middle:], true) || res.Errors[0] < 3*res.Errors[middle] {
		t.Errorf("the empty corner is far: %v, with the error %v, against %v in the middle", res.Far[0], res.Errors[0], res.Errors[middle])
	}
	if got, peak := gridError(res, truth); got > 0.02*peak {
		t.Errorf("the error is %v of a peak of %v", got, peak)
	}
}

func TestUnitsOriginsAndCopiesDoNotMatter(t *testing.T) {
	s := surveyOf(scene.ScatteredStations(above(scene.PointMasses, 2000), 40, 200, 0.02))
	want := testutil.Must(Fit(t.Context(), s, Options{}))
	floats.AddConst(7e6, s.Y)
	floats.Scale(1e-9, s.Values)
	got := testutil.Must(Fit(t.Context(), s, Options{}))
	floats.Scale(1e9, got.Predicted)
	testutil.Close(t, "the predictions", got.Predicted, want.Predicted, 1e-3)

	twice := testutil.Must(Fit(t.Context(), Survey{X: slices.Repeat(s.X, 2), Y: slices.Repeat(s.Y, 2), Z: slices.Repeat(s.Z, 2), Values: slices.Repeat(s.Values, 2)}, Options{}))
	testutil.Near(t, "the noise of copied rows, over that of the originals", twice.Noise/got.Noise, 1, 0.2)

	s.Values = slices.Repeat([]float64{5}, 40)
	flat := testutil.Must(Fit(t.Context(), s, Options{}))
	testutil.Close(t, "a constant's grid", flat.Values, slices.Repeat([]float64{5}, len(flat.Values)), 1e-9)
}

func TestErrorsThatAreTooSmallGetAFloor(t *testing.T) {
	s := surveyOf(scene.ScatteredStations(above(scene.PointMasses, 2000), 60, 0, 0.05))
	s.Errors = slices.Repeat([]float64{0.001}, 60)
	peak := floats.MaxIdx(s.Values)
	s.Errors[peak] = 0.02
	raised := testutil.Must(Fit(t.Context(), s, Options{}))
	s.Errors = nil
	testutil.Close(t, "the predictions", raised.Predicted, testutil.Must(Fit(t.Context(), s, Options{})).Predicted, 1e-3)
	if !warns(raised, "too small") {
		t.Errorf("the warnings are %q", raised.Warnings)
	}
}

func TestAnInterruptedSolveStillGivesAGrid(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	s := surveyOf(scene.ScatteredStations(scene.PointMasses, 20, 0, 0.02))
	res := testutil.Must(Fit(ctx, s, Options{Settings: lsq.Settings{Observer: func(lsq.Progress) { cancel() }}}))
	if res.Solve.Status != lsq.Cancelled || !math.IsNaN(res.HeldOutRMS) || floats.HasNaN(res.Values) {
		t.Errorf("the status is %v, and the held-out error %v", res.Solve.Status, res.HeldOutRMS)
	}
	_, err := Fit(ctx, s, Options{})
	testutil.ErrorSays(t, err, "interrupted")
}

func TestNamesTheCause(t *testing.T) {
	for says, spoil := range map[string]func(*Survey, *Options){
		"12 or more":        func(s *Survey, _ *Options) { s.X = s.X[:5] },
		"one line":          func(s *Survey, _ *Options) { s.Y = s.X },
		"correct it":        func(s *Survey, _ *Options) { s.Y[7] = 7e6 },
		"19 values":         func(s *Survey, _ *Options) { s.Values = s.Values[1:] },
		"value NaN":         func(s *Survey, _ *Options) { s.Values[2] = math.NaN() },
		"station 3 is at":   func(s *Survey, _ *Options) { s.Z[3] = math.Inf(1) },
		"error 0":           func(s *Survey, _ *Options) { s.Errors = make([]float64, 20) },
		"would number":      func(_ *Survey, o *Options) { o.Cell = 1e-3 },
		"cell is -1":        func(_ *Survey, o *Options) { o.Cell = -1 },
		"too large to hold": func(_ *Survey, o *Options) { o.Block = 1e6 },
		"must be from":      func(_ *Survey, o *Options) { o.Depth = 1e6 },
		"among the sources": func(_ *Survey, o *Options) { o.Upward = -1e5 },
		"within ±90°":       func(_ *Survey, o *Options) { o.ReduceToPole = &geo.InducingField{Inclination: 100} },
	} {
		s, o := surveyOf(scene.ScatteredStations(scene.PointMasses, 20, 0, 0.02)), Options{}
		spoil(&s, &o)
		_, err := Fit(t.Context(), s, o)
		testutil.ErrorSays(t, err, says)
	}
}
