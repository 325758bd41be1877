package smooth

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/optimize"
)

// AdaGrad divides each element of the gradient by the root of the sum of its
// squares so far (Duchi, Hazan and Singer, 2011).
type AdaGrad struct {
	// Step scales every move. Zero chooses it from the curvature at the start,
	// and shortens it for as long as it would lead uphill.
	Step float64
	// Epsilon is added to the divisor. Zero means 1e-8.
	Epsilon float64

	method
}

// Run implements [optimize.Method].
func (m *AdaGrad) Run(operation chan<- optimize.Task, result <-chan optimize.Task, tasks []optimize.Task) {
	m.run(operation, result, tasks[0], func(w *walk) error {
		squares := make([]float64, len(w.X))
		return w.adapt(m.Step, m.Epsilon, nil, func(d, g []float64, epsilon float64) {
			for j, g := range g {
				squares[j] += g * g
				d[j] = g / (math.Sqrt(squares[j]) + epsilon)
			}
		})
	})
}

// RMSProp divides each element of the gradient by its recent root mean square.
// With a constant Step it ends by hovering about that far from the minimum.
type RMSProp struct {
	// Step and Epsilon are as for [AdaGrad].
	Step, Epsilon float64
	// Decay is the share of the mean square that an iteration keeps. Zero means 0.9.
	Decay float64

	method
}

// Run implements [optimize.Method].
func (m *RMSProp) Run(operation chan<- optimize.Task, result <-chan optimize.Task, tasks []optimize.Task) {
	m.run(operation, result, tasks[0], func(w *walk) error {
		if err := checkFraction("Decay", m.Decay); err != nil {
			return err
		}
		decay, squares := cmp.Or(m.Decay, 0.9), make([]float64, len(w.X))
		return w.adapt(m.Step, m.Epsilon, nil, func(d, g []float64, epsilon float64) {
			for j, g := range g {
				squares[j] = decay*squares[j] + (1-decay)*g*g
				d[j] = g / (math.Sqrt(squares[j]) + epsilon)
			}
		})
	})
}

// Adam divides the gradient's recent mean by its recent root mean square, both
// corrected for having started at zero (Kingma and Ba, 2015).
type Adam struct {
	// Step and Epsilon are as for [AdaGrad].
	Step, Epsilon float64
	// Beta1 and Beta2 are the shares of the mean and of the mean square that an
	// iteration keeps. Zero means 0.9 and 0.999.
	Beta1, Beta2 float64

	method
}

// Run implements [optimize.Method].
func (m *Adam) Run(operation chan<- optimize.Task, result <-chan optimize.Task, tasks []optimize.Task) {
	m.run(operation, result, tasks[0], func(w *walk) error {
		if err := cmp.Or(checkFraction("Beta1", m.Beta1), checkFraction("Beta2", m.Beta2)); err != nil {
			return err
		}
		beta1, beta2 := cmp.Or(m.Beta1, 0.9), cmp.Or(m.Beta2, 0.999)
		mean, squares := make([]float64, len(w.X)), make([]float64, len(w.X))
		bias1, bias2 := 1.0, 1.0
		return w.adapt(m.Step, m.Epsilon, mean, func(d, g []float64, epsilon float64) {
			bias1, bias2 = bias1*beta1, bias2*beta2
			for j, g := range g {
				mean[j] = beta1*mean[j] + (1-beta1)*g
				squares[j] = beta2*squares[j] + (1-beta2)*g*g
				d[j] = mean[j] / (1 - bias1) / (math.Sqrt(squares[j]/(1-bias2)) + epsilon)
			}
		})
	})
}

// adapt iterates x ← x − step·d, where scaled sets d from the gradient g. An
// automatic step that goes uphill also clears the momentum, if there is any.
func (w *walk) adapt(step, epsilon float64, momentum []float64, scaled func(d, g []float64, epsilon float64)) error {
	err := cmp.Or(checkSize("Step", step), checkSize("Epsilon", epsilon), w.report())
	automatic := step == 0
	if err == nil && automatic {
		step, err = w.naturalStep()
		step *= w.steepness()
	}
	d, longest := make([]float64, len(w.X)), step
	for err == nil {
		scaled(d, w.from.Gradient, cmp.Or(epsilon, 1e-8))
		if err := w.move(-step, d); err != nil {
			return err
		}
		switch {
		case automatic && (step == 0 || slices.Equal(w.X, w.from.X)):
			return errStalled
		case automatic && (!w.finite() || w.F > w.from.F):
			step /= 2
			clear(momentum)
		case !w.finite():
			return errNotFinite(step)
		default:
			step = min(1.1*step, longest)
			err = w.report()
		}
	}
	return err
}
