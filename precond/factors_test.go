package precond_test

import (
	"errors"
	"fmt"
	"math"
	"runtime/debug"
	"slices"
	"sync"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/cauchy/cauchy/internal/kernels/pool"
	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/internal/testutil"
	"github.com/cauchy/cauchy/lsq"
	"github.com/cauchy/cauchy/operators"
	"github.com/cauchy/cauchy/precond"
	"github.com/cauchy/cauchy/regularize"
)

// This file holds what Cholesky, Sketch and LowRank must all do.

var factorizations = []precond.Preconditioner{precond.Cholesky{}, precond.Cholesky{Fill: 1}, precond.Sketch{}, precond.LowRank{}, precond.LowRank{Rank: 5}}

func asOperator(m mat.Matrix) operators.Operator { return testutil.Must(operators.Matrix(m)) }

// thinned is a random matrix of which about one entry in ten is left, and changed by edit.
func thinned(rows, cols int, edit func(i, j int, v float64) float64) *mat.Dense {
	m, keep := testutil.RandomDense(rows, cols, 1), testutil.RandomDense(rows, cols, 2)
	m.Apply(func(i, j int, v float64) float64 {
		if keep.At(i, j) < 1.28 && i != j {
			v = 0
		}
		return edit(i, j, v)
	}, m)
	return m
}

func unchanged(_, _ int, v float64) float64 { return v }

// solveWith solves to convergence, and returns x and the iterations.
func solveWith(t *testing.T, p lsq.Problem, m precond.Preconditioner) ([]float64, int) {
	t.Helper()
	r, err := lsq.Solve(t.Context(), p, lsq.Settings{Method: lsq.LSQR{}, Preconditioner: m, Tolerance: 1e-10, MaxIterations: 20000})
	testutil.OK(t, err)
	if r.Status != lsq.Converged {
		t.Errorf("%#v: %v after %d iterations", m, r.Status, r.Iterations)
	}
	return r.X, r.Iterations
}

// conditionWith returns the condition number of A M^−½, and checks that M⁻¹ is symmetric and positive definite.
func conditionWith(t *testing.T, a operators.Operator, m precond.Preconditioner) float64 {
	t.Helper()
	var product mat.Dense
	product.Mul(testutil.Must(operators.ToDense(a)), inverseRoot(t, a, m))
	return mat.Cond(&product, 2)
}

func inverseRoot(t *testing.T, a operators.Operator, m precond.Preconditioner) mat.Matrix {
	t.Helper()
	inverse := testutil.Must(operators.ToDense(testutil.Must(m.Inverse(a))))
	n, _ := inverse.Dims()
	for i := range n {
		for j := range i {
			if gap := math.Abs(inverse.At(i, j) - inverse.At(j, i)); !(gap <= 1e-9*math.Sqrt(inverse.At(i, i))*math.Sqrt(inverse.At(j, j))) {
				t.Fatalf("%#v: the inverse is not symmetric at (%d, %d)", m, i, j)
			}
		}
	}
	var factor mat.Cholesky
	if !factor.Factorize(mat.NewSymDense(n, inverse.RawMatrix().Data)) {
		t.Fatalf("%#v: the inverse is not positive definite", m)
	}
	return factor.RawU().T()
}

func TestFactorizationsFitAwkwardMatrices(t *testing.T) {
	const rows, cols = 700, 40
	twins := thinned(rows, cols, unchanged)
	for j := range 10 {
		twins.SetCol(j, mat.Col(nil, j+10+j%2, twins))
	}
	var lowRank mat.Dense
	lowRank.Mul(testutil.RandomDense(rows, 7, 1), testutil.RandomDense(7, cols, 2))
	for name, m := range map[string]*mat.Dense{
		"plain":                  thinned(rows, cols, unchanged),
		"one entry":              mat.NewDense(1, 1, []float64{-3}),
		"zero":                   mat.NewDense(5, 3, nil),
		"empty rows and columns": thinned(rows, cols, func(i, j int, v float64) float64 { return v * float64(i%3*(j%4)) }),
		"equal columns":          twins,
		"rank 7":                 &lowRank,
		"wide":                   thinned(25, cols, unchanged),
	} {
		height, width := m.Dims()
		b, shortest := vec.Normal(height, 3), make([]float64, width)
		if name != "zero" {
			shortest = testutil.LeastSquares(t, m, b)
		}
		for _, unit := range []float64{1, 1e100, 1e-100} {
			for _, f := range append(factorizations, precond.RandomSketch{}) {
				t.Run(fmt.Sprintf("%s/%g/%#v", name, unit, f), func(t *testing.T) {
					a := operators.Scale(unit, asOperator(m))
					inverseRoot(t, a, f)
					x, _ := solveWith(t, lsq.Problem{A: a, B: b}, f)
					vec.Scale(x, unit, x)
					testutil.Close(t, "A x", testutil.Times(m, x), testutil.Times(m, shortest), 1e-7)
					if vec.Norm(x) > 10*vec.Norm(shortest) {
						t.Errorf("‖x‖ is %g, and the least %g", vec.Norm(x), vec.Norm(shortest))
					}
				})
			}
		}
	}
}

func TestFactorizationsIgnoreTheColumnsUnits(t *testing.T) {
	const rows, cols = 700, 40
	m, b, units := thinned(rows, cols, unchanged), vec.Normal(rows, 3), make(operators.Diagonal, cols)
	for j := range units {
		units[j] = math.Pow(10, float64(j%17-8))
	}
	for _, f := range factorizations[:3] {
		x, iterations := solveWith(t, lsq.Problem{A: testutil.Must(operators.Product(asOperator(m), units)), B: b}, f)
		vec.Mul(x, x, units)
		testutil.Close(t, "x", x, testutil.LeastSquares(t, m, b), 1e-8)
		if iterations > 25 {
			t.Errorf("%#v: %d iterations", f, iterations)
		}
	}
}

func TestFactorizationsSeeWeightsDampingAndPenalties(t *testing.T) {
	const rows, cols = 700, 40
	m, weights, gradient := thinned(rows, cols, unchanged), vec.Normal(rows, 4), testutil.Must(operators.Gradient(cols))
	for i, w := range weights {
		weights[i] = math.Exp(2*w) * float64(min(i%9, 1))
	}
	p := lsq.Problem{A: asOperator(m), B: vec.Normal(rows, 3), Weights: weights, Damp: 3, Penalties: []lsq.Penalty{regularize.Tikhonov{Weight: 200, L: gradient}}}
	whole := testutil.Must(operators.VStack(testutil.Must(operators.Product(operators.Diagonal(weights), p.A)), operators.Scale(3, operators.Identity(cols)), operators.Scale(200, gradient)))
	b := make([]float64, rows+2*cols)
	vec.Mul(b[:rows], weights, p.B)
	want := testutil.LeastSquares(t, testutil.Must(operators.ToDense(whole)), b)
	for f, most := range map[precond.Preconditioner]int{precond.Cholesky{}: 3, precond.Sketch{}: 3, precond.RandomSketch{}: 25, precond.LowRank{}: 4} {
		x, iterations := solveWith(t, p, f)
		testutil.Close(t, "x", x, want, 1e-7)
		if iterations > most {
			t.Errorf("%#v: %d iterations", f, iterations)
		}
	}
}

func TestFactorizationsAreSafeToShareAndIgnoreTheWorkers(t *testing.T) {
	const cols = 200
	defer pool.SetWorkers(0)
	a, x := asOperator(thinned(1300, cols, unchanged)), vec.Normal(cols, 1)
	for _, f := range factorizations {
		want := make([]float64, cols)
		pool.SetWorkers(1)
		testutil.OK(t, testutil.Must(f.Inverse(a)).Apply(want, x))
		pool.SetWorkers(3)
		inverse := testutil.Must(f.Inverse(a))
		testutil.Overlapping(t, "the inverse", inverse)
		tolerance := 0.0
		if _, fromProducts := f.(precond.LowRank); fromProducts {
			tolerance = 1e-6 // Their rounding depends on the workers, and μ is 1e-8 of the norm.
		}
		var group sync.WaitGroup
		for range 4 {
			group.Go(func() {
				got := make([]float64, cols)
				if err := inverse.Apply(got, x); err != nil {
					t.Error(err)
				}
				testutil.Close(t, fmt.Sprintf("%#v", f), got, want, tolerance)
			})
		}
		group.Wait()
	}
}

// alone is a group of one process, and an operator that is spread over it.
type alone struct{ operators.Operator }

func (a alone) Group() operators.Group { return a }
func (alone) Rank() int                { return 0 }
func (alone) Size() int                { return 1 }
func (alone) Sum([]float64) error      { return nil }
func (alone) Abort(error)              {}

func TestFactorizationsRefuse(t *testing.T) {
	refuses := func(f precond.Preconditioner, a operators.Operator, says string) {
		t.Helper()
		_, err := f.Inverse(a)
		testutil.ErrorSays(t, err, "precond", says)
	}
	a := asOperator(thinned(60, 40, unchanged))
	refuses(precond.Cholesky{Fill: -1}, a, "Fill is -1")
	refuses(precond.LowRank{Rank: -1}, a, "Rank is -1")
	for _, f := range factorizations {
		refuses(f, nil, "nil")
		refuses(f, operators.Identity(0), "0 unknowns")
		refuses(f, operators.Scale(1e200, a), "to be squared")
		refuses(f, operators.Scale(1e-158, a), "too small")
		refuses(f, operators.Diagonal{1, math.NaN()}, "not finite")
	}
	for _, f := range factorizations[:3] {
		refuses(f, opaque(a), "does not list")
		_, err := lsq.Solve(t.Context(), lsq.Problem{A: alone{a}, B: vec.Normal(60, 1)}, lsq.Settings{Preconditioner: f})
		testutil.ErrorSays(t, err, "spread over processes")
	}
	failing := func(_, _ []float64) error { return errors.New("no disk") }
	refuses(precond.LowRank{}, operators.Func(60, 40, failing, failing), "no disk")
	refuses(precond.LowRank{}, operators.Func(60, 40, a.Apply, operators.Scale(-1, a).Adjoint), "check the adjoint")

	large := operators.Diagonal(slices.Repeat([]float64{1}, 300_000))
	defer debug.SetMemoryLimit(debug.SetMemoryLimit(100 << 20))
	for _, f := range factorizations {
		refuses(f, large, "quarter of the memory")
	}
}
