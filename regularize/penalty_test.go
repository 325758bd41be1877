package regularize_test

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize"

	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/internal/testutil"
	"github.com/cauchy/cauchy/lsq"
	"github.com/cauchy/cauchy/operators"
	"github.com/cauchy/cauchy/precond"
	"github.com/cauchy/cauchy/regularize"
)

func converge(t *testing.T, p lsq.Problem, s lsq.Settings) lsq.Result {
	t.Helper()
	s.Tolerance = 1e-5
	result, err := lsq.Solve(t.Context(), p, s)
	testutil.OK(t, err)
	if result.Status != lsq.Converged {
		t.Errorf("%s: %v after %d iterations", result.Method, result.Status, result.Iterations)
	}
	return result
}

func TestTotalVariationLowersAStepByItsWeight(t *testing.T) {
	// Two channels step by (3, 4) across a 6×8 grid. Each half moves towards the
	// other by weight·edge/area, along that direction.
	var b, want []float64
	for _, height := range []float64{3, 4} {
		shift := 0.5 * 6 / 24 * height / 5
		b = append(b, slices.Repeat([]float64{0, 0, 0, 0, height, height, height, height}, 6)...)
		want = append(want, slices.Repeat(slices.Concat(slices.Repeat([]float64{shift}, 4), slices.Repeat([]float64{height - shift}, 4)), 6)...)
	}
	for _, scale := range []float64{1, 1e-6, 1e100} {
		tv := regularize.TotalVariation{Weight: 0.5 * scale, Shape: []int{6, 8}, Channels: 2}
		x := converge(t, lsq.Problem{A: operators.Scale(scale, operators.Identity(96)), B: b, Penalties: []lsq.Penalty{tv}}, lsq.Settings{}).X
		floats.Scale(scale, x)
		testutil.Close(t, "x", x, want, 1e-5)
	}
}

// newton minimises a smooth function with gonum, from numerical derivatives alone.
func newton(t *testing.T, f func([]float64) float64, start []float64) []float64 {
	gradient := func(g, x []float64) { fd.Gradient(g, f, x, &fd.Settings{Formula: fd.Central}) }
	result, err := optimize.Minimize(optimize.Problem{Func: f, Grad: gradient}, start, &optimize.Settings{GradientThreshold: 1e-5}, &optimize.BFGS{})
	testutil.OK(t, err)
	return result.X
}

func TestTotalVariationIsIsotropic(t *testing.T) {
	a, b := testutil.RandomDense(12, 4, 1), vec.Normal(12, 3)
	objective := func(x []float64) float64 {
		misfit := floats.Distance(testutil.Times(a, x), b, 2)
		return misfit*misfit/2 + 0.05*(math.Hypot(x[1]-x[0], x[2]-x[0])+math.Abs(x[3]-x[1])+math.Abs(x[3]-x[2]))
	}
	tv := regularize.TotalVariation{Weight: 0.05, Shape: []int{2, 2}}
	result := converge(t, lsq.Problem{A: testutil.Must(operators.Matrix(a)), B: b, Penalties: []lsq.Penalty{tv}}, lsq.Settings{History: true})
	testutil.Close(t, "x", result.X, newton(t, objective, testutil.LeastSquares(t, a, b)), 1e-4)
	testutil.Near(t, "the objective", result.History[result.Iterations].Objective, objective(result.X), 1e-9)
}

func TestPenaltiesCombineWithEachOtherAndConstraints(t *testing.T) {
	a, b := testutil.RandomDense(30, 20, 1), vec.Normal(30, 1)
	p := lsq.Problem{A: testutil.Must(operators.Matrix(a)), B: b, Constraint: regularize.Box{Min: -0.1, Max: 0.2}}
	p.Damp, p.Penalties = 2, []lsq.Penalty{regularize.L1{Weight: 3}}
	want := testutil.Must(lsq.Solve(t.Context(), p, lsq.Settings{Method: lsq.FISTA{}})).X

	// The same objective, in four pieces. Shrinking is the best denoiser for a Gaussian prior.
	shrink := func(x []float64, sigma float64) error { floats.Scale(1/(1+sigma*sigma), x); return nil }
	p.Damp, p.Penalties = 0, []lsq.Penalty{
		regularize.L1{Weight: 1}, regularize.L1{Weight: 0.02, L: operators.Scale(-100, operators.Identity(20))},
		regularize.Tikhonov{Weight: 1}, regularize.Denoiser{Weight: 3, Denoise: shrink},
	}
	for _, preconditioner := range []precond.Preconditioner{nil, precond.Jacobi{}, precond.FromInverse(operators.Scale(1e80, operators.Identity(20)))} {
		x := converge(t, p, lsq.Settings{Preconditioner: preconditioner}).X
		if testutil.Close(t, "x", x, want, 1e-3); slices.Min(x) < -0.1 || slices.Max(x) > 0.2 {
			t.Errorf("x leaves the box: %v", x)
		}
	}
	_, err := lsq.Solve(t.Context(), p, lsq.Settings{Method: lsq.FISTA{}})
	testutil.ErrorSays(t, err, "use apg")

	allocations := func(n int) float64 {
		return testing.AllocsPerRun(2, func() { testutil.Must(lsq.Solve(t.Context(), p, lsq.Settings{MaxIterations: n, Tolerance: -1})) })
	}
	if few, many := allocations(5), allocations(45); many > few+8 && !testutil.Race() {
		t.Errorf("%v allocations in 5 iterations, %v in 45", few, many)
	}
}

func TestHuberIgnoresOutliers(t *testing.T) {
	a, truth := testutil.RandomDense(60, 4, 1), []float64{1, -2, 3, 4}
	b := floats.AddScaledTo(make([]float64, 60), testutil.Times(a, truth), 0.1, vec.Normal(60, 1))
	b[3], b[17], b[40] = 500, -300, 1000
	result := converge(t, lsq.Problem{A: testutil.Must(operators.Matrix(a)), B: b, Misfit: regularize.Huber{Threshold: 0.135}}, lsq.Settings{})
	testutil.Close(t, "x", result.X, newton(t, func(x []float64) (sum float64) {
		for i, fit := range testutil.Times(a, x) {
			if r := math.Abs(fit - b[i]); r < 0.135 {
				sum += r * r / 2
			} else {
				sum += 0.135 * (r - 0.135/2)
			}
		}
		return sum
	}, truth), 1e-4)
	testutil.Close(t, "x against the truth", result.X, truth, 0.02)
}

func TestPoissonMatchesRichardsonLucy(t *testing.T) {
	for _, brightness := range []float64{1, 1e5} {
		a := testutil.RandomDense(40, 5, 1)
		a.Apply(func(_, _ int, v float64) float64 { return v * v }, a)
		counts := testutil.Times(a, []float64{1, 0, 2, 0, 1})
		for i, noise := range vec.Normal(40, 1) {
			mean := brightness*counts[i] + 0.5
			counts[i] = max(0, math.Round(mean+math.Sqrt(mean)*noise))
		}
		want := vec.Fill(make([]float64, 5), brightness)
		for range 20_000 {
			ratios := testutil.Times(a, want)
			floats.AddConst(0.5, ratios)
			floats.Mul(want, testutil.Times(a.T(), floats.DivTo(ratios, counts, ratios)))
			for j := range want {
				want[j] /= mat.Sum(a.ColView(j))
			}
		}
		p := lsq.Problem{A: testutil.Must(operators.Matrix(a)), B: counts, Misfit: regularize.Poisson{Background: 0.5}, Constraint: regularize.NonNegative{}}
		testutil.Close(t, "x", converge(t, p, lsq.Settings{}).X, want, 1e-4)
	}
}

func TestBadPenaltiesAndMisfitsAreRefused(t *testing.T) {
	nan := func(v []float64, _ float64) error { v[1] = math.NaN(); return nil }
	for phrase, p := range map[string]lsq.Problem{
		"shape [2 2]":       {Penalties: []lsq.Penalty{regularize.TotalVariation{Weight: 1, Shape: []int{2, 2}}}},
		"weight is -1":      {Penalties: []lsq.Penalty{regularize.L1{Weight: -1}}},
		"has 5 columns":     {Penalties: []lsq.Penalty{regularize.Tikhonov{Weight: 1, L: operators.Identity(5)}}},
		"reference model":   {Penalties: []lsq.Penalty{regularize.Tikhonov{Reference: []float64{1}}}},
		"no Prox":           {Penalties: []lsq.Penalty{regularize.Proximal{}}},
		"no Denoise":        {Penalties: []lsq.Penalty{regularize.Denoiser{}}},
		"NaN at index 1":    {Penalties: []lsq.Penalty{regularize.Proximal{Weight: 1, Prox: nan}}},
		"Threshold 0":       {Misfit: regularize.Huber{}},
		"counts, but b[1] ": {Misfit: regularize.Poisson{}},
	} {
		p.A, p.B = operators.Identity(3), []float64{1, -1, 2}
		_, err := lsq.Solve(t.Context(), p, lsq.Settings{})
		testutil.ErrorSays(t, err, phrase)
	}
}
