package impedance

import (
	"cmp"
	"math"
	"math/cmplx"
	"slices"

	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/lsq"
	"github.com/cauchy/cauchy/operators"
	"github.com/cauchy/cauchy/operators/geo"
	"github.com/cauchy/cauchy/precond"
	"github.com/cauchy/cauchy/regularize"
)

// The shares of the peak frequency under which the background takes over. Total
// variation invents low frequencies of its own, and so needs a firmer hold.
const smoothHandover, blockyHandover = 0.15, 0.3

const smoothTolerance, blockyTolerance = 1e-5, 1e-3

// The least noise that is estimated, as a share of the data's RMS. Field data have
// been filtered, so that their quiet frequencies understate it, and a wavelet that
// was not tied to them has an error of its own.
const leastNoise, leastFieldNoise = 0.02, 0.2

// measure finds the noise and the earth's continuity. A positive noise level is taken as given.
func (s *survey) measure(noise float64) (regularize.GaussianField, error) {
	evidence := regularize.Evidence{Shape: s.shape(s.samples), Response: s.response, Sigma: noise, MinSigma: leastNoise * s.amplitude, Cutoff: smoothHandover}
	if s.uncalibrated {
		evidence.MinSigma = leastFieldNoise * s.amplitude
	}
	// The reflectivity is about the data's amplitude, and layers make for smaller steps sideways.
	vertical := 1 / (4 * s.amplitude * s.amplitude)
	evidence.Start.Stiffness = append(slices.Repeat([]float64{10 * vertical}, len(s.lateral)), vertical)
	evidence.Start.Noise.Sigma = s.amplitude / 4

	// Dead traces are stood in for, lest they pass for a rough earth.
	data := make([]float64, 0, len(s.nearest)*s.samples)
	for _, source := range s.nearest {
		data = append(data, s.of(s.residual, source)...)
		for t, w := range s.of(s.weights, source) {
			if w == 0 {
				data[len(data)-s.samples+t] = math.NaN()
			}
		}
	}
	return evidence.Maximize(data)
}

// response is the squared gain from ln impedance to the data, at a frequency.
func (s *survey) response(radians float64) float64 {
	turn := cmplx.Rect(1, radians)
	var sum complex128
	for _, w := range s.wavelet {
		sum = sum*turn + complex(w, 0)
	}
	amplitude := cmplx.Abs(sum) * imag(turn) / 2
	return amplitude * amplitude
}

// pose returns the problem for x = ln(impedance/background), and how to solve it.
func (s *survey) pose(stats regularize.GaussianField, o Options) (lsq.Problem, lsq.Settings, error) {
	variance := cmp.Or(o.Strength, 1) * stats.Noise.Sigma * stats.Noise.Sigma
	blocky := o.Prior == PriorBlocky
	scales := make([]float64, len(stats.Stiffness))
	for axis, stiffness := range stats.Stiffness {
		if scales[axis] = math.Sqrt(variance * stiffness); blocky {
			// The Laplace distribution whose scale is the Gaussian's deviation.
			scales[axis] = variance * math.Sqrt(stiffness)
		}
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
		handover, tolerance = blockyHandover, blockyTolerance*min(max(s.amplitude/stats.Noise.Sigma, 3), 1/leastNoise)
	}
	pull := variance * stats.Precision * (handover / smoothHandover) * (handover / smoothHandover)
	problem := lsq.Problem{A: s.forward, B: s.residual, Weights: s.weights, Damp: math.Sqrt(pull), Penalties: []lsq.Penalty{penalty}}

	settings := o.Settings
	settings.Tolerance = cmp.Or(settings.Tolerance, tolerance)
	trace, err := s.recordedTrace()
	settings.Preconditioner = precond.Banded{Shape: s.shape(s.padded()), Line: trace}
	return problem, settings, err
}

// recordedTrace returns the operator of one trace, whose margins are not recorded.
func (s *survey) recordedTrace() (operators.Operator, error) {
	a, err := geo.PostStack(geo.PostStackSurvey{Traces: 1, Samples: s.padded(), Wavelet: withoutTails(s.wavelet)})
	if err != nil {
		return nil, err
	}
	recorded := make(operators.Diagonal, s.padded())
	vec.Fill(s.of(recorded, 0), 1)
	return operators.Product(recorded, a)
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
