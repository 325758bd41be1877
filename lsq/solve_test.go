package lsq_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"pgregory.net/rapid"

	"github.com/cauchy/cauchy/formats"
	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/internal/testutil"
	"github.com/cauchy/cauchy/lsq"
	"github.com/cauchy/cauchy/operators"
	"github.com/cauchy/cauchy/precond"
	"github.com/cauchy/cauchy/regularize"
)

// A randomCase is a problem with any mix of weights, damping, start and preconditioner.
type randomCase struct {
	rows, cols                               int
	weighted, damped, started, scaled, fused bool
}

var randomCases = rapid.Custom(func(t *rapid.T) randomCase {
	cols, flag := rapid.IntRange(1, 12).Draw(t, "cols"), func() bool { return rapid.Bool().Draw(t, "flag") }
	return randomCase{3*cols + rapid.IntRange(2, 9).Draw(t, "extra"), cols, flag(), flag(), flag(), flag(), flag()}
})

func TestRandomProblemsMatchADenseSolve(t *testing.T) {
	eachMethod(t, func(t *testing.T, method lsq.Method) {
		for seed := range 40 {
			c := randomCases.Example(seed)
			a, b := testutil.RandomDense(c.rows, c.cols, uint64(seed)), vec.Normal(c.rows, 1)
			p, s := lsq.Problem{A: matrix(a), B: slices.Clone(b)}, lsq.Settings{Method: method, History: true}
			weights := vec.Fill(make([]float64, c.rows), 1)
			if c.weighted {
				floats.Span(weights, 0, 2)
				p.Weights, p.B[0] = weights, math.NaN()
			}
			if c.damped {
				p.Damp = 1.5
			}
			if c.started {
				s.Start = vec.Normal(c.cols, 2)
			}
			if c.scaled {
				s.Preconditioner = precond.Jacobi{}
			}
			if !c.fused {
				p.A = opaque(p.A)
			}
			var weighted, whole mat.Dense
			weighted.Mul(mat.NewDiagDense(c.rows, weights), a)
			whole.Stack(&weighted, mat.NewDiagDense(c.cols, vec.Fill(make([]float64, c.cols), p.Damp)))
			floats.Mul(b, weights)
			want := testutil.LeastSquares(t, &whole, append(b, make([]float64, c.cols)...))
			misfit := floats.Distance(testutil.Times(&weighted, want), b, 2)

			result, what := solve(t, p, s), fmt.Sprintf("%+v", c)
			wantStatus(t, result, lsq.Converged)
			testutil.Close(t, what, result.X, want, 1e-7)
			testutil.Near(t, what+" residual", result.ResidualNorm, misfit, 1e-8)
			last := result.History[result.Iterations]
			testutil.Near(t, what+" tracked residual", last.ResidualNorm, misfit, 1e-8)
			testutil.Near(t, what+" objective", 2*last.Objective, misfit*misfit+p.Damp*p.Damp*floats.Dot(want, want), 1e-8)
			if c.started {
				testutil.Close(t, "the caller's start", s.Start, vec.Normal(c.cols, 2), 0)
			}
		}
	})
}

func TestSingularSystemsGiveTheShortestSolution(t *testing.T) {
	holes := testutil.RandomDense(20, 6, 1)
	holes.SetRow(3, make([]float64, 6))
	holes.SetCol(2, make([]float64, 20))
	var lowRank mat.Dense
	lowRank.Mul(testutil.RandomDense(30, 3, 2), testutil.RandomDense(3, 12, 3))

	eachMethod(t, func(t *testing.T, method lsq.Method) {
		for name, a := range map[string]*mat.Dense{"zero row and column": holes, "rank 3": &lowRank, "wide": testutil.RandomDense(5, 20, 4)} {
			b := vec.Normal(a.RawMatrix().Rows, 5)
			for _, tolerance := range []float64{0, -1} {
				result := solve(t, lsq.Problem{A: matrix(a), B: b}, lsq.Settings{Method: method, Tolerance: tolerance})
				wantStatus(t, result, lsq.Converged, lsq.Stalled)
				want := testutil.LeastSquares(t, a, b)
				testutil.Close(t, name+", the fit", testutil.Times(a, result.X), testutil.Times(a, want), 1e-8)
				if method.Name() != "block" { // Its moves leave the row space.
					testutil.Close(t, name, result.X, want, 1e-8)
				}
			}
		}
	})
}

func TestProblemsThatAreAlreadySolved(t *testing.T) {
	a, x := testutil.RandomDense(9, 4, 1), []float64{1, 2, 3, 4}
	eachMethod(t, func(t *testing.T, method lsq.Method) {
		for name, c := range map[string]struct {
			a        mat.Matrix
			b, start []float64
		}{
			"b = 0":       {a, make([]float64, 9), make([]float64, 4)},
			"A = 0":       {mat.NewDense(9, 4, nil), vec.Normal(9, 1), x},
			"exact start": {a, testutil.Times(a, x), x},
			"best start":  {a, vec.Normal(9, 1), testutil.LeastSquares(t, a, vec.Normal(9, 1))},
		} {
			result := solve(t, lsq.Problem{A: matrix(c.a), B: c.b}, lsq.Settings{Method: method, Start: c.start})
			if result.Status != lsq.Converged || result.Iterations != 0 || !slices.Equal(result.X, c.start) {
				t.Errorf("%s: %+v", name, result)
			}
		}
	})
}

func TestADistantStartDoesNotSpoilTheAnswer(t *testing.T) {
	a, b := testutil.RandomDense(20, 5, 1), vec.Normal(20, 1)
	eachMethod(t, func(t *testing.T, method lsq.Method) {
		for _, distance := range []float64{1e14, 1e30} {
			s := lsq.Settings{Method: method, Start: vec.Fill(make([]float64, 5), distance)}
			testutil.Close(t, "x", solve(t, lsq.Problem{A: matrix(a), B: b}, s).X, testutil.LeastSquares(t, a, b), 1e-8)
		}
	})
}

func TestExtremeScales(t *testing.T) {
	a, b := testutil.RandomDense(20, 5, 1), vec.Normal(20, 1)
	scales := []float64{1e-100, 1, 1e100}
	eachMethod(t, func(t *testing.T, method lsq.Method) {
		for _, preconditioner := range []precond.Preconditioner{nil, precond.Jacobi{}} {
			p, s := lsq.Problem{A: matrix(a), B: b, Damp: 0.5}, lsq.Settings{Method: method, Preconditioner: preconditioner}
			if method.Handles()&lsq.Constraints != 0 {
				p.Constraint = regularize.NonNegative{}
			}
			want := solve(t, p, s)
			for _, ofA := range scales {
				for _, ofB := range scales {
					p.A, p.Damp = operators.Scale(ofA, matrix(a)), 0.5*ofA
					p.B = floats.ScaleTo(make([]float64, len(b)), ofB, b)
					got, what := solve(t, p, s), fmt.Sprintf("A·%g, b·%g, %T", ofA, ofB, preconditioner)
					floats.Scale(ofA/ofB, got.X)
					testutil.Close(t, what, got.X, want.X, 1e-7)
					testutil.Near(t, what, got.ResidualNorm/ofB, want.ResidualNorm, 1e-8)
				}
			}
		}
	})
}

func TestSurveyingProblemsMatchLAPACKInSciPysIterations(t *testing.T) {
	for name, sciPy := range map[string]int{"illc1033": 3671, "well1850": 516} {
		p := surveyingProblem(t, name)
		want := readVector(t, "lsq/"+name+".x.npy")
		for _, s := range []lsq.Settings{
			{Tolerance: 1e-12}, {}, {Method: lsq.LSMR{}}, {Method: lsq.CGLS{}}, {Preconditioner: precond.Jacobi{}}, {Tolerance: -1},
		} {
			result := solve(t, p, s)
			t.Logf("%s %s, tolerance %g: %v in %d iterations, error %.2g", name, result.Method, s.Tolerance,
				result.Status, result.Iterations, floats.Distance(result.X, want, 2)/floats.Norm(want, 2))
			testutil.Close(t, name, result.X, want, 1e-6)
			if s.Tolerance == 1e-12 && float64(result.Iterations) > 1.1*float64(sciPy) {
				t.Errorf("%s: %d iterations, where SciPy takes %d", name, result.Iterations, sciPy)
			}
		}
	}
}

func surveyingProblem(t *testing.T, name string) lsq.Problem {
	file := testutil.Must(formats.Read(testutil.Data(t, "lsq/"+name+".mtx")))
	return lsq.Problem{A: matrix(file.Sparse), B: readVector(t, "lsq/"+name+".b.txt")}
}

func readVector(t *testing.T, name string) []float64 {
	return testutil.Must(testutil.Must(formats.Read(testutil.Data(t, name))).Vector())
}
