package lsq_test

import (
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/internal/testutil"
	"github.com/cauchy/cauchy/lsq"
	"github.com/cauchy/cauchy/operators"
	"github.com/cauchy/cauchy/regularize"
)

func TestAFaultyOperatorIsNamedWhereverItIs(t *testing.T) {
	const n = 500_000
	right := testutil.Must(operators.Gradient(n))
	nothing := func(_, _ []float64) error { return nil }
	for phrase, faulty := range map[string]operators.Operator{
		"never writes dst": operators.Func(n, n, nothing, nothing),
		"adds to dst":      operators.Func(n, n, operators.Identity(n).Apply, func(dst, y []float64) error { floats.Add(dst, y); return nil }),
		"not the transpose": operators.Func(n, n, right.Apply, func(dst, y []float64) error {
			err := right.Adjoint(dst, y)
			dst[0] = 0 // One wrong border.
			return err
		}),
	} {
		for place, p := range map[string]lsq.Problem{
			"of the operator": {A: faulty},
			"of penalty 0":    {A: operators.Identity(n), Penalties: []lsq.Penalty{regularize.Tikhonov{Weight: 1e-6, L: faulty}}},
			"a penalty's":     {A: operators.Identity(n), Penalties: []lsq.Penalty{regularize.L1{Weight: 1, L: faulty}}},
		} {
			p.B = make([]float64, n)
			_, err := lsq.Solve(t.Context(), p, lsq.Settings{})
			testutil.ErrorSays(t, err, place, phrase)
		}
	}
}

func TestSinglePrecisionPassesTheAdjointTest(t *testing.T) {
	a, b := testutil.RandomDense(600, 200, 1), vec.Normal(600, 1)
	rounded := func(product func(dst, x []float64) error) func(dst, x []float64) error {
		return func(dst, x []float64) error {
			err := product(dst, x)
			for i, v := range dst {
				dst[i] = float64(float32(v))
			}
			return err
		}
	}
	result := solve(t, lsq.Problem{A: operators.Func(600, 200, rounded(matrix(a).Apply), rounded(matrix(a).Adjoint)), B: b}, lsq.Settings{})
	wantStatus(t, result, lsq.Converged)
	testutil.Close(t, "x", result.X, testutil.LeastSquares(t, a, b), 1e-6)
}

func TestMistakesThatLeaveAnAnswerAreWarnedOf(t *testing.T) {
	b := []float64{1, 5, 2}
	firstTwo := func(dst, x []float64) error { copy(dst[:2], x); return nil }
	for phrase, c := range map[string]struct {
		lsq.Problem
		lsq.Settings
	}{
		"does not write all of dst": {Problem: lsq.Problem{A: operators.Func(3, 3, firstTwo, firstTwo), B: b}},
		"every weight is 0":         {Problem: lsq.Problem{A: operators.Identity(3), B: b, Weights: make([]float64, 3), Damp: 1}},
		"no larger than their":      {lsq.Problem{A: operators.Identity(3), B: b}, lsq.Settings{Stop: regularize.Discrepancy{Sigma: 100}}},
		"changes the solution":      {lsq.Problem{A: matrix(mat.NewDense(3, 4, []float64{1, 20, 0, 1, 2, 0, 300, 1, 0, 50, 100, 3})), B: b}, lsq.Settings{MaxIterations: 1}},
	} {
		if warning := solve(t, c.Problem, c.Settings).Warning; !strings.Contains(warning, phrase) {
			t.Errorf("the warning %q does not say %q", warning, phrase)
		}
	}
	_, err := lsq.Solve(t.Context(), lsq.Problem{A: operators.Identity(3), B: b, Weights: make([]float64, 3)}, lsq.Settings{})
	testutil.ErrorSays(t, err, "every weight is 0")
}
