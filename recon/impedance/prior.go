package impedance

import (
	"cmp"
	"math"

	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/lsq"
	"github.com/cauchy/cauchy/operators"
	"github.com/cauchy/cauchy/regularize"
)

// The shares of the peak frequency under which the background takes over. Total
// variation invents low frequencies of its own, and so needs a firmer hold.
const smoothHandover, blockyHandover = 0.15, 0.3

const smoothTolerance, blockyTolerance = 1e-5, 1e-3

// pose returns the problem for x = ln(impedance/background), and how to solve it.
func (s *survey) pose(stats statistics, o Options) (lsq.Problem, lsq.Settings, error) {
	variance := cmp.Or(o.Strength, 1) * stats.noise * stats.noise
	blocky := o.Prior == PriorBlocky
	scales, squares := make([]float64, len(stats.stiffness)), make([]float64, len(stats.stiffness))
	for axis, stiffness := range stats.stiffness {
		if scales[axis] = math.Sqrt(variance * stiffness); blocky {
			// The Laplace distribution whose scale is the Gaussian's deviation.
			scales[axis] = variance * math.Sqrt(stiffness)
		}
		squares[axis] = scales[axis] * scales[axis]
	}
	differences, err := scaledGradient(s.shape(s.padded()), scales)
	if err != nil {
		return lsq.Problem{}, lsq.Settings{}, err
	}

	var penalty lsq.Penalty = regularize.Tikhonov{Weight: 1, L: differences}
	handover, tolerance := smoothHandover, smoothTolerance
	if blocky {
		// It is the impedance itself that has layers, not its departure.
		reference := make([]float64, len(s.background))
		vec.Scale(reference, -1, s.background)
		penalty = regularize.L1{Weight: 1, L: differences, Reference: reference}
		// The solver's tolerance is relative to the residual, and this one to the data.
		handover, tolerance = blockyHandover, blockyTolerance*min(max(s.amplitude/stats.noise, 3), 1/leastNoise)
	}
	pull := variance * stats.pull(handover)
	problem := lsq.Problem{A: s.forward, B: s.residual, Weights: s.weights, Damp: math.Sqrt(pull), Penalties: []lsq.Penalty{penalty}}

	settings := o.Settings
	settings.Tolerance = cmp.Or(settings.Tolerance, tolerance)
	settings.Preconditioner, err = s.newPreconditioner(stats.spectrum, pull, squares)
	return problem, settings, err
}

// scaledGradient returns the differences along each axis, times that axis's scale.
func scaledGradient(shape []int, scales []float64) (operators.Operator, error) {
	gradient, err := operators.Gradient(shape...)
	if err != nil {
		return nil, err
	}
	rows, cells := gradient.Dims()
	diagonal := make(operators.Diagonal, rows)
	for axis, scale := range scales {
		vec.Fill(diagonal[axis*cells:][:cells], scale)
	}
	return operators.Product(diagonal, gradient)
}
