package precond_test

import (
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

// widening is a blur that grows along a line, sampled at every second cell.
func widening(n int) operators.Operator {
	m := mat.NewDense(n/2, n, nil)
	m.Apply(func(i, j int, _ float64) float64 { return max(0, 2+float64(i)/4-math.Abs(float64(2*i-j))) }, m)
	return testutil.Must(operators.Matrix(m))
}

func TestBandedIsNearlyExact(t *testing.T) {
	const n = 30
	for _, c := range []struct {
		shape        []int
		weight, damp float64
	}{{[]int{n}, 1, 0}, {[]int{7, n}, 1, 0.01}, {[]int{3, 1, 4, n}, 1e5, 0}} {
		lines := 1
		for _, length := range c.shape[:len(c.shape)-1] {
			lines *= length
		}
		a, gradient := testutil.Must(operators.Kronecker(operators.Identity(lines), widening(n))), testutil.Must(operators.Gradient(c.shape...))
		p := lsq.Problem{
			A: a, B: vec.Normal(lines*n/2, 1), Weights: vec.Fill(make([]float64, lines*n/2), c.weight), Damp: c.damp,
			Penalties: []lsq.Penalty{regularize.Tikhonov{Weight: 0.1 * c.weight, L: gradient}},
		}
		got := testutil.Must(lsq.Solve(t.Context(), p, lsq.Settings{Preconditioner: precond.Banded{Shape: c.shape, Line: widening(n)}}))

		whole := testutil.Must(operators.ToDense(testutil.Must(operators.VStack(a, operators.Scale(0.1, gradient), operators.Scale(c.damp/c.weight, operators.Identity(lines*n))))))
		b := make([]float64, whole.RawMatrix().Rows)
		copy(b, p.B)
		testutil.Close(t, "x", got.X, testutil.LeastSquares(t, whole, b), 1e-7)
		if got.Iterations > 15 {
			t.Errorf("%+v: %d iterations", c, got.Iterations)
		}
	}
}

// An FFT leaves rounding errors all along a row, which are large beside a row that is all but masked.
func TestBandedIgnoresRounding(t *testing.T) {
	const n, half = 400, 40
	psf, mask := make([]float64, 2*half+1), make(operators.Diagonal, n)
	for i := range psf {
		psf[i] = math.Exp(-float64((i-half)*(i-half)) / 200)
	}
	vec.Fill(mask[half:n-half], 1)
	line := testutil.Must(operators.Product(mask, testutil.Must(operators.Convolution([]int{n}, psf, []int{len(psf)}, operators.BoundaryZero))))
	var products int
	counted := operators.Func(n, n, func(dst, x []float64) error { products++; return line.Apply(dst, x) }, line.Adjoint)
	testutil.Must(precond.Banded{Shape: []int{n}, Line: counted}.Inverse(testutil.Must(operators.VStack(line, operators.Identity(n)))))
	if products > 2*len(psf)+20 {
		t.Errorf("%d products for a band of %d", products, len(psf))
	}
}

func TestBandedRefuses(t *testing.T) {
	for says, b := range map[string]precond.Banded{
		"needs a Shape": {},
		"shape [3 10]":  {Shape: []int{3, 10}, Line: widening(10)},
		"Line of 4×8":   {Shape: []int{2, 10}, Line: widening(8)},
		"zeros":         {Shape: []int{2, 10}, Line: make(operators.Diagonal, 10)},
	} {
		_, err := b.Inverse(operators.Identity(20))
		testutil.ErrorSays(t, err, says)
	}
}

func BenchmarkBanded(b *testing.B) {
	const lines, n = 200, 500
	for _, taps := range []int{3, 15, 61} {
		line := testutil.Must(operators.Convolution([]int{n}, vec.Normal(taps, 1), []int{taps}, operators.BoundaryZero))
		a := testutil.Must(operators.VStack(testutil.Must(operators.Kronecker(operators.Identity(lines), line)), testutil.Must(operators.Gradient(lines, n))))
		banded, x, dst := precond.Banded{Shape: []int{lines, n}, Line: line}, vec.Normal(lines*n, 2), make([]float64, lines*n)
		b.Run(fmt.Sprint("set-up/", taps), func(b *testing.B) {
			for b.Loop() {
				testutil.Must(banded.Inverse(a))
			}
		})
		b.Run(fmt.Sprint("apply/", taps), func(b *testing.B) {
			for inverse := testutil.Must(banded.Inverse(a)); b.Loop(); {
				testutil.OK(b, inverse.Apply(dst, x))
			}
		})
	}
}
