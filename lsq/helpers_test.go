package lsq_test

import (
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/cauchy/cauchy/internal/testutil"
	"github.com/cauchy/cauchy/lsq"
	"github.com/cauchy/cauchy/operators"
)

// methods lists those that converge on any least-squares problem.
var methods = []lsq.Method{
	lsq.SteepestDescent{}, lsq.CGLS{}, lsq.LSQR{}, lsq.LSMR{}, lsq.Landweber{}, lsq.BarzilaiBorwein{}, lsq.Momentum{},
	lsq.Nesterov{}, lsq.ISTA{}, lsq.FISTA{}, lsq.BlockCoordinate{Blocks: 3}, lsq.Stochastic{Batches: 3}, lsq.ProjectedCG{},
}

func eachMethod(t *testing.T, test func(t *testing.T, method lsq.Method)) {
	for _, method := range methods {
		t.Run(method.Name(), func(t *testing.T) { test(t, method) })
	}
}

func matrix(m mat.Matrix) operators.Operator { return testutil.Must(operators.Matrix(m)) }

// opaque hides all of an operator's optional abilities.
func opaque(a operators.Operator) operators.Operator {
	rows, cols := a.Dims()
	return operators.Func(rows, cols, a.Apply, a.Adjoint)
}

func solve(t *testing.T, p lsq.Problem, s lsq.Settings) lsq.Result {
	t.Helper()
	result, err := lsq.Solve(t.Context(), p, s)
	testutil.OK(t, err)
	return result
}

// iterates returns the start and every iterate of a solve.
func iterates(t *testing.T, p lsq.Problem, s lsq.Settings) (path [][]float64) {
	t.Helper()
	s.Observer = func(at lsq.Progress) { path = append(path, append([]float64(nil), at.X...)) }
	solve(t, p, s)
	return path
}

func wantStatus(t *testing.T, result lsq.Result, allowed ...lsq.Status) {
	t.Helper()
	for _, status := range allowed {
		if result.Status == status {
			return
		}
	}
	t.Errorf("status %v after %d iterations, want %v", result.Status, result.Iterations, allowed)
}
