package lsq_test

import (
	"testing"

	"github.com/cauchy/cauchy/internal/testutil"
	"github.com/cauchy/cauchy/lsq"
	"github.com/cauchy/cauchy/operators"
	"github.com/cauchy/cauchy/regularize"
)

// The data leave part of the simplex's sum to unknowns that they do not see, whose
// multipliers are zero but for rounding.
func TestUnknownsThatNoForceActsOnPassTheAudit(t *testing.T) {
	for _, n := range []int{26, 42, 67} {
		p := lsq.Problem{A: testutil.Must(operators.Restriction(n, []int{0, 1, 2})), B: []float64{0.3, -0.7, 0.11}, Constraint: regularize.Simplex{}}
		for _, method := range []lsq.Method{lsq.ADMM{}, lsq.ProximalGradient{}, lsq.PrimalDual{}} {
			got := testutil.Must(lsq.Solve(t.Context(), p, lsq.Settings{Method: method, Tolerance: 1e-6}))
			if got.Status != lsq.Converged {
				t.Errorf("%s on %d unknowns: %v after %d iterations, at %.2g", method.Name(), n, got.Status, got.Iterations, got.Optimality)
			}
			testutil.Close(t, method.Name(), got.X[:3], []float64{0.3, 0, 0.11}, 1e-5)
		}
	}
}

func TestPlainLeastSquaresGetsTheStrictTolerance(t *testing.T) {
	a := testutil.RandomDense(40, 10, 1)
	p := lsq.Problem{A: testutil.Must(operators.Matrix(a)), B: testutil.RandomDense(40, 1, 2).RawMatrix().Data}
	want := testutil.Must(lsq.Solve(t.Context(), p, lsq.Settings{}))
	for _, method := range []lsq.Method{lsq.ProximalGradient{}, lsq.PrimalDual{}} {
		testutil.Close(t, method.Name(), testutil.Must(lsq.Solve(t.Context(), p, lsq.Settings{Method: method})).X, want.X, 1e-8)
	}
}
