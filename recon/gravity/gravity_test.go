package gravity

import (
	"context"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/cauchy/cauchy/formats"
	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/internal/scene"
	"github.com/cauchy/cauchy/internal/testutil"
	"github.com/cauchy/cauchy/internal/testutil/resume"
	"github.com/cauchy/cauchy/lsq"
	"github.com/cauchy/cauchy/recon/internal/potential"
	"github.com/cauchy/cauchy/regularize"
)

func surveyOf(s scene.GravitySurvey) Survey {
	return Survey{X: s.X, Y: s.Y, Z: s.Z, Anomaly: s.Anomaly}
}

// locate returns the mean place of the cells within a tenth of the model's extreme of one sign.
func locate(res Result, sign float64) (centre [3]float64) {
	p, peak, count := res.Prisms, max(sign*slices.Max(res.Density), sign*slices.Min(res.Density)), 0.0
	nx, ny := len(p.X)-1, max(len(p.Y)-1, 1)
	for j, v := range res.Density {
		if sign*v > 0.9*peak {
			count++
			centre[0] += potential.Middle(p.X, j%nx)
			centre[2] += potential.Middle(p.Z, j/nx/ny)
			if p.Y != nil {
				centre[1] += potential.Middle(p.Y, j/nx%ny)
			}
		}
	}
	vec.Scale(centre[:], 1/count, centre[:])
	return centre
}

// The data are closed forms, so no grid is shared with the inversion.
func TestFindsBuriedBodies(t *testing.T) {
	for _, c := range []struct {
		survey scene.GravitySurvey
		noise  float64
	}{{scene.GravityProfile(120, 0.02), 0.02}, {scene.GravityMap(33, 0.005), 0.005}} {
		if c.survey.Y != nil && testing.Short() {
			continue
		}
		smooth := testutil.Must(Invert(t.Context(), surveyOf(c.survey), Options{}))
		testutil.Near(t, "the noise", smooth.Noise, c.noise, 0.15)
		compact := testutil.Must(Invert(t.Context(), surveyOf(c.survey), Options{Noise: c.noise, Prior: PriorCompact, Bounds: &regularize.Box{Min: -500, Max: 500}}))
		for i, res := range []Result{smooth, compact} {
			testutil.Near(t, "the misfit", res.RMS, res.Noise, 0.02)
			if res.Solve.Status != lsq.NoiseLevel || res.Solve.Warning != "" {
				t.Errorf("%v: %s", res.Solve.Status, res.Solve.Warning)
			}
			for _, ball := range c.survey.Balls {
				got := locate(res, math.Copysign(1, ball.Density))
				t.Logf("%v, compact %v: %.0f for %v", res.Shape, i == 1, got, ball.Centre)
				if math.Sqrt(potential.SquaredDistance(got, ball.Centre)) > 30 || math.Abs(got[2]/ball.Centre[2]-1) > []float64{0.2, 0.15}[i] {
					t.Errorf("the body at %v is put at %v", ball.Centre, got)
				}
			}
			for j, air := range res.Air {
				if air && res.Density[j] != 0 || math.Abs(res.Density[j]) > 500 {
					t.Fatalf("cell %d holds %v; air: %v", j, res.Density[j], air)
				}
			}
		}
		for i, x := range c.survey.X {
			testutil.Near(t, "the regional field", compact.Regional[i], 2+0.4e-3*x, 0.02)
		}
	}
}

// Each method finds the weight for itself, to its own precision.
func TestPrimalMethodsFindTheSameWeight(t *testing.T) {
	survey := surveyOf(scene.GravityProfile(25, 0.02))
	for _, c := range []struct {
		Options
		method lsq.Method
	}{
		{Options{}, lsq.LSQR{}},
		{Options{Bounds: &regularize.Box{Min: -150, Max: 170}}, lsq.ProjectedCG{}},
		{Options{Prior: PriorCompact, Strength: 2}, lsq.FISTA{}},
	} {
		c.Noise, c.Cell, c.Layers, c.Settings.Tolerance = 0.06, 100, 8, 1e-4
		dual := testutil.Must(Invert(t.Context(), survey, c.Options))
		c.Settings = lsq.Settings{Method: c.method, Tolerance: 1e-8}
		primal := testutil.Must(Invert(t.Context(), survey, c.Options))
		if dual.Solve.Status != lsq.NoiseLevel || primal.Solve.Method != c.method.Name() {
			t.Errorf("%v, and %s for %s", dual.Solve.Status, primal.Solve.Method, c.method.Name())
		}
		testutil.Close(t, "the density", dual.Density, primal.Density, 1e-2)
		testutil.Near(t, "the objective", dual.Solve.Objective, primal.Solve.Objective, 1e-2)
	}
}

func TestStrengthTradesFitForSize(t *testing.T) {
	s := surveyOf(scene.GravityProfile(40, 0.02))
	for _, prior := range []Prior{PriorSmooth, PriorCompact} {
		var last Result
		for i, strength := range []float64{0.1, 0, 10} {
			res := testutil.Must(Invert(t.Context(), s, Options{Noise: 0.02, Cell: 50, Prior: prior, Strength: strength}))
			if i > 0 && (res.RMS < 1.2*last.RMS || vec.Norm(res.Density) > vec.Norm(last.Density)) {
				t.Errorf("%s at strength %v: misfit %v after %v", prior, strength, res.RMS, last.RMS)
			}
			if r := res.Solve; r.Warning != "" || r.Products == 0 || !(r.Optimality > 0 && r.Optimality <= 0.06) || r.Objective < r.ResidualNorm*r.ResidualNorm/2 {
				t.Errorf("%s at strength %v: %d products, optimality %v, objective %v, %q", prior, strength, r.Products, r.Optimality, r.Objective, r.Warning)
			}
			last = res
		}
	}
}

func TestResumes(t *testing.T) {
	run := resume.Run(func(ctx context.Context, prior, path string, change float64, observer func(lsq.Progress)) ([]float64, []lsq.Record, error) {
		s := surveyOf(scene.GravityProfile(40, 0.02))
		s.Anomaly[3] += change
		res, err := Invert(ctx, s, Options{Noise: 0.02, Cell: 50, Prior: Prior(prior), Settings: lsq.Settings{Checkpoint: path, Observer: observer, History: true}})
		return res.Density, res.Solve.History, err
	})
	run.EndsAsUnbroken(t, "smooth", 3, 2, time.Hour)
	run.EndsAsUnbroken(t, "compact", 30, 10, time.Hour)
}

func TestOrderRepeatsAndBearingChangeLittle(t *testing.T) {
	s := surveyOf(scene.GravityProfile(40, 0.02))
	o := Options{Noise: 0.02, Cell: 50}
	want := testutil.Must(Invert(t.Context(), s, o))
	var other Survey
	for i := 79; i >= 0; i-- {
		other.X, other.Y = append(other.X, 5e5+0.6*s.X[i%40]), append(other.Y, 6e6-0.8*s.X[i%40])
		other.Z, other.Anomaly = append(other.Z, s.Z[i%40]), append(other.Anomaly, s.Anomaly[i%40])
	}
	testutil.Close(t, "the model", testutil.Must(Invert(t.Context(), other, o)).Density, want.Density, 1e-3)
}

func TestEndsWithAModelAndAReason(t *testing.T) {
	s := surveyOf(scene.GravityProfile(40, 0.02))
	for says, o := range map[string]Options{
		"bounds too tight": {Noise: 0.02, Bounds: &regularize.Box{Min: 5, Max: 20}},
		"stops at 0.":      {Noise: 0.02, Cell: 5000},
		"limit of 3":       {Noise: 0.02, Settings: lsq.Settings{MaxIterations: 3}},
	} {
		if res := testutil.Must(Invert(t.Context(), s, o)); !strings.Contains(res.Solve.Warning, says) {
			t.Errorf("the warning is %q, want %q", res.Solve.Warning, says)
		}
	}
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	res := testutil.Must(Invert(ctx, s, Options{Noise: 0.02, Settings: lsq.Settings{History: true, Observer: func(p lsq.Progress) {
		if p.Iteration == 5 {
			cancel()
		}
	}}}))
	if res.Solve.Status != lsq.Cancelled || res.Solve.ResidualNorm > res.Solve.History[0].ResidualNorm/2 {
		t.Errorf("%v with misfit %v after %v", res.Solve.Status, res.Solve.ResidualNorm, res.Solve.History)
	}
	for _, level := range []float64{0, 3} {
		vec.Fill(s.Anomaly, level)
		if res := testutil.Must(Invert(t.Context(), s, Options{Prior: PriorCompact})); vec.Norm(res.Density) != 0 || !strings.Contains(res.Solve.Warning, "empty") {
			t.Errorf("a flat anomaly gives a model of norm %v and %q", vec.Norm(res.Density), res.Solve.Warning)
		}
	}
}

func TestRefusals(t *testing.T) {
	five := []float64{0, 1, 2, 3, 4}
	good := Survey{X: five, Anomaly: five}
	for says, c := range map[string]struct {
		Survey
		Options
	}{
		"there are 0":       {},
		"there are 1":       {Survey: Survey{X: make([]float64, 5), Anomaly: five}},
		"Z has length 4":    {Survey: Survey{X: five, Z: five[1:], Anomaly: five}},
		"Anomaly[2] is NaN": {Survey: Survey{X: five, Anomaly: []float64{0, 0, math.NaN(), 0, 0}}},
		"least density":     {good, Options{Bounds: &regularize.Box{Min: 1}}},
		"wider":             {good, Options{Cell: 1e-9}},
		"depth must":        {good, Options{Depth: -1}},
		"strength must":     {good, Options{Strength: -1}},
		"start or stopping": {good, Options{Settings: lsq.Settings{Start: five}}},
	} {
		_, err := Invert(t.Context(), c.Survey, c.Options)
		testutil.ErrorSays(t, err, says)
	}
}

func TestHartousov(t *testing.T) {
	var s Survey
	for row := range slices.Chunk(testutil.Must(formats.Read(testutil.Data(t, "geophysics/hartousov.txt"))).Array.Data, 2) {
		s.X, s.Anomaly = append(s.X, row[0]), append(s.Anomaly, row[1])
	}
	res := testutil.Must(Invert(t.Context(), s, Options{}))
	if res.RMS > 0.15 || slices.Min(res.Density) < -700 || slices.Max(res.Density) > 700 {
		t.Errorf("RMS %v with densities %v to %v", res.RMS, slices.Min(res.Density), slices.Max(res.Density))
	}
}
