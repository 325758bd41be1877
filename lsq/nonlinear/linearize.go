package nonlinear

import (
	"errors"
	"fmt"
	"slices"

	"github.com/cauchy/cauchy/operators"
)

// ErrUndefined is what [Linearize]'s error wraps where the model is not finite.
var ErrUndefined = errors.New("the model is not defined here")

// A Linearization is a problem's data term around one x. To first order in a step s,
// that term changes as ½‖diag(Weights)(Jacobian·s − Residual)‖² does.
type Linearization struct {
	// Predicted and Jacobian are the model's, or the Jacobian by differences if it gave none.
	Predicted []float64
	Jacobian  operators.Operator

	// Residual is b − F(x), and 0 where the weight is.
	Residual []float64

	// Weights are the problem's, lowered where its Loss plays a datum down. Nil is ones.
	Weights []float64

	// Objective is what the Problem minimises, at x, and Evaluations counts the calls of the model.
	Objective   float64
	Evaluations int
}

// Linearize calls the model at an x within the bounds. The result poses a linear
// problem for a step, or for an analysis such as regularize.Uncertainty.
func Linearize(problem Problem, x []float64) (Linearization, error) {
	o, p, err := evaluateAt(problem, slices.Clone(x))
	if err == nil && p.jacobian == nil {
		err = o.differentiate(p)
	}
	if err != nil {
		return Linearization{}, fmt.Errorf("nonlinear: %w", err)
	}
	return Linearization{p.predicted, p.jacobian, p.misfit, p.weights, p.value, o.evaluations}, nil
}
