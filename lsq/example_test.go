package lsq_test

import (
	"context"
	"fmt"
	"log"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/cauchy/cauchy/lsq"
	"github.com/cauchy/cauchy/operators"
)

// Fit a straight line to four points, trusting the last one least.
func ExampleSolve() {
	a, err := operators.Matrix(mat.NewDense(4, 2, []float64{1, 0, 1, 1, 1, 2, 1, 3}))
	if err != nil {
		log.Fatal(err)
	}
	problem := lsq.Problem{A: a, B: []float64{1, 3, 5, 9}, Weights: []float64{1, 1, 1, 0.1}}
	res, err := lsq.Solve(context.Background(), problem, lsq.Settings{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.2f by %s, %v\n", res.X, res.Method, res.Status)
	// Output: [0.99 2.02] by lsqr, converged
}

func ExampleDiagnose() {
	d, err := lsq.Diagnose(context.Background(), lsq.Problem{A: operators.Diagonal{1, 5, 30}})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("κ = %.0f, or %.0f with Jacobi; steepest descent needs %.0f iterations a digit\n",
		d.Plain.Condition, d.Scaled.Condition, d.Plain.DescentPerDigit)
	// Output: κ = 30, or 1 with Jacobi; steepest descent needs 1036 iterations a digit
}

// shortSteps is a method of the user's: projected descent with a cautious fixed step.
type shortSteps struct {
	sys     *lsq.System
	r, g, z []float64
	step    float64
}

func (shortSteps) Name() string         { return "short-steps" }
func (shortSteps) Handles() lsq.Feature { return lsq.Constraints }

func (shortSteps) Start(sys *lsq.System) (lsq.Iteration, error) {
	s := &shortSteps{sys, sys.DataVector(), sys.ModelVector(), sys.ModelVector(), 0.5 / sys.Lipschitz()}
	s.lookDownhill()
	return s, nil
}

func (s *shortSteps) lookDownhill() {
	s.sys.Residual(s.r, s.sys.X)
	s.sys.Adjoint(s.g, s.r)
	s.sys.Precondition(s.z, s.g)
}

func (s *shortSteps) Step() error {
	floats.AddScaled(s.sys.X, s.step, s.z)
	s.sys.Project(s.sys.X)
	s.lookDownhill()
	return nil
}

func (s *shortSteps) Norms() (residual, gradient float64) {
	return math.Sqrt(s.sys.DataDot(s.r, s.r)), s.sys.GradientNorm(s.g, s.z)
}

// A method is only its state and its step. Weights, damping, preconditioning,
// stopping and errors come from the system and the loop.
func ExampleMethod() {
	problem := lsq.Problem{A: operators.Diagonal{1, 2}, B: []float64{4, 5}, Damp: 1}
	res, err := lsq.Solve(context.Background(), problem, lsq.Settings{Method: shortSteps{}})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.3f by %s\n", res.X, res.Method)
	// Output: [2.000 2.000] by short-steps
}
