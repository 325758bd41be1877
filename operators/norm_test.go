package operators_test

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/internal/testutil"
	"github.com/cauchy/cauchy/operators"
)

func TestNormMatchesSVD(t *testing.T) {
	for _, size := range [][2]int{{1, 1}, {1, 6}, {6, 1}, {3, 3}, {60, 40}, {20, 70}} {
		a := randomTable(size[0], size[1], 5)
		var svd mat.SVD
		svd.Factorize(a, mat.SVDNone)
		for _, c := range []float64{1, 0, 1e100, 1e-100, 1e200} {
			testutil.Near(t, "norm", testutil.Must(operators.Norm(operators.Scale(c, a))), c*svd.Values(nil)[0], 1e-6)
		}
	}
	testutil.Near(t, "identity", testutil.Must(operators.Norm(operators.Identity(50))), 1, 1e-14)
	testutil.Near(t, "empty", testutil.Must(operators.Norm(operators.Identity(0))), 0, 0)
	crowded := testutil.Must(operators.Gradient(100, 100))
	testutil.Near(t, "gradient", testutil.Must(operators.Norm(crowded)), math.Sqrt(8)*math.Cos(math.Pi/200), 1e-3)

	_, err := operators.Norm(operators.Diagonal{1, math.NaN()})
	testutil.ErrorSays(t, err, "NaN")
}

// checkProbedNorms checks the promised bias and spread of an estimate.
func checkProbedNorms(t *testing.T, got, want []float64) {
	t.Helper()
	testutil.Near(t, "sum of estimates", floats.Sum(got), floats.Sum(want), 0.03)
	testutil.Close(t, "estimates", got, want, 0.2)
}

func TestProbedColumnNorms(t *testing.T) {
	g := testutil.Must(operators.Gradient(40, 40))
	weights := vec.Normal(3200, 1)
	got := testutil.Must(operators.SquaredColumnNorms(opaque(g), weights))
	checkProbedNorms(t, got, testutil.Must(operators.SquaredColumnNorms(g, weights)))
	testutil.Close(t, "repeat", testutil.Must(operators.SquaredColumnNorms(opaque(g), weights)), got, 0)

	_, err := operators.SquaredColumnNorms(g, weights[1:])
	testutil.ErrorSays(t, err, "3199 weights")
	_, err = operators.SquaredColumnNorms(operators.Diagonal{1, 1e200}, nil)
	testutil.ErrorSays(t, err, "column 1", "too large")
}

func TestToDenseRefusesAbsurdSizes(t *testing.T) {
	_, err := operators.ToDense(operators.Identity(1 << 20))
	testutil.ErrorSays(t, err, "GiB")
	_, err = operators.ToDense(operators.Identity(0))
	testutil.ErrorSays(t, err, "empty")
}
