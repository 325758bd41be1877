package operators_test

import (
	"errors"
	"math"
	"testing"

	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/internal/testutil"
	"github.com/cauchy/cauchy/operators"
)

func TestDotTestNamesTheFault(t *testing.T) {
	type multiply = func(dst, x []float64) error
	const n = 12
	each := func(f func(dst, x []float64, i int)) multiply {
		return func(dst, x []float64) error {
			for i := range dst {
				f(dst, x, i)
			}
			return nil
		}
	}
	for _, s := range []float64{1, 1e100, 1e-100} {
		of := func(f func(v float64) float64) multiply {
			return each(func(dst, x []float64, i int) { dst[i] = s * f(x[i]) })
		}
		good := of(func(v float64) float64 { return v })
		calls := 0.0
		for _, c := range []struct {
			phrase string
			bad    multiply
		}{
			{"not the transpose", each(func(dst, x []float64, i int) { dst[i] = s * x[(i+1)%n] })},
			{"only zeros", of(func(float64) float64 { return 0 })},
			{"sign", of(func(v float64) float64 { return -v })},
			{"constant factor", of(func(v float64) float64 { return 1.001 * v })},
			{"offset", of(func(v float64) float64 { return v + 1e-6 })},
			{"not linear", of(math.Abs)},
			{"not linear", of(func(v float64) float64 { return min(v, 255) })},
			{"NaN", of(math.Sqrt)},
			{"not repeatable", of(func(v float64) float64 { calls++; return calls * v })},
			{"adds to dst", each(func(dst, x []float64, i int) { dst[i] += s * x[i] })},
			{"old contents", each(func(dst, x []float64, i int) { dst[i] = 0*dst[i] + s*x[i] })},
			{"element 11 keeps", func(dst, x []float64) error { return good(dst[:n-1], x) }},
			{"never writes dst", func(_, _ []float64) error { return nil }},
			{"modifies its input", each(func(dst, x []float64, i int) { dst[i], x[i] = s*x[i], 0 })},
			{"failed: disk", func(_, _ []float64) error { return errors.New("disk") }},
		} {
			testutil.ErrorSays(t, operators.DotTest(operators.Func(n, n, c.bad, good)), c.phrase)
			testutil.ErrorSays(t, operators.DotTest(operators.Func(n, n, good, c.bad)), c.phrase, "Adjoint")
		}
		testutil.ErrorSays(t, operators.DotTest(operators.Func(n, n, good, of(func(v float64) float64 { return 64 * v }))), "factor 64;")
	}
}

func TestDotTestSeesOneWrongBorderElement(t *testing.T) {
	const n = 50_000
	g := testutil.Must(operators.Gradient(n))
	testutil.ErrorSays(t, operators.DotTest(operators.Func(n, n, g.Apply, func(dst, y []float64) error {
		err := g.Adjoint(dst, y)
		dst[n-1] -= y[n-1]
		return err
	})), "not the transpose")
}

func TestDotTestNamesOneSlightlyWrongRowOfAMillion(t *testing.T) {
	if testing.Short() {
		t.Skip("a million unknowns")
	}
	const n = 1_000_000
	a := testutil.Must(operators.Laplacian(n))
	for _, wrong := range []float64{1, 0.01} {
		testutil.ErrorSays(t, operators.DotTest(operators.Func(n, n, a.Apply, func(dst, y []float64) error {
			err := a.Adjoint(dst, y)
			dst[n-2] += wrong * y[n-1]
			dst[n-1] -= wrong * y[n-1]
			return err
		})), "not the transpose", "row 999999", "borders")
	}
}

func TestDotTestRaisesNoFalseAlarm(t *testing.T) {
	a := randomTable(7, 5, 1)
	for _, c := range []float64{0, 1e-200, 1e-100, 1e100, 1e200} {
		testutil.OK(t, operators.DotTest(operators.Scale(c, a)))
	}
	testutil.OK(t, operators.DotTest(operators.Identity(0)))

	// Running sums in float32 gather far more rounding than most operators do.
	for _, n := range []int{1, 3, 100, 5000} {
		runningSum := func(first, step int) func(dst, x []float64) error {
			return func(dst, x []float64) error {
				var sum float32
				for k := range n {
					sum += float32(x[first+k*step])
					dst[first+k*step] = float64(sum)
				}
				return nil
			}
		}
		testutil.OK(t, operators.DotTest(operators.Func(n, n, runningSum(0, 1), runningSum(n-1, -1))))
	}
	testutil.OK(t, operators.DotTest(operators.Diagonal(vec.Normal(1, 1))))
}
