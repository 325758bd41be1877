package lsq_test

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/internal/testutil"
	"github.com/cauchy/cauchy/lsq"
	"github.com/cauchy/cauchy/operators"
	"github.com/cauchy/cauchy/precond"
)

// quadratic returns the problem whose objective is ½xᵀH x + cᵀx, up to a constant.
func quadratic(t *testing.T, h11, h12, h22 float64, c ...float64) lsq.Problem {
	var factor mat.Cholesky
	if !factor.Factorize(mat.NewSymDense(2, []float64{h11, h12, h12, h22})) {
		t.Fatal("H is not positive definite")
	}
	p := lsq.Problem{A: matrix(factor.RawU()), B: make([]float64, 2)}
	if c != nil {
		p.B = testutil.LeastSquares(t, factor.RawU().T(), []float64{-c[0], -c[1]})
	}
	return p
}

func square(v float64) float64 { return v * v }

func descendFrom(iterations int, start ...float64) lsq.Settings {
	return lsq.Settings{Method: lsq.SteepestDescent{}, Start: start, MaxIterations: iterations, Tolerance: -1, History: true}
}

func TestExactStepAndItsOrthogonality(t *testing.T) {
	a, b := testutil.RandomDense(9, 4, 1), vec.Normal(9, 1)
	path := iterates(t, lsq.Problem{A: matrix(a), B: b}, descendFrom(5, 1, 2, 3, 4))
	residual := func(x []float64) []float64 { return floats.SubTo(make([]float64, 9), testutil.Times(a, x), b) }
	cosine := func(u, v []float64) float64 {
		return math.Abs(floats.Dot(u, v)) / floats.Norm(u, 2) / floats.Norm(v, 2)
	}
	for k, x := range path[:5] {
		g := testutil.Times(a.T(), residual(x))
		ag, next := testutil.Times(a, g), residual(path[k+1])
		want := floats.AddScaledTo(make([]float64, 4), x, -floats.Dot(g, g)/floats.Dot(ag, ag), g)
		testutil.Close(t, "the next iterate", path[k+1], want, 1e-13)
		if cosine(testutil.Times(a.T(), next), g) > 1e-12 || cosine(next, ag) > 1e-12 {
			t.Errorf("step %d is not orthogonal to the next", k)
		}
	}
}

func TestTextbookIterates(t *testing.T) {
	for name, c := range map[string]struct {
		problem lsq.Problem
		path    [][]float64
	}{
		"5a² − 6ab + 5b² + 4a + 4b": {quadratic(t, 10, -6, 10, 4, 4), [][]float64{{1, 0}, {-29. / 146, 25. / 146}, {-301. / 949, -625. / 949}}},
		"x² + 3y²":                  {quadratic(t, 2, 0, 6), [][]float64{{3, 1}, {1.5, -0.5}}},
		"5x² + y²":                  {quadratic(t, 10, 0, 2), [][]float64{{1, 1}, {-2. / 63, 50. / 63}, {20. / 189, 20. / 189}}},
	} {
		path := iterates(t, c.problem, descendFrom(len(c.path)-1, c.path[0]...))
		for k, want := range c.path {
			testutil.Close(t, name, path[k], want, 1e-13)
		}
	}
}

func TestTheWorstCaseIsAttained(t *testing.T) {
	for k, x := range iterates(t, quadratic(t, 1, 0, 49), descendFrom(50, 49, 1)) {
		shrink := math.Pow(0.96, float64(k))
		testutil.Close(t, "x", x, []float64{49 * shrink, math.Pow(-1, float64(k)) * shrink}, 1e-12)
	}
}

func TestEachStepMeetsTheKantorovichBound(t *testing.T) {
	for n := 2; n < 8; n++ {
		a := testutil.RandomDense(n, n, uint64(n))
		kappa := square(mat.Cond(a, 2))
		bound := square((kappa - 1) / (kappa + 1))
		if e2 := 1 - 1/kappa; n == 2 {
			bound = square(e2 / (2 - e2)) // The same, by the level sets' eccentricity.
		}
		history := solve(t, lsq.Problem{A: matrix(a), B: vec.Normal(n, 1)}, descendFrom(10)).History
		for k := 1; k < len(history); k++ {
			if shrink := history[k].Objective / history[k-1].Objective; shrink > bound*(1+1e-9) {
				t.Errorf("n = %d, step %d: f shrank by %v, the bound is %v", n, k, shrink, bound)
			}
		}
	}
}

func TestOneStepSuffices(t *testing.T) {
	var qr mat.QR
	var q, scaled, hessian, inverse mat.Dense
	a := testutil.RandomDense(7, 3, 1)
	qr.Factorize(a)
	qr.QTo(&q)
	orthonormal := q.Slice(0, 7, 0, 3)
	scaled.Mul(orthonormal, mat.NewDiagDense(3, []float64{1e-2, 1, 1e3}))
	hessian.Mul(a.T(), a)
	testutil.OK(t, inverse.Inverse(&hessian))

	for name, c := range map[string]struct {
		a              mat.Matrix
		preconditioner precond.Preconditioner
	}{
		"κ = 1":                         {orthonormal, nil},
		"the Hessian as preconditioner": {a, inverseOf{matrix(&inverse)}},
		"orthogonal columns, scaled":    {&scaled, precond.Jacobi{}},
	} {
		for _, method := range []lsq.Method{lsq.SteepestDescent{}, lsq.CGLS{}, lsq.LSQR{}, lsq.LSMR{}} {
			b := vec.Normal(7, 1)
			result := solve(t, lsq.Problem{A: matrix(c.a), B: b}, lsq.Settings{Method: method, Preconditioner: c.preconditioner, MaxIterations: 1})
			wantStatus(t, result, lsq.Converged)
			testutil.Close(t, name, result.X, testutil.LeastSquares(t, c.a, b), 1e-9)
		}
	}
}

// inverseOf is a preconditioner as a user would write one.
type inverseOf struct{ operators.Operator }

func (m inverseOf) Inverse(operators.Operator) (operators.Operator, error) { return m.Operator, nil }

// stepsToShrink returns how many iterations shrink the objective by the factor.
func stepsToShrink(t *testing.T, p lsq.Problem, s lsq.Settings, factor float64) int {
	history := solve(t, p, s).History
	for k, record := range history {
		if record.Objective*factor <= history[0].Objective {
			return k
		}
	}
	t.Fatalf("the objective did not shrink by %g", factor)
	return 0
}

func TestStepsFromTheWorstStart(t *testing.T) {
	if steps := stepsToShrink(t, quadratic(t, 1, 0, 100), descendFrom(500, 100, 1), 1e8); steps != 461 {
		t.Errorf("κ = 100: %d steps, want 461", steps)
	}
	// One digit of the error's energy norm is two of the objective.
	steps := stepsToShrink(t, quadratic(t, 1, 0, 1000), descendFrom(2000, 1000, 1), 100)
	testutil.Near(t, "steps a digit at κ = 1000", float64(steps), 1150, 0.005)
}

// withCondition returns a diagonal problem whose Hessian has condition kappa,
// with eigenvalues at the Chebyshev points, which no polynomial method can dodge.
func withCondition(kappa float64) lsq.Problem {
	const n = 2000
	a := make(operators.Diagonal, n)
	for j := range a {
		a[j] = math.Sqrt((kappa+1)/2 - (kappa-1)/2*math.Cos(math.Pi*float64(j)/(n-1)))
	}
	return lsq.Problem{A: a, B: vec.Fill(make([]float64, n), 1)}
}

func TestCGAndMomentumTendTo37StepsADigit(t *testing.T) {
	root := math.Sqrt(1000)
	best := lsq.Momentum{Step: 4 / ((root + 1) * (root + 1)), Beta: square((root - 1) / (root + 1))}
	for _, method := range []lsq.Method{lsq.CGLS{}, lsq.LSQR{}, best} {
		s := lsq.Settings{Method: method, Tolerance: -1, History: true}
		steps := stepsToShrink(t, withCondition(1000), s, 1e24) - stepsToShrink(t, withCondition(1000), s, 1e12)
		testutil.Near(t, method.Name()+"'s steps a digit", float64(steps)/6, 37, 0.06)
	}
}

func TestFixedStepIterates(t *testing.T) {
	// ½(2x − 6)² is 2(x − 3)².
	p := lsq.Problem{A: operators.Diagonal{2}, B: []float64{6}}
	path := iterates(t, p, lsq.Settings{Method: lsq.Landweber{Step: 0.4}, Start: []float64{5}, MaxIterations: 3})
	testutil.Close(t, "the iterates", slices.Concat(path...), []float64{5, 1.8, 3.72, 2.568}, 1e-14)
}

func TestFixedStepConvergesJustUnderItsLimit(t *testing.T) {
	p := quadratic(t, 10, 4, 4) // 5x² + 2y² + 4xy
	for seed := range uint64(5) {
		s := lsq.Settings{Method: lsq.Landweber{Step: 0.166}, Start: vec.Normal(2, seed)}
		wantStatus(t, solve(t, p, s), lsq.Converged)
		for _, s.Method = range []lsq.Method{lsq.Landweber{Step: 0.167}, lsq.ISTA{Step: 1e9}, lsq.Momentum{Step: 0.167, Beta: 1e-6}} {
			_, err := lsq.Solve(t.Context(), p, s)
			testutil.ErrorSays(t, err, "diverges", "under about 0.1667")
		}
	}
}
