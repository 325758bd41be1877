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
// variation invents low frequencies of its own, and so needs a firmer hold, as do data that drift.
const smoothHandover, blockyHandover = 0.15, 0.3

const smoothTolerance, blockyTolerance = 1e-5, 1e-3

// leastNoise is the least that is estimated, as a share of the data's RMS.
const leastNoise = 0.02

// leastTraces is the fewest in a row whose coherence tells noise from signal.
const leastTraces = 8

// separate measures the noise and the earth. A positive noise level, in the data's units, is taken as given.
func (s *survey) separate(noise float64) (regularize.Separation, error) {
	residual, err := s.withoutUnheard()
	if err != nil {
		return regularize.Separation{}, err
	}
	changed := residual != nil
	if !changed {
		residual = s.residual
	}
	evidence, data := s.evidence(residual, noise/s.unit)
	found, err := evidence.Separate(data)
	if changed && found.Data == nil {
		found.Data = s.crop(residual)
	}
	return found, err
}

// evidence returns the measure of the noise and the earth's continuity, and the data to give
// it. A positive noise level is taken as given.
func (s *survey) evidence(residual []float64, noise float64) (regularize.Evidence, []float64) {
	evidence := regularize.Evidence{Shape: s.shape(s.samples), Response: s.response, Sigma: noise, MinSigma: leastNoise * s.amplitude, Cutoff: smoothHandover}
	// The reflectivity is about the data's amplitude, and layers make for smaller steps sideways.
	vertical := 1 / (4 * s.amplitude * s.amplitude)
	evidence.Start.Stiffness = append(slices.Repeat([]float64{10 * vertical}, len(s.lateral)), vertical)
	evidence.Start.Noise.Sigma = s.amplitude / 4

	// Dead traces are stood in for, lest they pass for a rough earth.
	data := make([]float64, 0, len(s.nearest)*s.samples)
	for _, source := range s.nearest {
		data = append(data, s.of(residual, source)...)
		for t, w := range s.of(s.weights, source) {
			if w == 0 {
				data[len(data)-s.samples+t] = math.NaN()
			}
		}
	}
	return evidence, data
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
func (c *calibration) pose(o Options) (lsq.Problem, lsq.Settings, error) {
	stats := c.field
	variance := cmp.Or(o.Strength, 1) * stats.Noise.Sigma * stats.Noise.Sigma
	blocky := o.Prior == PriorBlocky
	scales := make([]float64, len(stats.Stiffness))
	for axis, stiffness := range stats.Stiffness {
		if scales[axis] = math.Sqrt(variance * stiffness); blocky {
			// The Laplace distribution whose scale is the Gaussian's deviation.
			scales[axis] = variance * math.Sqrt(stiffness)
		}
	}
	differences, err := scaledGradient(c.shape(c.padded()), scales)
	if err != nil {
		return lsq.Problem{}, lsq.Settings{}, err
	}

	var penalty lsq.Penalty = regularize.Tikhonov{Weight: 1, L: differences}
	handover, tolerance := smoothHandover, smoothTolerance
	if c.drifts {
		handover = blockyHandover
	}
	if blocky {
		// It is the impedance itself that has layers, not its departure.
		reference := make([]float64, len(c.background))
		vec.Scale(reference, -1, c.background)
		penalty = regularize.L1{Weight: 1, L: differences, Reference: reference}
		// The solver's tolerance is relative to the residual, and this one to the data.
		handover, tolerance = blockyHandover, blockyTolerance*min(max(c.amplitude/stats.Noise.Sigma, 3), 1/leastNoise)
	}
	pull := variance * stats.Precision * (handover / smoothHandover) * (handover / smoothHandover)
	problem := lsq.Problem{A: c.forward, B: c.data, Weights: c.weights, Damp: math.Sqrt(pull), Penalties: []lsq.Penalty{penalty}}

	settings := o.Settings
	settings.Tolerance = cmp.Or(settings.Tolerance, tolerance)
	trace, err := c.recordedTrace()
	settings.Preconditioner = precond.Banded{Shape: c.shape(c.padded()), Line: trace}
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
