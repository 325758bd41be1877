package lsq

import "fmt"

// A Method is a way of iterating towards the minimum.
type Method interface {
	// Name is the short name that results and errors use.
	Name() string
	// Handles lists what the method supports beyond weights, damping and a
	// preconditioner. Solve refuses a problem that needs more.
	Handles() Feature
	// Start sets up an iteration from sys.X.
	Start(sys *System) (Iteration, error)
}

// An Iteration is a method at work on one system.
type Iteration interface {
	// Step moves the system's X to the next iterate, without allocating.
	Step() error
	// Norms returns ‖r‖ for the residual r = b − A X, and the length of the
	// gradient as [System.GradientNorm] measures it.
	Norms() (residual, gradient float64)
}

// A Feature is a set of things that a problem can ask of a method.
type Feature uint

// The features.
const (
	Constraints Feature = 1 << iota // any Constraint
)

// norms is embedded by iterations for their Norms method.
type norms struct{ residual, gradient float64 }

func (n *norms) Norms() (residual, gradient float64) { return n.residual, n.gradient }

// chooseMethod returns the requested method if it fits the problem, or the best
// one if none was requested.
func chooseMethod(p Problem, requested Method) (Method, error) {
	var best Method = LSQR{}
	if p.Constraint != nil {
		best = SteepestDescent{}
	}
	if requested == nil {
		return best, nil
	}
	if p.Constraint != nil && requested.Handles()&Constraints == 0 {
		return nil, fmt.Errorf("method %s cannot keep to a constraint; use %s", requested.Name(), best.Name())
	}
	return requested, nil
}
