package smooth

import (
	"cmp"
	"fmt"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/optimize"

	"github.com/cauchy/cauchy/internal/kernels/vec"
)

// FixedStep is gradient descent with no line search: x ← x − Step·∇f.
// Short steps trace the gradient flow dx/dt = −∇f.
type FixedStep struct {
	// Step must be under 2/L, for the largest curvature L. Zero means about
	// 1/L, shortened whenever a greater curvature is met.
	Step float64

	method
}

// Run implements [optimize.Method].
func (m *FixedStep) Run(operation chan<- optimize.Task, result <-chan optimize.Task, tasks []optimize.Task) {
	m.run(operation, result, tasks[0], func(w *walk) error {
		return w.coast(m.Step, 2, heavyBall(0))
	})
}

// Momentum is Polyak's heavy ball: each move is −Step·∇f plus Beta times the move before.
type Momentum struct {
	// Step must be under 2(1 + Beta)/L. Zero chooses it as [FixedStep] does.
	Step float64
	// Beta is under 1. Zero means 0.9.
	Beta float64

	method
}

// Run implements [optimize.Method].
func (m *Momentum) Run(operation chan<- optimize.Task, result <-chan optimize.Task, tasks []optimize.Task) {
	m.run(operation, result, tasks[0], func(w *walk) error {
		if err := checkFraction("Beta", m.Beta); err != nil {
			return err
		}
		beta := cmp.Or(m.Beta, 0.9)
		return w.coast(m.Step, 2*(1+beta), heavyBall(beta))
	})
}

// Nesterov is the accelerated gradient method, with momentum that restarts
// whenever it carries uphill. Its iterates are the points ahead, at which it
// takes the gradient, so that each costs one evaluation.
type Nesterov struct {
	// Step must be under 4/(3L). Zero chooses it as [FixedStep] does.
	Step float64

	method
}

// Run implements [optimize.Method].
func (m *Nesterov) Run(operation chan<- optimize.Task, result <-chan optimize.Task, tasks []optimize.Task) {
	m.run(operation, result, tasks[0], func(w *walk) error {
		age := 0.0
		return w.coast(m.Step, 4./3, func(move, carried, g []float64, step float64) {
			floats.AddScaled(carried, -step, g)
			if age++; vec.Dot(g, carried) > 0 {
				age = 1
			}
			floats.Scale((age-1)/(age+2), carried)
			floats.AddScaledTo(move, carried, -step, g)
		})
	})
}

// An inertia sets the next move from the gradient g, and updates what is carried between moves.
type inertia func(move, carried, g []float64, step float64)

func heavyBall(beta float64) inertia {
	return func(move, carried, g []float64, step float64) {
		floats.AddScaledTo(move, carried, -step, g)
		floats.ScaleTo(carried, beta, move)
	}
}

// coast iterates a rule that is stable while step times curvature is under limit.
func (w *walk) coast(step, limit float64, next inertia) error {
	err := cmp.Or(checkSize("Step", step), w.report())
	automatic := step == 0
	if err == nil && automatic {
		step, err = w.naturalStep()
	}
	move, carried := make([]float64, len(w.X)), make([]float64, len(w.X))
	best, unstable := w.F, 0
	for err == nil {
		next(move, carried, w.from.Gradient, step)
		if err := w.move(1, move); err != nil {
			return err
		}
		length, curvature := w.secant()
		switch {
		case length == 0:
			return errStalled
		case automatic && (!w.finite() || step*curvature > 1.25):
			step /= 2
			clear(carried)
			continue
		case !w.finite():
			return errNotFinite(step)
		case w.F >= best && step*curvature > 0.999*limit && length > 1e-8*scaleOf(w.X):
			// Left alone, Minimize would take the lack of progress for convergence.
			if unstable++; unstable == 20 {
				return fmt.Errorf("a step of %g diverges: here it must be under about %.4g", step, limit/curvature)
			}
		default:
			best, unstable = min(best, w.F), 0
		}
		err = w.report()
	}
	return err
}

func errNotFinite(step float64) error {
	return fmt.Errorf("a step of %g diverges, or leaves the region where the function is finite: shorten it", step)
}
