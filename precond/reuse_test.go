package precond_test

import (
	"testing"

	"github.com/cauchy/cauchy/internal/testutil"
	"github.com/cauchy/cauchy/lsq"
	"github.com/cauchy/cauchy/operators"
	"github.com/cauchy/cauchy/precond"
)

type countedJacobi struct{ builds *int }

func (c countedJacobi) Inverse(a operators.Operator) (operators.Operator, error) {
	*c.builds++
	return precond.Jacobi{}.Inverse(a)
}

func TestReuseBuildsOnceForEachOperator(t *testing.T) {
	var builds int
	settings := lsq.Settings{Preconditioner: precond.Reuse(countedJacobi{&builds})}
	for _, c := range []struct {
		b, damp float64
		builds  int
	}{{1, 0, 1}, {-7, 0, 1}, {1, 2, 2}, {5, 2, 2}, {5, 3, 3}} {
		res := testutil.Must(lsq.Solve(t.Context(), lsq.Problem{A: operators.Diagonal{1, 10}, B: []float64{c.b, 1}, Damp: c.damp}, settings))
		testutil.Close(t, "x", res.X, []float64{c.b / (1 + c.damp*c.damp), 10 / (100 + c.damp*c.damp)}, 1e-12)
		if builds != c.builds {
			t.Errorf("%+v: built %d times", c, builds)
		}
	}
	if precond.Reuse(nil) != nil || precond.Reuse(precond.None{}) != (precond.None{}) {
		t.Error("nil or None has lost its meaning")
	}
}
