package precond_test

import (
	"context"
	"fmt"
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/internal/testutil"
	"github.com/cauchy/cauchy/lsq"
	"github.com/cauchy/cauchy/operators"
	"github.com/cauchy/cauchy/precond"
	"github.com/cauchy/cauchy/regularize"
)

// blurProblem returns a noisy, blurred picture of blocks, and the shape of its unknowns.
func blurProblem(n int, boundary operators.Boundary) (lsq.Problem, []int) {
	psf, psfShape := make([]float64, 81), []int{9, 9}
	for i := range psf {
		y, x := float64(i/9-4), float64(i%9-4)
		psf[i] = math.Exp(-(x*x+y*y+0.6*x*y)/5) / 16
	}
	a := testutil.Must(operators.Convolution([]int{n, n}, psf, psfShape, boundary))
	shape, _ := boundary.ModelShape([]int{n, n}, psfShape)
	x, b := make([]float64, shape[0]*shape[1]), make([]float64, n*n)
	for i := range x {
		x[i] = float64((i/shape[1]/13+i%shape[1]/17)%3) / 2
	}
	_ = a.Apply(b, x)
	vec.AddScaled(b, 0.005, vec.Normal(n*n, 1))
	return lsq.Problem{A: a, B: b}, shape
}

// checkGain checks that the method finds the same x with gain times fewer products with Circulant, its own included.
func checkGain(t *testing.T, method lsq.Method, p lsq.Problem, shape []int, tolerance, gain float64) {
	t.Helper()
	a, products := p.A, 0.0
	rows, cols := a.Dims()
	p.A = operators.Func(rows, cols, func(dst, x []float64) error { products++; return a.Apply(dst, x) }, a.Adjoint)
	plain := testutil.Must(lsq.Solve(t.Context(), p, lsq.Settings{Method: method, Tolerance: tolerance}))
	without := products
	products = 0
	fast := testutil.Must(lsq.Solve(t.Context(), p, lsq.Settings{Method: method, Tolerance: tolerance, Preconditioner: precond.Circulant{Shape: shape}}))
	t.Logf("%v products by %s without, %v by %s with", without, plain.Method, products, fast.Method)
	if fast.Status != lsq.Converged || without < gain*products {
		t.Errorf("%v after %v products, against %v without", fast.Status, products, without)
	}
	testutil.Close(t, "x", fast.X, plain.X, min(1000*tolerance, 0.05))
}

func TestCirculantSpeedsUpTikhonov(t *testing.T) {
	const n = 48
	random, hole := vec.Normal(n*n, 3), make([]float64, n*n)
	for i, v := range random {
		random[i] = min(max(math.Ceil(0.8-v), 0), 1)
		hole[i] = min(math.Floor(math.Hypot(float64(i/n-n/2), float64(i%n-n/2))/7), 1)
	}
	for name, c := range map[string]struct {
		boundary operators.Boundary
		weights  []float64
		gain     float64
	}{
		"periodic":     {operators.BoundaryPeriodic, nil, 10},
		"unknown":      {operators.BoundaryUnknown, nil, 3.5},
		"zero":         {operators.BoundaryZero, nil, 3.5},
		"reflect":      {operators.BoundaryReflect, nil, 1.7},
		"random mask":  {operators.BoundaryUnknown, random, 2},
		"central hole": {operators.BoundaryUnknown, hole, 1.7},
	} {
		t.Run(name, func(t *testing.T) {
			p, shape := blurProblem(n, c.boundary)
			p.Weights = c.weights
			p.Penalties = []lsq.Penalty{regularize.Tikhonov{Weight: 0.02, L: testutil.Must(operators.Gradient(shape...))}}
			checkGain(t, lsq.LSQR{}, p, shape, 1e-7, c.gain)
		})
	}
}

func TestCirculantSpeedsUpTotalVariation(t *testing.T) {
	if testing.Short() {
		t.Skip("thousands of products")
	}
	p, shape := blurProblem(32, operators.BoundaryUnknown)
	p.Penalties = []lsq.Penalty{regularize.TotalVariation{Weight: 1e-3, Shape: shape}}
	checkGain(t, lsq.ADMM{}, p, shape, 1e-4, 3)
}

func TestCirculantWithAConstraint(t *testing.T) {
	p, shape := blurProblem(24, operators.BoundaryPeriodic)
	p.Damp, p.Constraint = 0.1, regularize.NonNegative{}
	want := testutil.Must(lsq.Solve(t.Context(), p, lsq.Settings{}))
	got := testutil.Must(lsq.Solve(t.Context(), p, lsq.Settings{Tolerance: 1e-8, Preconditioner: precond.Circulant{Shape: shape}}))
	if got.Method != "admm" {
		t.Errorf("the method is %s", got.Method)
	}
	testutil.Close(t, "x", got.X, want.X, 1e-5)
}

// For periodic convolutions M is AᵀA itself, with a kernel for each channel.
func TestCirculantIsExactWhenPeriodic(t *testing.T) {
	for _, c := range []struct{ shape, psfShape []int }{
		{[]int{31}, []int{3}}, {[]int{6, 16}, []int{2, 3}}, {[]int{7, 9, 1}, []int{3, 2, 1}}, {[]int{5, 6, 3}, []int{2, 2, 1}},
	} {
		var channels []operators.Operator
		for seed := range uint64(2) {
			taps := 1
			for _, n := range c.psfShape {
				taps *= n
			}
			psf := vec.Normal(taps, seed)
			psf[0] = 8
			channels = append(channels, testutil.Must(operators.Convolution(c.shape, psf, c.psfShape, operators.BoundaryPeriodic)))
		}
		a := testutil.Must(operators.BlockDiagonal(channels...))
		inverse, dense := testutil.Must(precond.Circulant{Shape: c.shape}.Inverse(a)), testutil.Must(operators.ToDense(a))
		_, n := a.Dims()
		x, got := vec.Normal(n, 5), make([]float64, n)
		g := testutil.Times(dense.T(), testutil.Times(dense, x))
		if count := testing.AllocsPerRun(10, func() { testutil.OK(t, inverse.Apply(got, g)) }); count > 0 && !testutil.Race() {
			t.Errorf("%v: %v allocations", c.shape, count)
		}
		testutil.Close(t, fmt.Sprint(c.shape), got, x, 1e-12)
	}
}

// With a well-damped blur, M⁻¹ undoes AᵀA away from the borders, whatever the padding.
func TestCirculantInvertsTheInterior(t *testing.T) {
	for _, c := range []struct{ shape, psfShape []int }{
		{[]int{41}, []int{2}}, {[]int{21, 23, 3}, []int{2, 1, 1}}, {[]int{3, 21, 23}, []int{1, 1, 2}}, {[]int{21, 19, 23}, []int{2, 1, 1}},
	} {
		a := testutil.Must(operators.Convolution(c.shape, []float64{1, 0.2}, c.psfShape, operators.BoundaryZero))
		inverse := testutil.Must(precond.Circulant{Shape: c.shape}.Inverse(a))
		whole := testutil.Must(operators.Product(inverse, testutil.Must(operators.Transpose(a)), a))
		_, n := a.Dims()
		x, got := make([]float64, n), make([]float64, n)
		x[n/2] = 1
		testutil.OK(t, whole.Apply(got, x))
		testutil.Close(t, fmt.Sprint(c.shape), got, x, 1e-10)
	}
}

func TestCirculantIsPositiveDefinite(t *testing.T) {
	undamped, shape := blurProblem(6, operators.BoundaryUnknown)
	for name, a := range map[string]operators.Operator{
		"no damping":     undamped.A,
		"no mean":        testutil.Must(operators.Gradient(shape...)),
		"no convolution": testutil.Must(operators.Matrix(testutil.RandomDense(20, shape[0]*shape[1], 1))),
		"zero":           operators.Scale(0, undamped.A),
		"tiny":           operators.Scale(1e-100, undamped.A),
	} {
		inverse := testutil.Must(precond.Circulant{Shape: shape}.Inverse(a))
		testutil.OK(t, operators.DotTest(inverse))
		testutil.Overlapping(t, "the inverse", inverse)
		dense := testutil.Must(operators.ToDense(inverse))
		if !new(mat.Cholesky).Factorize(mat.NewSymDense(dense.RawMatrix().Rows, dense.RawMatrix().Data)) {
			t.Errorf("%s: not positive definite", name)
		}
	}
}

func TestCirculantRefuses(t *testing.T) {
	for _, shape := range [][]int{nil, {5}, {0, 12}, {-3, -4}, {24}} {
		_, err := precond.Circulant{Shape: shape}.Inverse(operators.Identity(12))
		testutil.ErrorSays(t, err, "shape", "12 unknowns")
	}
	_, err := precond.Circulant{Shape: []int{2}}.Inverse(operators.Diagonal{1, math.NaN()})
	testutil.ErrorSays(t, err, "NaN")
}

func ExampleCirculant() {
	shape := []int{100}
	blur, _ := operators.Convolution(shape, []float64{0.25, 0.5, 0.25}, []int{3}, operators.BoundaryPeriodic)
	b := make([]float64, 100)
	copy(b[40:], []float64{1, 2, 1})
	result, err := lsq.Solve(context.Background(), lsq.Problem{A: blur, B: b, Damp: 0.01},
		lsq.Settings{Preconditioner: precond.Circulant{Shape: shape}, Tolerance: 1e-6})
	fmt.Println(result.Iterations, result.Status, err)
	// Output: 1 converged <nil>
}

func BenchmarkCirculant(b *testing.B) {
	p, shape := blurProblem(1024, operators.BoundaryUnknown)
	c := precond.Circulant{Shape: shape}
	inverse := testutil.Must(c.Inverse(p.A))
	x, y := vec.Normal(shape[0]*shape[1], 1), make([]float64, shape[0]*shape[1])
	for name, step := range map[string]func() error{
		"setup": func() error { _, err := c.Inverse(p.A); return err },
		"apply": func() error { return inverse.Apply(y, x) },
		"blur":  func() error { return p.A.Apply(p.B, x) },
	} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				testutil.OK(b, step())
			}
		})
	}
}
