package gravity

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/cauchy/cauchy/formats"
	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/internal/scene"
	"github.com/cauchy/cauchy/internal/testutil"
	"github.com/cauchy/cauchy/recon/internal/potential"
)

func sample(name string) Survey {
	s := testutil.Must(testutil.Must(formats.Read("testdata/g_" + name + ".txt")).Stations(formats.StationOptions{}))
	return Survey{X: s.X, Y: s.Y, Z: s.Z, Anomaly: s.Values, Errors: s.Errors}
}

// pipe is a profile of 80 stations over a cylinder, whose anomaly peaks at 1 mGal.
func pipe(x, depth, noise float64) Survey {
	s := Survey{Anomaly: vec.Normal(80, 3)}
	for i, e := range s.Anomaly {
		s.X = append(s.X, 25*float64(i))
		s.Anomaly[i] = noise*e + depth*depth/(depth*depth+(s.X[i]-x)*(s.X[i]-x))
	}
	return s
}

func TestPutsBodiesAtTheirDepths(t *testing.T) {
	check := func(name string, s Survey, depth float64, suspects []int) {
		res := testutil.Must(Invert(t.Context(), s, Options{}))
		got := -locate(res, 1)[2]
		t.Logf("%s: %.0f m for %v", name, got, depth)
		testutil.Near(t, name, got, depth, 0.25)
		// The deepest sphere's image still has 94% of its peak at the floor.
		if name == "sphere400" && len(res.Warnings) == 1 && strings.Contains(res.Warnings[0], "base is not decided") {
			res.Solve.Warning = ""
		} else if name == "sphere400" {
			t.Errorf("%s: its open base is not named", name)
		}
		if !slices.Equal(res.Suspects, suspects) || res.Solve.Warning != "" {
			t.Errorf("%s: suspects %v, warning %q", name, res.Suspects, res.Solve.Warning)
		}
	}
	for _, depth := range []float64{75, 150, 300} {
		for _, noise := range []float64{0.003, 0.02, 0.05} {
			check("a pipe", pipe(900, depth, noise), depth, nil)
		}
	}
	if testing.Short() {
		return
	}
	for name, depth := range map[string]float64{"sphere100": 100, "sphere200": 200, "sphere400": 400, "err_column": 200} {
		check(name, sample(name), depth, nil)
	}
	check("outlier", sample("outlier"), 200, []int{85})
}

func TestBlundersChangeLittle(t *testing.T) {
	s := surveyOf(scene.GravityProfile(120, 0.02))
	clean := testutil.Must(Invert(t.Context(), s, Options{}))
	testutil.Close(t, "the model of clean data", clean.Density, testutil.Must(Invert(t.Context(), s, Options{LeastSquares: true})).Density, 1e-12)
	blunders := []int{0, 38, 60, 61, 62, 100}
	for k, i := range blunders {
		s.Anomaly[i] += []float64{1, -0.4, 1, 1, 1, 900}[k]
	}
	res := testutil.Must(Invert(t.Context(), s, Options{}))
	if !slices.Equal(res.Suspects, blunders) {
		t.Errorf("the suspects are %v, want %v", res.Suspects, blunders)
	}
	testutil.Near(t, "the noise", res.Noise, clean.Noise, 0.1)
	testutil.Close(t, "the model", res.Density, clean.Density, 0.15)
}

func TestWarnsOfWhatCannotBeBelieved(t *testing.T) {
	stating := func(e float64) Survey {
		s := pipe(900, 150, 0.02)
		s.Errors = vec.Fill(make([]float64, len(s.X)), e)
		return s
	}
	for says, s := range map[string]Survey{
		"--basement": sample("basin"), "side at x = 2": pipe(2150, 100, 0.002),
		"too small": stating(0.004), "too large": stating(0.1), "only the empty starting model": stating(1),
	} {
		if res := testutil.Must(Invert(t.Context(), s, Options{})); !strings.Contains(res.Solve.Warning, says) {
			t.Errorf("the warning is %q, want %q", res.Solve.Warning, says)
		}
	}
	if res := testutil.Must(Invert(t.Context(), stating(0.02), Options{})); len(res.Warnings) > 0 {
		t.Errorf("true errors give %q", res.Warnings)
	}
	_, err := Invert(t.Context(), stating(0), Options{})
	testutil.ErrorSays(t, err, "Errors[0] is 0")
}

func TestResolvedIsTheAngleThatTheStationsFill(t *testing.T) {
	res := testutil.Must(Invert(t.Context(), pipe(900, 150, 0.002), Options{Trend: TrendNone}))
	p, nx := res.Prisms, res.Shape[1]
	for j, got := range res.Resolved {
		x, depth := potential.Middle(p.X, j%nx), -potential.Middle(p.Z, j/nx)
		if want := (math.Atan((1975-x)/depth) + math.Atan(x/depth)) / math.Pi; depth > 100 && math.Abs(got-want) > 0.05 {
			t.Fatalf("at x = %.0f and %.0f m deep it is %.2f, want %.2f", x, depth, got, want)
		}
	}
	noisy, floor := testutil.Must(Invert(t.Context(), pipe(900, 150, 0.3), Options{Trend: TrendNone})), len(res.Resolved)-nx/2
	if noisy.Resolved[floor] > 0.8*res.Resolved[floor] {
		t.Errorf("noise takes the floor's only from %.2f to %.2f", res.Resolved[floor], noisy.Resolved[floor])
	}
}
