package nonlinear_test

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize"
	"gonum.org/v1/gonum/stat"

	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/internal/testutil"
	"github.com/cauchy/cauchy/lsq"
	"github.com/cauchy/cauchy/lsq/nonlinear"
	"github.com/cauchy/cauchy/operators"
	"github.com/cauchy/cauchy/regularize"
)

var decay = fit(40, func(t z, x []z) z { return x[0] * exp(-x[1]*t/10) })

// noisyDecay has noise of 0.05, and every tenth datum raised by a blunder.
func noisyDecay(seed uint64, blunder float64) []float64 {
	b, _, _ := decay(list(3, 0.7))
	vec.AddScaled(b, 0.05, vec.Normal(len(b), seed))
	for i := 5; i < len(b); i += 10 {
		b[i] += blunder
	}
	return b
}

func losses(c float64) map[nonlinear.Loss]func(float64) float64 {
	return map[nonlinear.Loss]func(float64) float64{
		nonlinear.Huber{Scale: c}:  func(v float64) float64 { return min(v, 2*math.Sqrt(max(v, 1))-1) },
		nonlinear.SoftL1{Scale: c}: func(v float64) float64 { return 2 * (math.Sqrt(1+v) - 1) },
		nonlinear.Cauchy{Scale: c}: math.Log1p,
		nonlinear.Arctan{Scale: c}: math.Atan,
	}
}

func TestLossesMatchASimplexSearch(t *testing.T) {
	const c, weight = 0.2, 2
	b, weights := noisyDecay(1, 4), slices.Repeat(list(weight), 40)
	for loss, rho := range losses(c) {
		objective := func(x []float64) (sum float64) {
			f, _, _ := decay(x)
			for i := range f {
				r := weight * (f[i] - b[i]) / c
				sum += c * c / 2 * rho(r*r)
			}
			return sum
		}
		want := testutil.Must(optimize.Minimize(optimize.Problem{Func: objective}, list(3, 0.7), nil, &optimize.NelderMead{}))
		for _, m := range methods[:4] {
			res := testutil.Must(nonlinear.Solve(t.Context(), nonlinear.Problem{Model: decay, B: b, Weights: weights, Loss: loss}, nonlinear.Settings{Start: list(2, 0.5), Method: m}))
			what := fmt.Sprintf("%T, %s", loss, m.Name())
			testutil.Close(t, what, res.X, want.X, 1e-6)
			testutil.Near(t, what, res.Objective, want.F, 1e-10)
			if res.Status != lsq.Converged {
				t.Errorf("%s: %v", what, res.Status)
			}
		}
	}
}

func TestALossIgnoresHowHugeAnOutlierIs(t *testing.T) {
	for loss := range losses(0.1) {
		var want []float64
		for _, blunder := range list(1e7, 1e12, 1e16, 1e30) {
			res := testutil.Must(nonlinear.Solve(t.Context(), nonlinear.Problem{Model: decay, B: noisyDecay(2, blunder), Loss: loss}, nonlinear.Settings{Start: list(2, 0.5)}))
			if want == nil {
				want = res.X
			}
			testutil.Close(t, fmt.Sprintf("%T, %g", loss, blunder), res.X, want, 1e-6)
			if res.Status != lsq.Converged || digits(res.X, list(3, 0.7)) < 1 {
				t.Errorf("%T, %g: %v at %g", loss, blunder, res.Status, res.X)
			}
		}
	}
}

func TestDifferencesSuitAnyUnknown(t *testing.T) {
	for name, c := range map[string]struct {
		f              func(float64) float64
		x, slope, miss float64
	}{
		"zero, in small units": {func(x float64) float64 { return math.Exp(1e16 * x) }, 0, 1e16, 1e-8},
		"zero, in large units": {func(x float64) float64 { return math.Exp(1e-16 * x) }, 0, 1e-16, 1e-8},
		"nearly zero":          {math.Exp, 1e-20, 1, 1e-8},
		"odd and saturated":    {func(x float64) float64 { return math.Tanh(1e12 * x) }, 0, 1e12, 1e-4},
		"a timestamp":          {func(x float64) float64 { return math.Exp(x - 1.7e9) }, 1.7e9, 1, 1e-4},
		"a large offset":       {func(x float64) float64 { return 1e9 + math.Exp(x) }, 1, math.E, 1e-4},
		"the domain's edge":    {func(x float64) float64 { return math.Exp(x) + 0*math.Sqrt(x-1) }, 1, math.E, 1e-8},
		"single precision":     {func(x float64) float64 { return float64(float32(math.Exp(x))) }, 1, math.E, 1e-3},
	} {
		res := testutil.Must(nonlinear.Solve(t.Context(), nonlinear.Problem{Model: withoutJacobian(elementwise(c.f, c.f)), B: list(c.f(c.x))}, nonlinear.Settings{Start: list(c.x)}))
		if got := testutil.Must(operators.ToDense(res.Jacobian)).At(0, 0); !(math.Abs(got/c.slope-1) <= c.miss) {
			t.Errorf("%s: a slope of %g, want %g", name, got, c.slope)
		}
	}
}

func TestUncertaintyOfALine(t *testing.T) {
	// In years, and in units that are 16 orders apart.
	line := fit(10, func(t z, x []z) z { return 1e-8*x[0] + 1e8*x[1]*(t+2000) })
	const mean, spread = 2005.5, 82.5
	for _, model := range []nonlinear.Model{line, withoutJacobian(line)} {
		p := nonlinear.Problem{Model: model, B: vec.Normal(10, 3)}
		res := testutil.Must(nonlinear.Solve(t.Context(), p, nonlinear.Settings{Start: list(0, 0)}))
		post, variance := testutil.Must(nonlinear.Uncertainty(p, res.X)), res.ResidualNorm*res.ResidualNorm/8
		got := list(post.Sigma, post.StandardErrors[0], post.StandardErrors[1], post.Covariance.At(0, 1))
		want := list(math.Sqrt(variance), 1e8*math.Sqrt(variance*(0.1+mean*mean/spread)), 1e-8*math.Sqrt(variance/spread), -variance*mean/spread)
		if digits(got, want) < 6 || post.Warning != "" {
			t.Errorf("got %g, want %g; %q", got, want, post.Warning)
		}
	}
}

func TestUncertaintyWithAPenaltyAndAMissingDatum(t *testing.T) {
	a, b, weights := testutil.RandomDense(9, 3, 1), vec.Normal(9, 2), list(0, 2, 2, 2, 2, 2, 2, 2, 2)
	b[0] = math.NaN()
	p := nonlinear.Problem{Model: bent(a), B: b, Weights: weights, Penalties: []lsq.Penalty{regularize.Tikhonov{Weight: 3}}}
	post := testutil.Must(nonlinear.Uncertainty(p, list(0, 0, 0)))
	var normal, inverse mat.Dense
	normal.Mul(a.Slice(1, 9, 0, 3).T(), a.Slice(1, 9, 0, 3))
	normal.Scale(4, &normal)
	normal.Add(&normal, mat.NewDiagDense(3, list(9, 9, 9)))
	testutil.OK(t, inverse.Inverse(&normal))
	inverse.Scale(4*vec.Dot(b[1:], b[1:])/(8-3+9*mat.Trace(&inverse)), &inverse)
	testutil.Close(t, "the covariance", mat.DenseCopyOf(post.Covariance).RawMatrix().Data, inverse.RawMatrix().Data, 1e-12)
}

func TestRobustErrorsMatchTheScatterOfFits(t *testing.T) {
	if testing.Short() {
		t.Skip("takes a second")
	}
	for loss := range losses(0.1) {
		var fits, errors []float64
		for seed := range uint64(200) {
			b := noisyDecay(seed, 0)
			for i, v := range vec.Normal(len(b), seed+1000) {
				if math.Abs(v) > 2 {
					b[i] += v
				}
			}
			p := nonlinear.Problem{Model: decay, B: b, Loss: loss}
			res := testutil.Must(nonlinear.Solve(t.Context(), p, nonlinear.Settings{Start: list(3, 0.7), Tolerance: 1e-4}))
			fits, errors = append(fits, res.X[1]), append(errors, testutil.Must(nonlinear.Uncertainty(p, res.X)).StandardErrors[1])
		}
		// Three times the sampling error of a standard deviation from 200 fits.
		if ratio := stat.Mean(errors, nil) / stat.StdDev(fits, nil); math.Abs(ratio-1) > 0.15 {
			t.Errorf("%T: the errors are %.2f times the scatter", loss, ratio)
		}
	}
}

func TestUncertaintyWarns(t *testing.T) {
	b := noisyDecay(4, 0)
	plain := testutil.Must(nonlinear.Uncertainty(nonlinear.Problem{Model: decay, B: b}, list(3, 0.7)))
	redundant := fit(40, func(t z, x []z) z { return x[0] * x[2] * exp(-x[1]*t/10) })
	for _, model := range []nonlinear.Model{redundant, withoutJacobian(redundant)} {
		p, x := nonlinear.Problem{Model: model, B: b}, list(2, 0.7, 1.5)
		post := testutil.Must(nonlinear.Uncertainty(p, x))
		testutil.Near(t, "the rate's error", post.StandardErrors[1], plain.StandardErrors[1], 1e-8)
		if !math.IsInf(post.StandardErrors[0], 1) || !strings.Contains(post.Warning, "determine the unknowns [0 2]") {
			t.Errorf("%g, %q", post.StandardErrors, post.Warning)
		}
		p.Constraint = regularize.Bounds{Lower: list(0, 0.7, 1.5), Upper: list(9, 9, 1.5)}
		post = testutil.Must(nonlinear.Uncertainty(p, x))
		testutil.Close(t, "with one fixed", post.StandardErrors, list(plain.StandardErrors[0]/1.5, plain.StandardErrors[1], 0), 1e-8)
		if !strings.Contains(post.Warning, "[1] are at a bound") {
			t.Errorf("%q", post.Warning)
		}
	}
	_, err := nonlinear.Uncertainty(nonlinear.Problem{Model: valley}, list(1, 1))
	testutil.ErrorSays(t, err, "more data than unknowns")
}
