package lsq_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/internal/testutil"
	"github.com/cauchy/cauchy/lsq"
	"github.com/cauchy/cauchy/operators"
	"github.com/cauchy/cauchy/regularize"
)

// polynomial returns the powers of m points from first to last, and a noisy curve over them.
func polynomial(m, degree int, first, last float64) (*mat.Dense, []float64) {
	a, b := mat.NewDense(m, degree+1, nil), vec.Normal(m, 1)
	for i := range m {
		u := float64(i) / float64(m-1)
		b[i] = 300 + 20*u + 15*u*u + 3*math.Sin(5*u) + 0.1*b[i]
		for j := range degree + 1 {
			a.Set(i, j, math.Pow(first+u*(last-first), float64(j)))
		}
	}
	return a, b
}

func eachNear(t *testing.T, what string, got, want []float64, tolerance float64) {
	t.Helper()
	for j := range want {
		if !(math.Abs(got[j]-want[j]) <= tolerance*math.Abs(want[j])+1e-50) {
			t.Errorf("%s: x is\n%v, want\n%v", what, got, want)
			return
		}
	}
}

func TestRegressionsInRawUnits(t *testing.T) {
	for name, c := range map[string]struct {
		degree      int
		first, last float64
	}{
		"years": {2, 1970, 2020}, "cubic in years": {3, 1970, 2020}, "timestamps": {1, 1.7e9, 1.7e9 + 3600},
		"squared timestamps": {2, 1.7e9, 1.7e9 + 1e6}, "nanoseconds": {1, 1.7e18, 1.7e18 + 1e14}, "powers": {5, 0, 1e4}, "nanometres": {3, 4e-7, 7e-7},
	} {
		a, b := polynomial(60, c.degree, c.first, c.last)
		free := exactMinimum(a, b, nil)
		result := solve(t, lsq.Problem{A: opaque(matrix(a)), B: b}, lsq.Settings{History: true})
		wantStatus(t, result, lsq.Converged)
		eachNear(t, name, result.X, free, 1e-6)
		if len(result.History) != result.Iterations+1 {
			t.Errorf("%s: %d records of %d iterations", name, len(result.History), result.Iterations)
		}

		// The last limit holds, and the others are wide of the mark.
		var bounds regularize.Bounds
		var kinks []kink
		for j, x := range free {
			limit := math.Abs(x) * 3
			if j == c.degree {
				limit /= 6
			}
			bounds.Lower, bounds.Upper = append(bounds.Lower, -limit), append(bounds.Upper, limit)
			kinks = append(kinks, kink{unitRow(len(free), j, math.Copysign(1, x)), limit, 0, wall})
		}
		result = solve(t, lsq.Problem{A: matrix(a), B: b, Constraint: bounds}, lsq.Settings{})
		wantStatus(t, result, lsq.Converged)
		eachNear(t, name+", bounded", result.X, exactMinimum(a, b, kinks), 1e-6)

		b[7] = -9999
		result = solve(t, lsq.Problem{A: matrix(a), B: b, Misfit: regularize.Huber{Threshold: 0.5}}, lsq.Settings{})
		wantStatus(t, result, lsq.Converged)
		eachNear(t, name+", robust", result.X, huberMinimumNear(a, b, result.X, 0.5), 1e-6)
	}
}

func TestOneHugeWeight(t *testing.T) {
	for _, n := range []int{3, 70} {
		a, b := testutil.RandomDense(3*n, n, 1), vec.Normal(3*n, 2)
		// The limit of a huge weight is an equation, which the first unknown can meet alone.
		reduced, rest := mat.NewDense(3*n, n-1, nil), make([]float64, 3*n)
		for i := range rest {
			share := a.At(i, 0) / a.At(5, 0)
			reduced.SetRow(i, floats.AddScaledTo(make([]float64, n-1), a.RawRowView(i)[1:], -share, a.RawRowView(5)[1:]))
			rest[i] = b[i] - share*b[5]
		}
		want := testutil.LeastSquares(t, reduced, rest)
		for _, weight := range []float64{1e6, 1e9, 1e12, 1e16, 1e30} {
			p := lsq.Problem{A: matrix(a), B: b, Weights: vec.Fill(make([]float64, 3*n), 1)}
			p.Weights[5] = weight
			result := solve(t, p, lsq.Settings{})
			wantStatus(t, result, lsq.Converged)
			testutil.Close(t, fmt.Sprint(n, weight), result.X[1:], want, 1e-7)
		}
	}
}

func TestOneHugeOutlier(t *testing.T) {
	a, _ := polynomial(100, 1, 0, 1)
	for _, level := range []float64{1, 290, 1e6} {
		for _, outlier := range []float64{level, -9999, 1e12, 9.97e36} {
			b := floats.AddScaledTo(make([]float64, 100), testutil.Times(a, []float64{level, 2}), 0.01, vec.Normal(100, 1))
			b[30] = outlier
			result := solve(t, lsq.Problem{A: matrix(a), B: b, Misfit: regularize.Huber{Threshold: 0.0135}}, lsq.Settings{})
			if result.Status != lsq.Converged || math.Abs(result.X[0]-level) > 0.01 || math.Abs(result.X[1]-2) > 0.01 {
				t.Errorf("level %g, outlier %g: %v at %v", level, outlier, result.Status, result.X)
			}
		}
	}
}

func TestOneHugeCount(t *testing.T) {
	for _, copies := range []int{1, 1000} {
		for _, bright := range []float64{1e4, 1e8, 1e12} {
			b := slices.Repeat([]float64{21, 0, 31}, copies)
			want := slices.Repeat([]float64{20, 0, 30}, copies)
			b[0], want[0] = bright, bright-1
			p := lsq.Problem{A: operators.Identity(len(b)), B: b, Misfit: regularize.Poisson{Background: 1}, Constraint: regularize.NonNegative{}}
			result := solve(t, p, lsq.Settings{})
			wantStatus(t, result, lsq.Converged)
			eachNear(t, fmt.Sprint(bright), result.X, want, 1e-7)
		}
	}
}

func TestAFactorizationKeepsTheSolutionNearestTheStart(t *testing.T) {
	years, b := polynomial(40, 3, 1970, 2020)
	// The last column is twice the second, so only x₁ + 2x₄ is determined.
	var twice mat.Dense
	twice.Augment(years, mat.NewDense(40, 1, floats.ScaleTo(make([]float64, 40), 2, mat.Col(nil, 1, years))))
	want, start := exactMinimum(years, b, nil), []float64{0, 1000, 0, 0, -300}
	move := (want[1] - start[1] - 2*start[4]) / 5
	want = append(want, start[4]+2*move)
	want[1] = start[1] + move
	result := solve(t, lsq.Problem{A: matrix(&twice), B: b}, lsq.Settings{Start: start})
	wantStatus(t, result, lsq.Converged)
	eachNear(t, result.Method, result.X, want, 1e-6)

	// The rows' units do not change a wide problem's shortest solution.
	a, c := testutil.RandomDense(6, 15, 1), vec.Normal(6, 1)
	result = solve(t, lsq.Problem{A: matrix(a), B: c, Weights: []float64{1e-8, 1e8, 1, 1e4, 1e-4, 1}}, lsq.Settings{})
	wantStatus(t, result, lsq.Converged)
	testutil.Close(t, result.Method, result.X, testutil.LeastSquares(t, a, c), 1e-8)
}

func TestASolveThatStopsEarlyKeepsItsPath(t *testing.T) {
	a, b := polynomial(60, 5, 0, 3)
	p := lsq.Problem{A: matrix(a), B: b}
	for _, s := range []lsq.Settings{{MaxIterations: 4}, {Stop: regularize.Discrepancy{Sigma: 20}}, {Tolerance: 1e-2}} {
		got := solve(t, p, s)
		want := solve(t, p, lsq.Settings{Method: lsq.LSQR{}, MaxIterations: got.Iterations})
		testutil.Close(t, got.Method, got.X, want.X, 0)
	}
}

// An FFT leaves rounding errors in the columns that no datum sees.
func TestUnseenUnknownsStayAtTheStart(t *testing.T) {
	for _, n := range []int{100, 5000} {
		spectrum := testutil.Must(operators.DCT(n))
		seen := make([]int, n/2)
		for i := range seen {
			seen[i] = i
		}
		keep := testutil.Must(operators.Restriction(n, seen))
		half := testutil.Must(operators.Product(keep, testutil.Must(operators.Transpose(spectrum)), spectrum))
		b := vec.Normal(n, 1)
		result := solve(t, lsq.Problem{A: testutil.Must(operators.VStack(half, half)), B: b}, lsq.Settings{})
		wantStatus(t, result, lsq.Converged)
		want := make([]float64, n)
		vec.Combine(want[:n/2], 0.5, b[:n/2], 0.5, b[n/2:])
		testutil.Close(t, "x", result.X, want, 1e-9)
	}
}

func TestAResultGivesItsObjectiveAndItsCost(t *testing.T) {
	a, b := testutil.RandomDense(30, 5, 1), vec.Normal(30, 1)
	stored, products := matrix(a), 0
	counted := operators.Func(30, 5,
		func(dst, x []float64) error { products++; return stored.Apply(dst, x) },
		func(dst, y []float64) error { products++; return stored.Adjoint(dst, y) })
	p := lsq.Problem{A: counted, B: b, Damp: 2, Penalties: []lsq.Penalty{regularize.L1{Weight: 0.5}}}
	result := solve(t, p, lsq.Settings{})
	want := square(floats.Distance(testutil.Times(a, result.X), b, 2))/2 + 2*floats.Dot(result.X, result.X) + floats.Norm(result.X, 1)/2
	testutil.Near(t, "the objective", result.Objective, want, 1e-14)
	if result.Products != products || result.Optimality > 1e-10 {
		t.Errorf("%d products, counted %d; optimality %v", result.Products, products, result.Optimality)
	}
}
