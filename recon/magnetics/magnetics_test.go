package magnetics

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/cauchy/cauchy/internal/testutil"
	"github.com/cauchy/cauchy/lsq"
	"github.com/cauchy/cauchy/operators/geo"
	"github.com/cauchy/cauchy/recon/internal/potential"
	"github.com/cauchy/cauchy/regularize"
)

func earth(inclination, declination float64) geo.InducingField {
	return geo.InducingField{Strength: 50000, Inclination: inclination, Declination: declination}
}

// withDipole sets the anomaly to the closed form of a dipole, or of a line of them across a
// profile, with a peak of 100 nT, a regional slope and noise of 2 nT.
func withDipole(s Survey, at [3]float64) Survey {
	f, power := make([]float64, 3), 3.0
	if f[0], f[1], f[2] = s.Field.Direction(); s.Y == nil {
		sin, cos := math.Sincos(s.Azimuth * math.Pi / 180)
		f[0], f[1], power = f[0]*sin+f[1]*cos, 0, 2
	}
	s.Anomaly = nil
	for i, x := range s.X {
		r := []float64{at[0] - x, 0, s.Z[i] - at[2]}
		if s.Y != nil {
			r[1] = at[1] - s.Y[i]
		}
		length := floats.Norm(r, 2)
		s.Anomaly = append(s.Anomaly, (power*math.Pow(floats.Dot(f, r)/length, 2)-floats.Dot(f, f))/math.Pow(length, power))
	}
	floats.Scale(100/floats.Norm(s.Anomaly, math.Inf(1)), s.Anomaly)
	random := rand.New(rand.NewPCG(5, 6))
	for i, x := range s.X {
		s.Anomaly[i] += x/50 - 40 + 2*random.NormFloat64()
	}
	return s
}

func profile(field geo.InducingField, azimuth float64) Survey {
	return withDipole(Survey{X: floats.Span(make([]float64, 61), 0, 1200), Z: make([]float64, 61), Field: field, Azimuth: azimuth}, [3]float64{560, 0, -120})
}

// miss is the distance from a place to the strongest cell.
func miss(res Result, at [3]float64) float64 {
	cell := floats.MaxIdx(res.Susceptibility)
	for axis, edges := range [][]float64{res.Prisms.X, res.Prisms.Y, res.Prisms.Z} {
		if n := len(edges) - 1; n > 0 {
			at[axis], cell = at[axis]-potential.Middle(edges, cell%n), cell/n
		}
	}
	return floats.Norm(at[:], 2)
}

func TestFindsADipole(t *testing.T) {
	hilly, flown, grid := profile(earth(60, 0), 20), profile(earth(-65, 10), 180), Survey{Field: earth(-35, 25)}
	for i, x := range hilly.X {
		hilly.Z[i] = 25 * math.Sin((x-560)/130)
		flown.Z[i], flown.Ground = 60, hilly.Z
	}
	for i := range 225 {
		grid.X, grid.Y, grid.Z = append(grid.X, 300+40*float64(i%15)), append(grid.Y, 40*float64(i/15)-290), append(grid.Z, 0)
	}
	at := [3]float64{560, 0, -120}
	for name, c := range map[string]struct {
		Survey
		Options
	}{
		"steep":   {Survey: profile(earth(85, -30), 90)},
		"shallow": {Survey: profile(earth(15, 5), 0)},
		"compact": {profile(earth(-50, 0), 140), Options{Prior: PriorCompact}},
		"hilly":   {Survey: hilly},
		"flown":   {Survey: flown},
		"map":     {grid, Options{Cell: 40}},
	} {
		res := testutil.Must(Invert(t.Context(), withDipole(c.Survey, at), c.Options))
		if miss(res, at) > 0.4*120 || slices.Min(res.Susceptibility) < 0 || math.Abs(res.ChiSquared-1) > 0.1 || len(res.Warnings) > 0 {
			t.Errorf("%s: the peak is %.0f m off, the least value %v, χ² %.2f; %q", name, miss(res, at), slices.Min(res.Susceptibility), res.ChiSquared, res.Warnings)
		}
		testutil.Near(t, name+": the noise", res.Noise, 2, 0.3)
		if peak, last := floats.MaxIdx(res.Susceptibility), len(res.Resolved)-1; res.Resolved[peak] < 0.5 || res.Resolved[last] > 0.25 {
			t.Errorf("%s: the body is resolved to %.2f, and a bottom corner to %.2f", name, res.Resolved[peak], res.Resolved[last])
		}
		if name == "flown" && (res.Prisms.Z[0] > 25.1 || !slices.Contains(res.Air, true)) {
			t.Errorf("the cells start at %v m, and do not follow the ground", res.Prisms.Z[0])
		}
	}
}

func TestALineOnAMapHasItsAzimuth(t *testing.T) {
	for _, azimuth := range []float64{0, 35, 90, 150} {
		s := profile(earth(40, -10), azimuth)
		want := testutil.Must(Invert(t.Context(), s, Options{Noise: 2}))
		sin, cos := math.Sincos(azimuth * math.Pi / 180)
		along := s.X
		s.X, s.Y, s.Azimuth = nil, nil, 77
		for _, d := range along {
			s.X, s.Y = append(s.X, 5e5+d*sin), append(s.Y, 7e6+d*cos)
		}
		got := testutil.Must(Invert(t.Context(), s, Options{Noise: 2}))
		testutil.Close(t, "the model", got.Susceptibility, want.Susceptibility, 0.02)
		if math.Abs(got.Azimuth-azimuth) > 1e-6 {
			t.Errorf("the azimuth is %v, want %v", got.Azimuth, azimuth)
		}
	}
}

func TestBlundersAreLeftOut(t *testing.T) {
	s := profile(earth(70, 0), 0)
	s.Anomaly[9] += 300
	s.Anomaly[44] -= 60
	res := testutil.Must(Invert(t.Context(), s, Options{}))
	if !slices.Equal(res.Suspects, []int{9, 44}) || miss(res, [3]float64{560, 0, -120}) > 48 {
		t.Errorf("the suspects are %v, and the peak is %.0f m off", res.Suspects, miss(res, [3]float64{560, 0, -120}))
	}
}

func TestWarnsOfMagnetisationThatIsNotInduced(t *testing.T) {
	reversed, wrong := profile(earth(70, 0), 0), profile(earth(45, 0), 0)
	floats.Scale(-1, reversed.Anomaly)
	wrong.Field.Inclination = -45
	for _, s := range []Survey{reversed, wrong} {
		if res := testutil.Must(Invert(t.Context(), s, Options{})); !strings.Contains(res.Solve.Warning, "remanen") {
			t.Errorf("the warnings are %q", res.Warnings)
		}
	}
	res := testutil.Must(Invert(t.Context(), reversed, Options{Bounds: &regularize.Box{Min: math.Inf(-1), Max: math.Inf(1)}}))
	if floats.Scale(-1, res.Susceptibility); miss(res, [3]float64{560, 0, -120}) > 48 || len(res.Warnings) > 0 {
		t.Errorf("with either sign allowed, the trough is %.0f m off; %q", miss(res, [3]float64{560, 0, -120}), res.Warnings)
	}
}

func TestEndsWithTheContext(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if res, err := Invert(ctx, profile(earth(70, 0), 0), Options{}); err != nil || res.Solve.Status != lsq.Cancelled {
		t.Errorf("it ends with %v, %v", res.Solve.Status, err)
	}
}

func TestRefusals(t *testing.T) {
	for cause, spoil := range map[string]func(*Survey, *Options){
		"strength":             func(s *Survey, _ *Options) { s.Field = geo.InducingField{} },
		"azimuth must":         func(s *Survey, _ *Options) { s.Azimuth = math.NaN() },
		"strike":               func(s *Survey, _ *Options) { s.Field, s.Azimuth = earth(0, 0), 90 },
		"Y has length":         func(s *Survey, _ *Options) { s.Y = []float64{1, 2} },
		"Ground has length":    func(s *Survey, _ *Options) { s.Ground = []float64{1} },
		"under the ground":     func(s *Survey, _ *Options) { s.Ground = s.X },
		"least susceptibility": func(_ *Survey, o *Options) { o.Bounds = &regularize.Box{} },
	} {
		s, o := profile(earth(70, 0), 0), Options{}
		spoil(&s, &o)
		if _, err := Invert(t.Context(), s, o); err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("the error is %v, want one about %q", err, cause)
		}
	}
}
