package nonlinear

import (
	"math"
)

// SteepestDescent goes down the gradient as far as the linearized objective
// falls, and backtracks until the true one does.
//
// It needs no linear solve, but very many evaluations in a narrow valley.
type SteepestDescent struct{}

// Name returns "sd".
func (SteepestDescent) Name() string { return "sd" }

func (SteepestDescent) start(*linearization) stepper {
	return &backtracking{first: func(l *linearization) ([]float64, error) { return l.cauchyStep(math.Inf(1)), nil }}
}
