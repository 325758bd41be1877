package nonlinear_test

import (
	"errors"
	"math"
	"testing"

	"github.com/cauchy/cauchy/internal/testutil"
	"github.com/cauchy/cauchy/lsq/nonlinear"
	"github.com/cauchy/cauchy/operators"
)

func TestLinearize(t *testing.T) {
	p := nonlinear.Problem{B: []float64{2.5, 8}, Loss: nonlinear.Huber{}, Model: func(x []float64) ([]float64, operators.Operator, error) {
		return []float64{math.Sqrt(x[0]), x[0]}, nil, nil
	}}
	l, column := testutil.Must(nonlinear.Linearize(p, []float64{4})), make([]float64, 2)
	testutil.OK(t, l.Jacobian.Apply(column, []float64{1}))
	testutil.Close(t, "Jacobian", column, []float64{0.25, 1}, 1e-8)
	testutil.Close(t, "residual", l.Residual, []float64{0.5, 4}, 0)
	testutil.Close(t, "weights", l.Weights, []float64{1, 0.5}, 1e-15)
	testutil.Near(t, "objective", l.Objective, 0.125+3.5, 1e-14)
	if _, err := nonlinear.Linearize(p, []float64{-1}); !errors.Is(err, nonlinear.ErrUndefined) {
		t.Errorf("outside the domain: %v", err)
	}
}
