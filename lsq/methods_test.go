package lsq_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/internal/testutil"
	"github.com/cauchy/cauchy/lsq"
	"github.com/cauchy/cauchy/operators"
	"github.com/cauchy/cauchy/precond"
	"github.com/cauchy/cauchy/regularize"
)

// unevenColumns returns a random matrix whose columns differ in length.
func unevenColumns(rows, cols int, seed uint64) *mat.Dense {
	a := testutil.RandomDense(rows, cols, seed)
	a.Apply(func(_, j int, v float64) float64 { return v * float64(1+j%4) }, a)
	return a
}

// checkKKT checks that x minimises ½‖A x − b‖² + l1·‖x‖₁ within lower..upper.
func checkKKT(t *testing.T, a mat.Matrix, b, x []float64, l1, lower, upper float64) {
	t.Helper()
	downhill := testutil.Times(a.T(), floats.SubTo(make([]float64, len(b)), b, testutil.Times(a, x)))
	for j, xj := range x {
		y := xj + downhill[j]
		y = min(max(math.Copysign(max(math.Abs(y)-l1, 0), y), lower), upper)
		if math.Abs(y-xj) > 1e-6 || xj < lower || xj > upper {
			t.Fatalf("x[%d] = %v is not optimal: the gradient there is %v", j, xj, -downhill[j])
		}
	}
}

func TestConstraintsAndPenaltiesAreMetOrRefused(t *testing.T) {
	box, l1 := regularize.Box{Min: -0.05, Max: 0.1}, []lsq.Penalty{regularize.L1{Weight: 6}}
	eachMethod(t, func(t *testing.T, method lsq.Method) {
		for seed := range uint64(6) {
			a, b := unevenColumns(40, 12, seed), vec.Normal(40, seed)
			s := lsq.Settings{Method: method}
			if seed%2 == 0 {
				s.Preconditioner = precond.Jacobi{}
			}
			for _, c := range []struct {
				needs            lsq.Feature
				problem          lsq.Problem
				l1, lower, upper float64
				otherwise        string
			}{
				{lsq.Bounds, lsq.Problem{Constraint: box}, 0, box.Min, box.Max, "use projected-cg"},
				{lsq.Proximal, lsq.Problem{Penalties: l1}, 6, -9, 9, "use fista"},
				{lsq.Proximal | lsq.Bounds, lsq.Problem{Penalties: l1, Constraint: box}, 6, box.Min, box.Max, "use fista"},
			} {
				c.problem.A, c.problem.B = matrix(a), b
				result, err := lsq.Solve(t.Context(), c.problem, s)
				if method.Handles()&c.needs != c.needs {
					testutil.ErrorSays(t, err, c.otherwise)
					continue
				}
				testutil.OK(t, err)
				wantStatus(t, result, lsq.Converged)
				checkKKT(t, a, b, result.X, c.l1, c.lower, c.upper)
			}
		}
	})
}

func TestAnEqualityConstraintSolvesItsKKTSystem(t *testing.T) {
	a, b, c := unevenColumns(30, 6, 1), vec.Normal(30, 1), vec.Normal(6, 2)
	kkt := mat.NewDense(7, 7, nil)
	kkt.Slice(0, 6, 0, 6).(*mat.Dense).Mul(a.T(), a)
	kkt.SetRow(6, append(c, 0))
	kkt.SetCol(6, append(c, 0))
	want := testutil.LeastSquares(t, kkt, append(testutil.Times(a.T(), b), 1))[:6]
	for _, method := range append([]lsq.Method{nil}, methods...) {
		if method == nil || method.Handles()&lsq.Constraints == lsq.Constraints {
			p := lsq.Problem{A: matrix(a), B: b, Constraint: regularize.Hyperplane{C: c, D: 1}}
			result := solve(t, p, lsq.Settings{Method: method, Preconditioner: precond.Jacobi{}})
			testutil.Close(t, result.Method, result.X, want, 1e-8)
		}
	}
}

func TestTikhonovMatchesTheStackedSystem(t *testing.T) {
	a, b, reference := testutil.RandomDense(6, 9, 1), vec.Normal(6, 1), vec.Normal(9, 2)
	l := testutil.Must(operators.Gradient(9))
	penaltyRows := testutil.Must(operators.ToDense(operators.Scale(2, l)))
	var whole mat.Dense
	whole.Stack(a, penaltyRows)
	want := testutil.LeastSquares(t, &whole, slices.Concat(b, testutil.Times(penaltyRows, reference)))
	eachMethod(t, func(t *testing.T, method lsq.Method) {
		p := lsq.Problem{A: matrix(a), B: b, Penalties: []lsq.Penalty{regularize.Tikhonov{Weight: 2, L: l, Reference: reference}}}
		result := solve(t, p, lsq.Settings{Method: method, Preconditioner: precond.Jacobi{}})
		testutil.Close(t, "x", result.X, want, 1e-7)
		testutil.Near(t, "the residual", result.ResidualNorm, floats.Distance(testutil.Times(a, want), b, 2), 1e-7)
	})
}

func TestL1LeavesAPerfectFitAndKeepsItsScale(t *testing.T) {
	b := []float64{3, -0.5, -2}
	for _, scale := range []float64{1e-100, 1, 1e100} {
		p := lsq.Problem{A: operators.Scale(scale, operators.Identity(3)), B: b, Penalties: []lsq.Penalty{regularize.L1{Weight: scale}}}
		result := solve(t, p, lsq.Settings{Start: []float64{3 / scale, -0.5 / scale, -2 / scale}, History: true})
		testutil.Close(t, "x", result.X, []float64{2 / scale, 0, -1 / scale}, 1e-9)
		testutil.Near(t, "the objective", result.History[result.Iterations].Objective, 3+2.25/2, 1e-9)
	}
}

func TestSIRTTakesTheClassicalSteps(t *testing.T) {
	a := mat.NewDense(4, 3, []float64{1, 1, 0, 0, 2, 0, 0, 0, 0, 3, 1, 0})
	p := lsq.Problem{A: matrix(a), B: testutil.Times(a, []float64{1, 2, 0})}
	path := iterates(t, p, lsq.Settings{Method: lsq.SIRT{}})
	testutil.Close(t, "the first iterate", path[1], []float64{(1.5 + 3*1.25) / 4, (1.5 + 2*2 + 1.25) / 4, 0}, 1e-15)
	testutil.Close(t, "the limit", path[len(path)-1], []float64{1, 2, 0}, 1e-8)

	_, err := lsq.Solve(t.Context(), slowProblem(), lsq.Settings{Method: lsq.SIRT{}})
	testutil.ErrorSays(t, err, "no negative entry")
}

func TestStochasticDependsOnItsSeedAlone(t *testing.T) {
	run := func(seed uint64) []float64 {
		return solve(t, slowProblem(), lsq.Settings{Method: lsq.Stochastic{Seed: seed}, MaxIterations: 5}).X
	}
	if first := run(1); !slices.Equal(first, run(1)) || slices.Equal(first, run(2)) {
		t.Error("the seed does not decide the iterates")
	}
}

func TestProjectedCGMatchesNNLS(t *testing.T) {
	for _, name := range []string{"illc1033", "well1850"} {
		p := surveyingProblem(t, name)
		p.Constraint = regularize.NonNegative{}
		want := readVector(t, "lsq/"+name+".nonneg.npy")
		result := solve(t, p, lsq.Settings{History: true})
		t.Logf("%s: %s %v in %d iterations", name, result.Method, result.Status, result.Iterations)
		testutil.Near(t, name, result.ResidualNorm, solve(t, p, lsq.Settings{Start: want, History: true}).History[0].ResidualNorm, 1e-12)
		testutil.Close(t, name, result.X, want, 1e-5)
		for k, record := range result.History[1:] {
			if record.Objective > result.History[k].Objective*(1+1e-14) {
				t.Fatalf("%s: the objective rose at iteration %d", name, k+1)
			}
		}
	}
}

func TestDiagnosisMatchesTheSVD(t *testing.T) {
	a := unevenColumns(200, 16, 1)
	d := testutil.Must(lsq.Diagnose(t.Context(), lsq.Problem{A: matrix(a)}))
	var svd mat.SVD
	svd.Factorize(a, mat.SVDNone)
	sigma := svd.Values(nil)
	testutil.Close(t, "σ", []float64{d.Largest, d.Smallest}, []float64{sigma[0], sigma[15]}, 1e-4)
	testutil.Near(t, "the longest step", d.MaxStep, 2/sigma[0]/sigma[0], 1e-4)
	for j := range 16 {
		column := mat.Col(nil, j, a)
		a.SetCol(j, floats.ScaleTo(column, 1/floats.Norm(column, 2), column))
	}
	testutil.Near(t, "κ with scaling", d.Scaled.Condition, mat.Cond(a, 2), 1e-3)
	if d.Plain.LowerBound || d.Scaled.LowerBound {
		t.Errorf("an exact κ is called a bound: %+v", d)
	}

	d = testutil.Must(lsq.Diagnose(t.Context(), quadratic(t, 1, 0, 1000)))
	testutil.Close(t, "steps a digit", []float64{d.Plain.DescentPerDigit, d.Plain.CGPerDigit, d.Scaled.CGPerDigit}, []float64{1151.3, 36.4, 1}, 1e-4)

	d = testutil.Must(lsq.Diagnose(t.Context(), withCondition(1e10)))
	if !d.Plain.LowerBound || d.Plain.Condition > 1e5 {
		t.Errorf("κ is 1e5, out of reach of so few products: %+v", d.Plain)
	}
}

func TestTheIterationLimitComesWithARateAndARemedy(t *testing.T) {
	for phrase, s := range map[string]lsq.Settings{
		"at 115 iterations a digit": descendFrom(100, 100, 1),
		"use method lsqr":           descendFrom(100, 100, 1),
		"Jacobi preconditioner":     {Start: []float64{100, 1}, MaxIterations: 1},
	} {
		if warning := solve(t, quadratic(t, 1, 0, 100), s).Warning; !strings.Contains(warning, phrase) {
			t.Errorf("the warning %q does not say %q", warning, phrase)
		}
	}
}

func TestWideBoundedProblemsAreFitExactly(t *testing.T) {
	for seed := range uint64(10) {
		a := testutil.RandomDense(2, 15, seed)
		p := lsq.Problem{A: matrix(a), B: testutil.Times(a, vec.Fill(make([]float64, 15), 1)), Constraint: regularize.Box{Max: 1}}
		for method, tolerance := range map[lsq.Method]float64{lsq.ProjectedCG{}: 0, lsq.ADMM{}: 1e-5} {
			if result := solve(t, p, lsq.Settings{Method: method, Preconditioner: precond.Jacobi{}, Tolerance: tolerance}); result.ResidualNorm > 1e-7 {
				t.Errorf("%s, seed %d: %v at a residual of %v", method.Name(), seed, result.Status, result.ResidualNorm)
			}
		}
	}
}
