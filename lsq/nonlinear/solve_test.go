package nonlinear_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/internal/testutil"
	"github.com/cauchy/cauchy/lsq"
	"github.com/cauchy/cauchy/lsq/nonlinear"
	"github.com/cauchy/cauchy/operators"
	"github.com/cauchy/cauchy/regularize"
)

var methods = []nonlinear.Method{nonlinear.LevenbergMarquardt{}, nonlinear.Steihaug{}, nonlinear.Dogleg{},
	nonlinear.GaussNewton{}, nonlinear.CauchyPoint{}, nonlinear.SteepestDescent{}}

// once fails the test if the model is called twice at one point.
func once(t *testing.T, model nonlinear.Model) nonlinear.Model {
	seen := map[string]bool{}
	return func(x []float64) ([]float64, operators.Operator, error) {
		key := fmt.Sprint(x)
		if seen[key] {
			t.Errorf("a second call at %s", key)
		}
		seen[key] = true
		return model(x)
	}
}

// elementwise is the model that applies f, with derivative df, to each unknown.
func elementwise(f, df func(float64) float64) nonlinear.Model {
	return func(x []float64) (y []float64, _ operators.Operator, _ error) {
		var slopes operators.Diagonal
		for _, v := range x {
			y, slopes = append(y, f(v)), append(slopes, df(v))
		}
		return y, slopes, nil
	}
}

var logarithm = elementwise(math.Log, func(v float64) float64 { return 1 / v })

func TestStandardProblems(t *testing.T) {
	for k, atLeast := range []int{35, 35, 34, 33} {
		if testing.Short() && k > 0 {
			break
		}
		solved, evaluations := 0, 0
		for _, p := range standards {
			res, err := nonlinear.Solve(t.Context(), nonlinear.Problem{Model: once(t, p.model())}, nonlinear.Settings{Start: p.start, Method: methods[k]})
			testutil.OK(t, err)
			if res.Status == lsq.Converged && p.isMinimum(2*res.Objective) {
				solved, evaluations = solved+1, evaluations+res.Evaluations
			} else {
				t.Logf("%s, %s: %v at %g after %d", res.Method, p.name, res.Status, 2*res.Objective, res.Iterations)
			}
		}
		t.Logf("%s solves %d in %d evaluations", methods[k].Name(), solved, evaluations)
		if solved < atLeast {
			t.Errorf("%s should solve %d", methods[k].Name(), atLeast)
		}
	}
}

func TestEveryMethod(t *testing.T) {
	valley := standards[0]
	for _, m := range methods {
		t.Run(m.Name(), func(t *testing.T) {
			check := func(what string, p nonlinear.Problem, start, want []float64) {
				p.Model = once(t, p.Model)
				res, err := nonlinear.Solve(t.Context(), p, nonlinear.Settings{Start: start, Method: m, MaxIterations: 1e5})
				testutil.OK(t, err)
				testutil.Close(t, what, res.X, want, 1e-5)
				if res.Status != lsq.Converged {
					t.Errorf("%s: %v", what, res.Status)
				}
			}
			check("Rosenbrock", nonlinear.Problem{Model: valley.model()}, valley.start, list(1, 1))
			check("bounded", nonlinear.Problem{Model: valley.model(), Constraint: regularize.Box{Min: -2, Max: .5}}, valley.start, list(.5, .25))
			check("NaN on the way", nonlinear.Problem{Model: logarithm, B: list(-5)}, list(100), list(math.Exp(-5)))

			// Each unknown is the weighted mean of its datum and its reference.
			identity := elementwise(func(v float64) float64 { return v }, func(float64) float64 { return 1 })
			check("weights and penalty", nonlinear.Problem{Model: identity, B: list(1, math.NaN()), Weights: list(3, 0),
				Penalties: []lsq.Penalty{regularize.Tikhonov{Weight: 2, Reference: list(5, 7)}}}, list(0, 0), list(29./13, 7))
		})
	}
}

func TestLargeProblemStopsAtTheNoise(t *testing.T) {
	const n, sigma = 2000, 0.01
	blur := testutil.Must(operators.Convolution([]int{n}, list(.1, .2, .4, .2, .1), []int{5}, operators.BoundaryReflect))
	model := func(x []float64) ([]float64, operators.Operator, error) {
		e, y := series(n, func(j float64) float64 { return math.Exp(x[int(j)-1]) }), make([]float64, n)
		jacobian, err := operators.Product(blur, operators.Diagonal(e))
		return y, jacobian, errors.Join(err, blur.Apply(y, e))
	}
	truth := series(n, func(j float64) float64 { return math.Sin(j / 50) })
	b, _, _ := model(truth)
	vec.AddScaled(b, sigma, vec.Normal(n, 1))
	for _, m := range methods[:4] {
		res, err := nonlinear.Solve(t.Context(), nonlinear.Problem{Model: model, B: b, Constraint: regularize.Box{Min: -1, Max: 1},
			Penalties: []lsq.Penalty{regularize.Tikhonov{Weight: .3, L: testutil.Must(operators.Gradient(n))}}},
			nonlinear.Settings{Start: make([]float64, n), Method: m, Stop: regularize.Discrepancy{Sigma: sigma}})
		testutil.OK(t, err)
		testutil.Close(t, m.Name(), res.X, truth, 0.03)
		if res.Status != lsq.NoiseLevel || res.Evaluations > 12 || res.LinearIterations > 100 {
			t.Errorf("%s: %v after %d evaluations and %d linear iterations", m.Name(), res.Status, res.Evaluations, res.LinearIterations)
		}
	}
}

func TestCancellationKeepsTheLastIterate(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	var last []float64
	res, err := nonlinear.Solve(ctx, nonlinear.Problem{Model: standards[0].model()}, nonlinear.Settings{Start: list(-1.2, 1), History: true,
		Observer: func(p lsq.Progress) {
			if last = slices.Clone(p.X); p.Iteration == 2 {
				cancel()
			}
		}})
	if err != nil || res.Status != lsq.Cancelled || len(res.History) != 3 || !slices.Equal(res.X, last) {
		t.Errorf("got %+v, %v", res, err)
	}
}

func TestBadInput(t *testing.T) {
	for phrase, p := range map[string]nonlinear.Problem{
		"no Model": {},
		"at the start: the model predicts NaN for datum 1": {Model: logarithm},
		"b has 1 values":           {Model: logarithm, B: list(1)},
		"weight 0 is -1":           {Model: logarithm, Weights: list(-1, 1)},
		"every weight is 0":        {Model: logarithm, Weights: list(0, 0)},
		"Scale is -1":              {Model: logarithm, Loss: nonlinear.Huber{Scale: -1}},
		"either side of unknown 0": {Model: withoutJacobian(elementwise(func(v float64) float64 { return math.Sqrt(-math.Abs(v*v - 1)) }, math.Abs))},
		"disagrees with its Adjoint": {Model: func(x []float64) ([]float64, operators.Operator, error) {
			return x, operators.Func(2, 2, operators.Diagonal{1, 1}.Apply, operators.Diagonal{1, 2}.Apply), nil
		}},
		"not quadratic": {Model: logarithm, Penalties: []lsq.Penalty{regularize.L1{Weight: 1}}},
	} {
		_, err := nonlinear.Solve(t.Context(), p, nonlinear.Settings{Start: list(1, -1)})
		testutil.ErrorSays(t, err, phrase)
	}
}

func TestTaylorTest(t *testing.T) {
	for _, p := range standards {
		if err := nonlinear.TaylorTest(p.model(), p.start); err != nil {
			t.Errorf("%s: %v", p.name, err)
		}
	}
	testutil.OK(t, nonlinear.TaylorTest(elementwise(math.Cosh, math.Sinh), zero))
	wrong := elementwise(math.Exp, func(v float64) float64 { return 1.01 * math.Exp(v) })
	testutil.ErrorSays(t, nonlinear.TaylorTest(wrong, list(1, 2)), "not the model's derivative")
}

func TestBoundedMinimumMeetsTheOptimalityConditions(t *testing.T) {
	for _, n := range []int{8, 100} {
		dense := testutil.RandomDense(2*n, n, 1)
		a, b := testutil.Must(operators.Matrix(dense)), vec.Normal(2*n, 2)
		bend := elementwise(math.Sinh, math.Cosh)
		model := func(x []float64) ([]float64, operators.Operator, error) {
			y, slopes, _ := bend(x)
			jacobian, err := operators.Product(a, slopes)
			return testutil.Times(dense, y), jacobian, err
		}
		for _, m := range methods {
			res, err := nonlinear.Solve(t.Context(), nonlinear.Problem{Model: once(t, model), B: b, Constraint: regularize.NonNegative{}},
				nonlinear.Settings{Start: vec.Normal(n, 3), Method: m, Scale: series(n, func(j float64) float64 { return 2 + math.Sin(j) })})
			testutil.OK(t, err)
			vec.AddScaled(res.Predicted, -1, b)
			for j, slope := range testutil.Times(dense.T(), res.Predicted) {
				if math.Abs(min(res.X[j], slope)) > 1e-4 || res.Status != lsq.Converged {
					t.Fatalf("%s, %d unknowns: %v with x[%d] = %g on a slope of %g", m.Name(), n, res.Status, j, res.X[j], slope)
				}
			}
		}
	}
}

func TestAFailingModelKeepsTheLastIterate(t *testing.T) {
	broken := errors.New("no rays")
	model := func(x []float64) ([]float64, operators.Operator, error) {
		if x[0] > 0 {
			return nil, nil, broken
		}
		return valley(x)
	}
	res, err := nonlinear.Solve(t.Context(), nonlinear.Problem{Model: model}, nonlinear.Settings{Start: list(-1.2, 1)})
	if !errors.Is(err, broken) || res.Status != lsq.Failed || res.X[0] > 0 || res.X[0] <= -1.2 {
		t.Errorf("got %+v, %v", res, err)
	}
}
