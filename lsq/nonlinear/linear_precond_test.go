package nonlinear_test

import (
	"math"
	"testing"

	"github.com/cauchy/cauchy/internal/testutil"
	"github.com/cauchy/cauchy/lsq"
	"github.com/cauchy/cauchy/lsq/nonlinear"
	"github.com/cauchy/cauchy/operators"
	"github.com/cauchy/cauchy/precond"
)

// reaction is the model ∇²x − rate·sinh(x) on a square grid, whose Jacobian lists its entries.
func reaction(side int, rate float64) nonlinear.Model {
	laplacian := testutil.Must(operators.Laplacian(side, side))
	return func(x []float64) ([]float64, operators.Operator, error) {
		f, slopes := make([]float64, len(x)), make(operators.Diagonal, len(x))
		err := laplacian.Apply(f, x)
		for j, v := range x {
			f[j], slopes[j] = f[j]-rate*math.Sinh(v), -rate*math.Cosh(v)
		}
		return f, testutil.Must(operators.Sum(laplacian, slopes)), err
	}
}

func TestSlowStepsChooseAPreconditioner(t *testing.T) {
	const side = 72
	model, truth := reaction(side, 1e-3), series(side*side, func(j float64) float64 { return 0.3 + math.Sin(j/side/17)*math.Cos(math.Mod(j, side)/23) })
	b, _, _ := model(truth)
	solve := func(m precond.Preconditioner, iterations int) nonlinear.Result {
		return testutil.Must(nonlinear.Solve(t.Context(), nonlinear.Problem{Model: model, B: b},
			nonlinear.Settings{Start: make([]float64, len(truth)), Preconditioner: m, MaxIterations: iterations}))
	}
	aided := solve(nil, 25)
	testutil.Close(t, "x", aided.X, truth, 1e-8)
	if plain := solve(precond.None{}, aided.Iterations); aided.Status != lsq.Converged || plain.Status == lsq.Converged {
		t.Errorf("after %d iterations it has the status %v, and with None %v", aided.Iterations, aided.Status, plain.Status)
	}
}

func TestNoneKeepsTheUnitsOfSteps(t *testing.T) {
	const side = 12
	units := series(side*side, func(j float64) float64 { return math.Pow(10, math.Mod(j, 9)-4) })
	model := inUnits(reaction(side, 1), units, 1)
	b, _, _ := model(units)
	var counts []int
	for _, m := range []precond.Preconditioner{nil, precond.None{}} {
		res := testutil.Must(nonlinear.Solve(t.Context(), nonlinear.Problem{Model: model, B: b}, nonlinear.Settings{Start: make([]float64, len(b)), Preconditioner: m}))
		testutil.Close(t, "x", res.X, units, 1e-8)
		counts = append(counts, res.LinearIterations)
	}
	if counts[0] == 0 || counts[1] != counts[0] {
		t.Errorf("nil and None took %v linear iterations", counts)
	}
}
