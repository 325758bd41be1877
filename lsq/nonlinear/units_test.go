package nonlinear_test

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/internal/testutil"
	"github.com/cauchy/cauchy/lsq"
	"github.com/cauchy/cauchy/lsq/nonlinear"
	"github.com/cauchy/cauchy/operators"
	"github.com/cauchy/cauchy/regularize"
)

// inUnits returns the model of data·F(x/units), whose Jacobian offers nothing but products.
func inUnits(model nonlinear.Model, units []float64, data float64) nonlinear.Model {
	inverse := make(operators.Diagonal, len(units))
	for j, u := range units {
		inverse[j] = 1 / u
	}
	return func(x []float64) ([]float64, operators.Operator, error) {
		f, jacobian, err := model(times(x, inverse))
		vec.Scale(f, data, f)
		if jacobian == nil || err != nil {
			return f, nil, err
		}
		a, err := operators.Product(operators.Scale(data, jacobian), inverse)
		return f, operators.Func(len(f), len(x), a.Apply, a.Adjoint), err
	}
}

func times(x, y []float64) []float64 {
	product := make([]float64, len(x))
	vec.Mul(product, x, y)
	return product
}

// randomUnits spans 16 orders of magnitude.
func randomUnits(n int, rng *rand.Rand) []float64 {
	return series(n, func(float64) float64 { return math.Pow(10, 16*rng.Float64()-8) })
}

// bent is the model A sinh(x). Its fit is the arcsinh of a linear one.
func bent(dense *mat.Dense) nonlinear.Model {
	a := testutil.Must(operators.Matrix(dense))
	return func(x []float64) ([]float64, operators.Operator, error) {
		y, slopes, _ := elementwise(math.Sinh, math.Cosh)(x)
		jacobian, err := operators.Product(a, slopes)
		return testutil.Times(dense, y), jacobian, err
	}
}

// withKnownMinimum returns data for which x minimises ‖A sinh(x) − b‖, with the
// objective's slope along each sinh(xⱼ) as given.
func withKnownMinimum(t *testing.T, a *mat.Dense, x, slopes []float64, noise float64) []float64 {
	m, _ := a.Dims()
	r := vec.Normal(m, 9)
	vec.Scale(r, noise, r)
	vec.AddScaled(r, -1, testutil.Times(a, testutil.LeastSquares(t, a, r)))
	var pull mat.VecDense
	testutil.OK(t, pull.SolveVec(a.T(), mat.NewVecDense(len(x), slopes)))
	b, _, _ := bent(a)(x)
	vec.AddScaled(b, -1, r)
	vec.AddScaled(b, -1, pull.RawVector().Data)
	return b
}

func TestAnyUnits(t *testing.T) {
	seeds := uint64(48)
	if testing.Short() {
		seeds = 6
	}
	for seed := range seeds {
		rng := rand.New(rand.NewPCG(seed, 1))
		n := []int{3, 12, 5, 70, 2, 8, 20}[seed%7]
		if seed%24 == 23 {
			n = 330 // Too large to factorize.
		}
		a, want, slopes := testutil.RandomDense(2*n+3, n, seed), vec.Normal(n, seed+100), make([]float64, n)
		units, data := randomUnits(n, rng), randomUnits(1, rng)[0]
		p := nonlinear.Problem{Model: inUnits(bent(a), units, data)}
		if rng.IntN(2) == 0 {
			lower, upper := slices.Repeat(list(-9), n), slices.Repeat(list(9), n)
			for j := 0; j < n; j += 3 {
				lower[j], slopes[j] = want[j], 0.5
			}
			lower, upper = times(lower, units), times(upper, units)
			p.Constraint = regularize.Bounds{Lower: lower, Upper: upper}
			model := p.Model
			p.Model = func(x []float64) ([]float64, operators.Operator, error) {
				for j, v := range x {
					if v < lower[j] || v > upper[j] {
						return nil, nil, errors.New("called outside the bounds")
					}
				}
				return model(x)
			}
		}
		p.B = withKnownMinimum(t, a, want, slopes, 0.3*float64(rng.IntN(2)))
		vec.Scale(p.B, data, p.B)
		if n <= 20 && rng.IntN(2) == 0 {
			p.Model = withoutJacobian(p.Model)
		}
		for k, m := range methods {
			if k > 0 && n > 100 || k > 3 && n > 5 {
				break
			}
			res, err := nonlinear.Solve(t.Context(), p, nonlinear.Settings{Start: make([]float64, n), Method: m})
			what := fmt.Sprintf("seed %d, %s", seed, m.Name())
			if err != nil || res.Status != lsq.Converged && k < 4 {
				t.Errorf("%s: %v, %v", what, res.Status, err)
			} else if res.Status == lsq.Converged {
				for j := range res.X {
					res.X[j] /= units[j]
				}
				testutil.Close(t, what, res.X, want, 1e-6)
			}
		}
	}
}

func TestStandardProblemsInAnyUnits(t *testing.T) {
	if testing.Short() {
		t.Skip("takes a second")
	}
	rng := rand.New(rand.NewPCG(1, 2))
	for _, p := range standards {
		for k, model := range []nonlinear.Model{p.model(), withoutJacobian(p.model())} {
			units, data := randomUnits(len(p.start), rng), randomUnits(1, rng)[0]
			res, err := nonlinear.Solve(t.Context(), nonlinear.Problem{Model: inUnits(model, units, data)}, nonlinear.Settings{Start: times(p.start, units)})
			if squares := 2 * res.Objective / data / data; err != nil || res.Status != lsq.Converged || !p.isMinimum(squares) {
				t.Errorf("%s, model %d: %v at %g, %v", p.name, k, res.Status, squares, err)
			}
		}
	}
}

// From far away a fit may fail, but where it claims a minimum no other run may descend.
func TestNoRestartDescendsFromAConvergedFit(t *testing.T) {
	if testing.Short() {
		t.Skip("takes seconds")
	}
	for _, factor := range list(10, 100) {
		solved := 0
		for _, p := range standards {
			problem, start := nonlinear.Problem{Model: p.model()}, slices.Clone(p.start)
			vec.Scale(start, factor, start)
			res, err := nonlinear.Solve(t.Context(), problem, nonlinear.Settings{Start: start})
			if err != nil || res.Status != lsq.Converged {
				continue
			}
			if p.isMinimum(2 * res.Objective) {
				solved++
			}
			for _, m := range methods[:4] {
				again := testutil.Must(nonlinear.Solve(t.Context(), problem, nonlinear.Settings{Start: res.X, Method: m, Tolerance: -1, MaxIterations: 20}))
				if again.Objective < (1-1e-8)*res.Objective-1e-20 && !(digits(again.X, res.X) > 9) {
					t.Errorf("%s from %g times as far: converged at %g, and %s goes on to %g", p.name, factor, res.Objective, m.Name(), again.Objective)
				}
			}
		}
		t.Logf("from %g times as far, %d are solved", factor, solved)
	}
}

// One datum's weight makes it a constraint. Eliminating that gives the reference.
func TestOneHugeWeight(t *testing.T) {
	for seed := range uint64(5) {
		a, b := testutil.RandomDense(12, 3, seed), vec.Normal(12, seed+50)
		reduced, rest := mat.NewDense(11, 2, nil), slices.Clone(b[:11])
		for i := range rest {
			share := a.At(i, 2) / a.At(11, 2)
			reduced.SetRow(i, list(a.At(i, 0)-share*a.At(11, 0), a.At(i, 1)-share*a.At(11, 1)))
			rest[i] -= share * b[11]
		}
		want := testutil.LeastSquares(t, reduced, rest)
		for _, weight := range list(1e4, 1e8, 1e12, 1e16) {
			weights := append(slices.Repeat(list(1), 11), weight)
			res := testutil.Must(nonlinear.Solve(t.Context(), nonlinear.Problem{Model: bent(a), B: b, Weights: weights}, nonlinear.Settings{Start: list(1, 1, 1)}))
			if res.Status == lsq.Converged {
				testutil.Close(t, fmt.Sprint("weight ", weight), list(math.Sinh(res.X[0]), math.Sinh(res.X[1])), want, 1e-5)
			} else if res.Warning == "" || weight <= 1e4 {
				t.Errorf("weight %g: %v, %q", weight, res.Status, res.Warning)
			}
		}
	}
}

// fit is the model of a curve at the times 1, 2, …, rows.
func fit(rows int, f func(t z, x []z) z) nonlinear.Model {
	return standard{rows: rows, f: func(_ int, t z, x []z) z { return f(t, x) }}.model()
}

func TestHardStarts(t *testing.T) {
	rise := fit(8, func(t z, x []z) z { return x[0] * (1 - exp(-x[1]*t)) })
	pulse := fit(20, func(t z, x []z) z { return x[0] * exp(-sq((t+1.7e9-x[1])/x[2])) })
	for name, c := range map[string]struct {
		model       nonlinear.Model
		start, want []float64
		mayFail     bool
	}{
		"a plateau":                 {rise, list(1, 100), list(200, 0.5), false},
		"a plateau that underflows": {rise, list(1, 1000), list(200, 0.5), false},
		"no amplitude":              {rise, list(0, 1), list(2e-9, 0.5), false},
		"a timestamp":               {pulse, list(1, 1.7e9+8, 3), list(2, 1.7e9+10.5, 2), false},
		"a pulse out of sight":      {pulse, list(1, 1.7e9+500, 3), list(2, 1.7e9+10.5, 2), true},
		"a narrow valley": {fit(16, func(t z, x []z) z { return x[0] * exp(x[1]/(45+5*t+x[2])) }),
			list(2, 4e5, 2.5e4), list(.005, 6000, 340), true},
	} {
		b, _, _ := c.model(c.want)
		for _, model := range []nonlinear.Model{c.model, withoutJacobian(c.model)} {
			res := testutil.Must(nonlinear.Solve(t.Context(), nonlinear.Problem{Model: model, B: b}, nonlinear.Settings{Start: c.start}))
			if res.Status == lsq.Converged && res.ResidualNorm > 1e-6*vec.Norm(b) || res.Status != lsq.Converged && (!c.mayFail || res.Warning == "") {
				t.Errorf("%s: %v at %g, %q", name, res.Status, res.X, res.Warning)
			}
		}
	}
}

func TestManyDecaysInRawUnits(t *testing.T) {
	for _, k := range []int{32, 33, 400} {
		model := func(x []float64) ([]float64, operators.Operator, error) {
			f, blocks := make([]float64, 8*k), make([]operators.Operator, k)
			for c := range blocks {
				block := mat.NewDense(8, 2, nil)
				for i := range 8 {
					e := math.Exp(-x[2*c+1] * 3000 * float64(i))
					f[8*c+i] = x[2*c] * e
					block.SetRow(i, list(e, -3000*float64(i)*f[8*c+i]))
				}
				var err error
				if blocks[c], err = operators.Matrix(block); err != nil {
					return slices.Repeat(list(math.NaN()), 8*k), nil, nil
				}
			}
			a, err := operators.BlockDiagonal(blocks...)
			return f, operators.Func(8*k, 2*k, a.Apply, a.Adjoint), err
		}
		var want []float64
		for c := range k {
			want = append(want, 1e6*(1+float64(c%40)/40), 1e-4*(1+float64(c%30)/60))
		}
		b, _, _ := model(want)
		p, settings := nonlinear.Problem{Model: model, B: b}, nonlinear.Settings{Start: slices.Repeat(list(5e5, 2e-4), k)}
		res := testutil.Must(nonlinear.Solve(t.Context(), p, settings))
		if res.Status != lsq.Converged || digits(res.X, want) < 8 || res.Optimality > 1e-10 || res.Products == 0 {
			t.Errorf("%d unknowns: %v with %.1f digits, optimality %g", 2*k, res.Status, digits(res.X, want), res.Optimality)
		}
		settings.Stop = regularize.Discrepancy{Sigma: 1}
		if res = testutil.Must(nonlinear.Solve(t.Context(), p, settings)); res.Status != lsq.NoiseLevel {
			t.Errorf("%d unknowns, with a stop: %v", 2*k, res.Status)
		}
		settings.Stop, settings.Start[1] = nil, 1 // All but one datum of this decay underflow.
		if res = testutil.Must(nonlinear.Solve(t.Context(), p, settings)); res.Status == lsq.Converged && digits(res.X, want) < 8 {
			t.Errorf("%d unknowns, from a plateau: converged at %g", 2*k, res.X[:2])
		}
	}
}

func TestAnUnknownWithNoInfluenceIsNamed(t *testing.T) {
	model := fit(4, func(t z, x []z) z { return x[0] * t })
	res := testutil.Must(nonlinear.Solve(t.Context(), nonlinear.Problem{Model: model, B: list(1, 2, 3, 5)}, nonlinear.Settings{Start: list(0, 7)}))
	testutil.Close(t, "x", res.X, list(34./30, 7), 1e-8)
	if res.Status != lsq.Converged || !strings.Contains(res.Warning, "unknowns [1]") {
		t.Errorf("%v, %q", res.Status, res.Warning)
	}
}

func TestProductsAreCounted(t *testing.T) {
	for n, tried := range map[int][]nonlinear.Method{4: methods[:4], 70: methods[:4]} {
		for _, m := range tried {
			calls, inner := 0, bent(testutil.RandomDense(2*n, n, 1))
			model := func(x []float64) ([]float64, operators.Operator, error) {
				f, a, err := inner(x)
				return f, operators.Func(2*n, n,
					func(dst, x []float64) error { calls++; return a.Apply(dst, x) },
					func(dst, y []float64) error { calls++; return a.Adjoint(dst, y) }), err
			}
			res := testutil.Must(nonlinear.Solve(t.Context(), nonlinear.Problem{Model: model, B: vec.Normal(2*n, 2)}, nonlinear.Settings{Start: make([]float64, n), Method: m}))
			if res.Products != calls {
				t.Errorf("%s, %d unknowns: %d products, but %d calls", m.Name(), n, res.Products, calls)
			}
		}
	}
}
