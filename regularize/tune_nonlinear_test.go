package regularize_test

import (
	"context"
	"errors"
	"math"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/internal/testutil"
	"github.com/cauchy/cauchy/lsq"
	"github.com/cauchy/cauchy/lsq/nonlinear"
	"github.com/cauchy/cauchy/operators"
	"github.com/cauchy/cauchy/regularize"
)

// A sounding is like a resistivity survey: each datum is the logarithm of a local
// mean of exp(x), over contrasts of a hundred.
type sounding struct {
	nonlinear.Problem
	kernel       *mat.Dense
	truth, start []float64
	differences  operators.Operator
}

const soundingNoise = 0.03

func hills(s float64) float64 { return 2 + 2.3*math.Sin(7*s)*math.Cos(3*s) }

func layers(s float64) float64 { return []float64{1, 4, 4, 0, 2}[int(5*s)] }

func newSounding(data, cells int, shape func(float64) float64) sounding {
	s := sounding{kernel: mat.NewDense(data, cells, nil), start: slices.Repeat([]float64{2}, cells)}
	differences := mat.NewDense(cells-1, cells, nil)
	for j := range cells {
		place := (float64(j) + 0.5) / float64(cells)
		s.truth = append(s.truth, shape(place))
		for i := range data {
			s.kernel.Set(i, j, math.Exp(-math.Pow((place-float64(i)/float64(data-1))/0.05, 2))/float64(cells)/0.09)
		}
		if j > 0 {
			differences.Set(j-1, j-1, -1)
			differences.Set(j-1, j, 1)
		}
	}
	s.differences = testutil.Must(operators.Matrix(differences))
	s.Model = func(x []float64) ([]float64, operators.Operator, error) {
		values := make([]float64, cells)
		for j, v := range x {
			values[j] = math.Exp(v)
		}
		predicted, inverse := testutil.Times(s.kernel, values), make([]float64, data)
		for i, mean := range predicted {
			predicted[i], inverse[i] = math.Log(mean), 1/mean
		}
		jacobian := new(mat.Dense)
		jacobian.Apply(func(i, j int, k float64) float64 { return inverse[i] * k * values[j] }, s.kernel)
		a, err := operators.Matrix(jacobian)
		return predicted, a, err
	}
	s.B, _, _ = s.Model(s.truth)
	floats.AddScaled(s.B, soundingNoise, vec.Normal(data, 5))
	return s
}

func (s sounding) smooth() lsq.Penalty { return regularize.Tikhonov{L: s.differences} }

func (s sounding) tune(t *testing.T, penalty lsq.Penalty, rule regularize.WeightRule) regularize.TunedNonlinear {
	t.Helper()
	res, err := regularize.TuneNonlinear(t.Context(), s.Problem, penalty, rule, nonlinear.Settings{Start: s.start})
	testutil.OK(t, err)
	t.Logf("%T %+v: weight %.3g, noise %.4f, error %.3f, %v after %d steps, %d calls and %d products. %s",
		penalty, rule, res.Weight, res.Noise.Sigma, s.errorOf(res.X), res.Status, res.Iterations, res.Evaluations, res.Products, res.Warning)
	return res
}

// errorOf is relative to the start's.
func (s sounding) errorOf(x []float64) float64 {
	return floats.Distance(x, s.truth, 2) / floats.Distance(s.start, s.truth, 2)
}

var knownNoise = regularize.Discrepancy{Sigma: soundingNoise}

func TestTuneNonlinearTakesEveryRule(t *testing.T) {
	s := newSounding(150, 80, hills)
	for _, rule := range []regularize.WeightRule{knownNoise, regularize.Discrepancy{}, nil, regularize.GCV{}, regularize.LCurve{}} {
		res := s.tune(t, s.smooth(), rule)
		if res.Status != lsq.NoiseLevel || res.Warning != "" || s.errorOf(res.X) > 0.06 || res.Iterations > 20 || len(res.Curve) < 2 {
			t.Errorf("%T: the result is poor", rule)
		}
		testutil.Near(t, "noise", res.Noise.Sigma/soundingNoise, 1, 0.15)
		predicted, _, _ := s.Model(res.X)
		testutil.Close(t, "predicted", res.Predicted, predicted, 0)
		// Another solver, at that weight, finds little left to gain.
		p := s.Problem
		p.Penalties = []lsq.Penalty{regularize.Tikhonov{Weight: res.Weight, L: s.differences}}
		testutil.Near(t, "objective", res.Objective/testutil.Must(nonlinear.Solve(t.Context(), p, nonlinear.Settings{Start: s.start})).Objective, 1, 0.02)
	}
	plain := s.tune(t, s.smooth(), knownNoise)
	testutil.Near(t, "misfit", plain.ResidualNorm/knownNoise.Target(len(s.B)), 1, 0.0051)
	testutil.Near(t, "scaled", s.tune(t, s.smooth(), regularize.Scaled{Rule: knownNoise, Factor: 4}).Weight/plain.Weight, 4, 1e-9)
	fixed := regularize.CustomRule(func(regularize.Path) (float64, error) { return 0.07, nil })
	testutil.Near(t, "custom", s.tune(t, s.smooth(), fixed).Weight, 0.07, 1e-9)
}

func TestTuneNonlinearKeepsItsEstimateOverAFloor(t *testing.T) {
	s := newSounding(150, 80, hills)
	rule := regularize.Discrepancy{MinSigma: soundingNoise / 2}
	testutil.Near(t, "noise over the floor", s.tune(t, s.smooth(), rule).Noise.Sigma/soundingNoise, 1, 0.15)
	s.B, _, _ = s.Model(s.truth)
	exact := s.tune(t, s.smooth(), rule)
	testutil.Near(t, "noise of exact data", exact.Noise.Sigma, rule.MinSigma, 0)
	testutil.Near(t, "their misfit", exact.ResidualNorm/regularize.Discrepancy{Sigma: rule.MinSigma}.Target(len(s.B)), 1, 0.0051)
}

func TestTuneNonlinearMeetsATolerance(t *testing.T) {
	s := newSounding(60, 30, hills)
	s.Constraint = regularize.Box{Min: 0.5, Max: 4}
	s.Penalties = []lsq.Penalty{regularize.Tikhonov{Weight: 0.01, Reference: s.start}}
	exact := s.Problem
	s.Model = func(x []float64) ([]float64, operators.Operator, error) {
		if slices.Min(x) < 0.5 || slices.Max(x) > 4 {
			return nil, nil, errors.New("outside the bounds")
		}
		predicted, _, err := exact.Model(x)
		return predicted, nil, err
	}
	res, err := regularize.TuneNonlinear(t.Context(), s.Problem, s.smooth(), regularize.Discrepancy{Sigma: 0.1}, nonlinear.Settings{Start: s.start, Tolerance: 1e-6})
	testutil.OK(t, err)
	if res.Status != lsq.Converged || res.Optimality > 1e-6 {
		t.Errorf("%v at %g", res.Status, res.Optimality)
	}
	exact.Penalties = append(exact.Penalties, regularize.Tikhonov{Weight: res.Weight, L: s.differences})
	testutil.Close(t, "x", res.X, testutil.Must(nonlinear.Solve(t.Context(), exact, nonlinear.Settings{Start: s.start})).X, 1e-5)
}

func TestTuneNonlinearInAnyUnits(t *testing.T) {
	s := newSounding(150, 80, hills)
	// Rounding steers the inexact solves of total variation, within what the noise leaves open.
	for tolerance, penalty := range map[float64]lsq.Penalty{1e-4: s.smooth(), 0.05: regularize.TotalVariation{Shape: []int{80}}} {
		want := s.tune(t, penalty, regularize.Discrepancy{})
		for _, units := range [][2]float64{{1e-9, 1e7}, {1e12, 1e-8}} {
			scaled := func(v []float64, by float64) []float64 { return floats.ScaleTo(make([]float64, len(v)), by, v) }
			u, ofB, ofX := s, units[0], units[1]
			u.B, u.start, u.truth = scaled(s.B, ofB), scaled(s.start, ofX), scaled(s.truth, ofX)
			u.Model = func(x []float64) ([]float64, operators.Operator, error) {
				predicted, jacobian, err := s.Model(scaled(x, 1/ofX))
				return scaled(predicted, ofB), operators.Scale(ofB/ofX, jacobian), err
			}
			got := u.tune(t, penalty, regularize.Discrepancy{})
			testutil.Close(t, "x", scaled(got.X, 1/ofX), want.X, tolerance)
			testutil.Near(t, "noise", got.Noise.Sigma/ofB/want.Noise.Sigma, 1, 0.01)
		}
	}
}

func TestTuneNonlinearKeepsEdges(t *testing.T) {
	s := newSounding(150, 80, layers)
	smooth := s.errorOf(s.tune(t, s.smooth(), knownNoise).X)
	for _, rule := range []regularize.WeightRule{knownNoise, nil} {
		if res := s.tune(t, regularize.TotalVariation{Shape: []int{80}}, rule); res.Status != lsq.NoiseLevel || s.errorOf(res.X) > 0.6*smooth {
			t.Errorf("%T: total variation is no better than smoothness", rule)
		}
	}
}

func TestTuneNonlinearTakesRicherPenalties(t *testing.T) {
	shape := []int{80}
	for _, c := range []struct {
		truth   func(float64) float64
		penalty lsq.Penalty
		worst   float64 // A share of total variation's error.
	}{{hills, regularize.TotalGeneralizedVariation{Shape: shape}, 0.5}, {layers, regularize.SparseGradient{Shape: shape}, 0.7}} {
		s := newSounding(150, 80, c.truth)
		s.Constraint = regularize.Box{Min: -1, Max: 5}
		res := s.tune(t, c.penalty, knownNoise)
		if res.Status != lsq.NoiseLevel || s.errorOf(res.X) > c.worst*s.errorOf(s.tune(t, regularize.TotalVariation{Shape: shape}, knownNoise).X) {
			t.Errorf("%T is no better than total variation", c.penalty)
		}
		settings := nonlinear.Settings{Start: s.start, MaxIterations: res.Iterations - 1, Checkpoint: filepath.Join(t.TempDir(), "state")}
		testutil.Must(regularize.TuneNonlinear(t.Context(), s.Problem, c.penalty, knownNoise, settings))
		settings.MaxIterations = 0
		if resumed := testutil.Must(regularize.TuneNonlinear(t.Context(), s.Problem, c.penalty, knownNoise, settings)); !slices.Equal(resumed.X, res.X) {
			t.Errorf("%T: the resumed run differs from the unbroken one", c.penalty)
		}
	}
}

func TestTuneNonlinearLooksPastOutliers(t *testing.T) {
	s := newSounding(150, 80, hills)
	for i := 7; i < len(s.B); i += 17 {
		s.B[i] += 3
	}
	s.B[3], s.Weights = math.NaN(), slices.Repeat([]float64{1 / soundingNoise}, len(s.B))
	s.Weights[3], s.Loss = 0, nonlinear.Huber{Scale: 1.5}
	for _, rule := range []regularize.WeightRule{regularize.Discrepancy{Sigma: 1}, regularize.Discrepancy{}, nil} {
		res := s.tune(t, s.smooth(), rule)
		if !slices.Equal(res.Noise.Outliers, []int{7, 24, 41, 58, 75, 92, 109, 126, 143}) {
			t.Errorf("%T: the outliers are %v", rule, res.Noise.Outliers)
		}
		if res.Status != lsq.NoiseLevel || s.errorOf(res.X) > 0.06 || math.Abs(res.Noise.Sigma-1) > 0.2 {
			t.Errorf("%T: the outliers count", rule)
		}
	}
}

func TestTuneNonlinearSaysWhatIsAmiss(t *testing.T) {
	s := newSounding(150, 80, hills)
	check := func(res regularize.TunedNonlinear, status lsq.Status, warning string) {
		t.Helper()
		if res.Status != status || !strings.Contains(res.Warning, warning) {
			t.Errorf("want %v and %q", status, warning)
		}
	}
	understated := s.tune(t, s.smooth(), regularize.Discrepancy{Sigma: soundingNoise / 3})
	if check(understated, lsq.Converged, "larger than stated"); s.errorOf(understated.X) > 0.1 {
		t.Error("x fits the noise")
	}
	check(s.tune(t, s.smooth(), regularize.Discrepancy{Sigma: 10}), lsq.NoiseLevel, "smaller than stated")
	check(testutil.Must(regularize.TuneNonlinear(t.Context(), s.Problem, s.smooth(), knownNoise, nonlinear.Settings{Start: s.start, MaxIterations: 2})), lsq.IterationLimit, "limit of 2")

	model := s.Model
	s.Model = func(x []float64) ([]float64, operators.Operator, error) {
		predicted, jacobian, err := model(x)
		return predicted, operators.Scale(-1, jacobian), err
	}
	check(s.tune(t, s.smooth(), knownNoise), lsq.Stalled, "TaylorTest")
	check(s.tune(t, s.smooth(), regularize.GCV{}), lsq.Stalled, "TaylorTest")

	// The first full step leaves this model's domain.
	s.Model = func(x []float64) ([]float64, operators.Operator, error) {
		predicted, jacobian, err := model(x)
		if slices.Max(x) > 4.2 {
			predicted[0] = math.NaN()
		}
		return predicted, jacobian, err
	}
	s.start = make([]float64, len(s.start))
	check(s.tune(t, s.smooth(), knownNoise), lsq.NoiseLevel, "")
}

func TestTuneNonlinearResumes(t *testing.T) {
	s := newSounding(60, 30, hills)
	for _, rule := range []regularize.WeightRule{regularize.Discrepancy{}, regularize.Discrepancy{Sigma: 1e-3}, regularize.GCV{}} {
		settings := nonlinear.Settings{Start: s.start, History: true}
		whole := testutil.Must(regularize.TuneNonlinear(t.Context(), s.Problem, s.smooth(), rule, settings))
		settings.Checkpoint = filepath.Join(t.TempDir(), "state")
		var res regularize.TunedNonlinear
		for stop := 1; stop <= whole.Iterations+1; stop++ { // The last run finds its work done.
			ctx, cancel := context.WithCancel(t.Context())
			settings.Observer = func(p lsq.Progress) {
				if p.Iteration == stop {
					cancel()
				}
			}
			res = testutil.Must(regularize.TuneNonlinear(ctx, s.Problem, s.smooth(), rule, settings))
			if cancel(); stop < whole.Iterations && (res.Status != lsq.Cancelled || res.Iterations != stop) {
				t.Fatalf("%v after %d steps, for a stop at %d", res.Status, res.Iterations, stop)
			}
		}
		facts := func(r regularize.TunedNonlinear) []any {
			return []any{r.X, r.Weight, r.Noise.Sigma, r.Curve, r.History, r.Status, r.Warning}
		}
		if !reflect.DeepEqual(facts(res), facts(whole)) {
			t.Errorf("%T: the resumed run differs from the unbroken one", rule)
		}
		other := s.Problem
		other.Model = func(x []float64) ([]float64, operators.Operator, error) {
			predicted, jacobian, err := s.Model(x)
			predicted[4] += 0.01
			return predicted, jacobian, err
		}
		_, err := regularize.TuneNonlinear(t.Context(), other, s.smooth(), rule, settings)
		testutil.ErrorSays(t, err, "the model is not the same")
	}
}

func TestTuneNonlinearRefuses(t *testing.T) {
	s := newSounding(20, 10, hills)
	start := nonlinear.Settings{Start: s.start}
	for _, c := range []struct {
		want     string
		penalty  lsq.Penalty
		rule     regularize.WeightRule
		settings nonlinear.Settings
	}{
		{"no Start", s.smooth(), nil, nonlinear.Settings{}},
		{"nil", nil, nil, start},
		{"columns", regularize.Tikhonov{L: operators.Identity(3)}, nil, start},
		{"Sigma", s.smooth(), regularize.Discrepancy{Sigma: -1}, start},
		{"Factor", s.smooth(), regularize.Scaled{Factor: -1}, start},
		{"Loss", s.smooth(), regularize.UnknownNoise{}, start},
		{"no Value", regularize.Patch{Shape: []int{10}}, nil, start},
		{"Stop", s.smooth(), nil, nonlinear.Settings{Start: s.start, Stop: knownNoise}},
		{"Method", s.smooth(), nil, nonlinear.Settings{Start: s.start, Method: nonlinear.Dogleg{}}},
		{"at the start", s.smooth(), nil, nonlinear.Settings{Start: slices.Repeat([]float64{1e3}, 10)}},
	} {
		_, err := regularize.TuneNonlinear(t.Context(), s.Problem, c.penalty, c.rule, c.settings)
		testutil.ErrorSays(t, err, c.want)
	}
}
