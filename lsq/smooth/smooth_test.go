package smooth_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize"
	"gonum.org/v1/gonum/optimize/functions"

	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/internal/testutil"
	"github.com/cauchy/cauchy/lsq"
	"github.com/cauchy/cauchy/lsq/smooth"
	"github.com/cauchy/cauchy/operators"
	"github.com/cauchy/cauchy/regularize"
)

var rosenbrock = optimize.Problem{Func: functions.ExtendedRosenbrock{}.Func, Grad: functions.ExtendedRosenbrock{}.Grad}

func zeroValues() []optimize.Method {
	return []optimize.Method{
		cauchy(), &smooth.FixedStep{}, &smooth.Momentum{}, &smooth.Nesterov{}, &smooth.BarzilaiBorwein{},
		&smooth.AdaGrad{}, &smooth.RMSProp{}, &smooth.Adam{}, &smooth.Perturbed{},
	}
}

func TestZeroValuesWork(t *testing.T) {
	barrier := optimize.Problem{ // NaN below zero.
		Func: func(x []float64) float64 { return x[0] - math.Log(x[0]) },
		Grad: func(g, x []float64) { g[0] = 1 - 1/x[0] },
	}
	for _, m := range zeroValues() {
		wantEnd(t, bowl(5, 2, 4), m, []float64{3, -7}, []float64{0, 0}, 1e-4)
		wantEnd(t, power(1e-6, 1e6, 2), m, []float64{0}, []float64{1e6}, 1)
		wantEnd(t, barrier, m, []float64{30}, []float64{1}, 1e-3)
		if !testing.Short() {
			wantEnd(t, rosenbrock, m, []float64{-1.2, 1}, []float64{1, 1}, 1e-2)
		}
	}
}

func TestUpdateRules(t *testing.T) {
	// Each is the second iterate on ½x² from 1, worked out from the method's formula.
	rms := 1 - 0.1/math.Sqrt(0.1)
	for m, want := range map[optimize.Method]float64{
		&smooth.Momentum{Step: 0.1, Beta: 0.5}: 0.9 - 0.09 - 0.05,
		&smooth.Nesterov{Step: 0.1}:            0.81 - 0.09/4,
		&smooth.AdaGrad{Step: 0.1}:             0.9 - 0.09/math.Sqrt(1.81),
		&smooth.RMSProp{Step: 0.1}:             rms - 0.1*rms/math.Sqrt(0.09+0.1*rms*rms),
		&smooth.Adam{Step: 0.1}:                0.9 - 0.1*(1.8/1.9)/math.Sqrt(1.809/1.999),
	} {
		testutil.Near(t, "x", iterates(t, power(0.5, 0, 2), m, 2, 1)[2][0], want, 1e-7)
	}
	// Barzilai and Borwein's second step is the one that was exact at the start.
	x := iterates(t, bowl(1, 3, 0), &smooth.BarzilaiBorwein{}, 2, 3, 1)
	testutil.Close(t, "x", x[2], []float64{x[1][0] * (1 - 2./4), x[1][1] * (1 - 6./4)}, 1e-12)
}

func TestFailuresSayWhy(t *testing.T) {
	for m, phrase := range map[optimize.Method]string{
		&smooth.FixedStep{Step: -1}:       "Step is -1",
		&smooth.Momentum{Beta: 1}:         "Beta is 1",
		&smooth.Momentum{Step: 1}:         "diverges",
		&smooth.Nesterov{Step: 0.15}:      "diverges",
		&smooth.AdaGrad{Step: 1e300}:      "diverges",
		&smooth.RMSProp{Decay: 2}:         "Decay is 2",
		&smooth.Adam{Epsilon: math.NaN()}: "Epsilon is NaN",
		&smooth.Perturbed{Radius: -1}:     "Radius is -1",
	} {
		_, err := optimize.Minimize(bowl(5, 2, 4), []float64{1, 1}, nil, m)
		testutil.ErrorSays(t, err, phrase)
	}
	for _, m := range zeroValues() {
		for _, start := range []float64{1, math.NaN()} {
			if _, err := optimize.Minimize(power(1, 0, 1), []float64{start}, nil, m); err == nil {
				t.Errorf("%T found a minimum of x from %v", m, start)
			}
		}
	}
	uphill := optimize.Problem{Func: bowl(1, 1, 0).Func, Grad: bowl(-1, -1, 0).Grad}
	_, err := optimize.Minimize(uphill, []float64{1, 1}, nil, &smooth.BarzilaiBorwein{})
	testutil.ErrorSays(t, err, "Grad may be wrong")
}

func TestARunCanEndAtAnyEvaluation(t *testing.T) {
	for _, m := range zeroValues() {
		for limit := 1; limit < 15; limit++ {
			result, err := optimize.Minimize(rosenbrock, []float64{-1.2, 1}, &optimize.Settings{FuncEvaluations: limit}, m)
			if err != nil || result.Status != optimize.FunctionEvaluationLimit {
				t.Errorf("%T, limit %d: %v, %v", m, limit, result.Status, err)
			}
		}
	}
}

func TestLeastSquaresMatchesADenseSolve(t *testing.T) {
	p, err := smooth.LeastSquares(lsq.Problem{
		A: testutil.Must(operators.Matrix(mat.NewDense(3, 2, []float64{1, 2, 3, 4, 5, 6}))),
		B: []float64{1, math.NaN(), -1}, Weights: []float64{2, 0, 1}, Damp: 0.5,
		Penalties: []lsq.Penalty{regularize.Tikhonov{Weight: 3, L: operators.Diagonal{1, 2}, Reference: []float64{1, -1}}},
	})
	testutil.OK(t, err)
	stacked, b := mat.NewDense(6, 2, []float64{2, 4, 5, 6, 0.5, 0, 0, 0.5, 3, 0, 0, 6}), []float64{2, -1, 0, 0, 3, -6}
	want := testutil.LeastSquares(t, stacked, b)
	testutil.Near(t, "f(0)", p.Func([]float64{0, 0}), vec.Dot(b, b)/2, 1e-14)
	testutil.Close(t, "Newton's step", iterates(t, p, &optimize.Newton{}, 1, 0, 0)[1], want, 1e-12)

	_, err = optimize.Minimize(p, []float64{0}, nil, nil)
	testutil.ErrorSays(t, err, "1 values", "2 columns")
	for _, m := range zeroValues() {
		wantEnd(t, p, m, []float64{0, 0}, want, 1e-4)
	}
}

func TestLeastSquaresRefusals(t *testing.T) {
	a, b := operators.Identity(1), []float64{1}
	for phrase, p := range map[string]lsq.Problem{
		"no operator":   {},
		"b has 0":       {A: a},
		"constraint":    {A: a, B: b, Constraint: regularize.NonNegative{}},
		"not quadratic": {A: a, B: b, Penalties: []lsq.Penalty{regularize.L1{Weight: 1}}},
	} {
		_, err := smooth.LeastSquares(p)
		testutil.ErrorSays(t, err, phrase)
	}
}

func TestClassify(t *testing.T) {
	withLeast := func(least float64) optimize.Problem {
		curvatures := make([]float64, 500)
		vec.Uniform(curvatures, 1)
		for j := range curvatures {
			curvatures[j] += 3
		}
		curvatures[7] = least
		return optimize.Problem{Grad: func(g, x []float64) { vec.Mul(g, curvatures, x) }}
	}
	for i, c := range []struct {
		p    optimize.Problem
		x    []float64
		want smooth.Kind
	}{
		{twoWells, []float64{0, 0}, smooth.Saddle},
		{twoWells, []float64{0, -1}, smooth.Minimum},
		{twoWells, []float64{1, 1}, smooth.NotStationary},
		{bowl(1, 1e-7, 0), []float64{0, 5}, smooth.NotStationary},
		{rosenbrock, []float64{1, 1}, smooth.Minimum},
		{bowl(-1, -1, 0), []float64{0, 0}, smooth.Maximum},
		{bowl(1, 1, 2), []float64{1, -1}, smooth.Inconclusive},
		{power(1, 0, 3), []float64{0}, smooth.Inconclusive},
		{power(1, 0, 4), []float64{0}, smooth.Inconclusive},
		{withLeast(0.01), make([]float64, 500), smooth.Minimum},
		{withLeast(-0.01), make([]float64, 500), smooth.Saddle},
	} {
		before := slices.Clone(c.x)
		if got, err := smooth.Classify(c.p, c.x); err != nil || got.Kind != c.want || !slices.Equal(before, c.x) {
			t.Errorf("case %d: %v, %v; want %v", i, got.Kind, err, c.want)
		}
	}
	_, err := smooth.Classify(power(1, 0, 0.5), []float64{-1})
	testutil.ErrorSays(t, err, "NaN")
}

func TestAStatusIsTrueInAnyUnits(t *testing.T) {
	for seed := range uint64(16) {
		rng := rand.New(rand.NewPCG(seed, 1))
		unit := func() float64 { return math.Pow(10, 16*rng.Float64()-8) }
		u, v, height := unit(), unit(), math.Pow(unit(), 2)
		if seed%2 == 0 {
			v = u
		}
		p := optimize.Problem{ // Its minimum is at (u, 2v).
			Func: func(x []float64) float64 { return height * bowl(5, 2, 4).Func([]float64{x[0]/u - 1, x[1]/v - 2}) },
			Grad: func(g, x []float64) {
				bowl(5, 2, 4).Grad(g, []float64{x[0]/u - 1, x[1]/v - 2})
				g[0], g[1] = height*g[0]/u, height*g[1]/v
			},
		}
		for k, m := range zeroValues()[1:] {
			settings := &optimize.Settings{Converger: optimize.NeverTerminate{}, FuncEvaluations: 1500}
			result, err := optimize.Minimize(p, []float64{3 * u, -7 * v}, settings, m)
			claimed := err == nil && !result.Status.Early()
			miss := math.Hypot(result.X[0]/u-1, result.X[1]/v-2)
			if claimed && miss > 1e-3 || !claimed && u == v && k < 4 {
				t.Errorf("seed %d, %T: %v at a distance of %g, %v", seed, m, result.Status, miss, err)
			}
		}
	}
}
