package regularize

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/optimize"

	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/regularize/internal/whittle"
)

// A GaussianField explains data as noise plus the response to an x with the log-density
//
//	−½ Σ Stiffness[a]·‖differences of x along axis a‖² − ½ Precision·‖x‖².
//
// So the likeliest x has a Tikhonov weight of σ√Stiffness[a] on each axis's differences,
// and a Damp of σ√Precision.
type GaussianField struct {
	Noise     Noise
	Stiffness []float64
	Precision float64

	// Slope is the root mean square of that x's change per cell along the last axis.
	Slope float64
}

// Evidence finds the noise level and one weight for each axis together, by maximum marginal
// likelihood, for an operator that filters x along its last axis. It costs one cosine
// transform, and no solve.
type Evidence struct {
	// Shape is that of x and of the data. The last axis needs at least 8 cells.
	Shape []int

	// Response is the filter's squared gain at a frequency from 0 to π radians per cell.
	// Nil is the identity.
	Response func(radians float64) float64

	// Sigma is the noise level, or zero to have it estimated at no less than MinSigma.
	Sigma, MinSigma float64

	// Cutoff is the share of the Response's peak frequency under which Precision outweighs the
	// stiffness, and holds x to zero. Zero means 1, which for a low-pass filter is one
	// half-wave over the line.
	Cutoff float64

	// Start is a guess at the noise level and the Stiffness, or zero to take it from the
	// data. They stay within a factor of e¹² of it, and the axes' ratios within e⁷, since
	// some data would be likelier without end.
	Start GaussianField
}

// Maximize returns the field under which the data are most likely. A NaN is missing, and
// counts as zero; fill wide gaps first, lest they pass for a rough x.
func (e Evidence) Maximize(data []float64) (GaussianField, error) {
	field, _, err := e.maximize(data)
	if err != nil {
		return GaussianField{}, fmt.Errorf("regularize: Evidence: %w", err)
	}
	return field, nil
}

func (e Evidence) maximize(data []float64) (GaussianField, *whittle.Bins, error) {
	if err := e.check(data); err != nil {
		return GaussianField{}, nil, err
	}
	if e.Response == nil {
		e.Response = func(float64) float64 { return 1 }
	}
	bins, err := whittle.New(data, e.Shape, e.Response)
	if err != nil {
		return GaussianField{}, nil, err
	}
	start, last, cutoff := e.Start, len(e.Shape)-1, cmp.Or(e.Cutoff, 1)
	if start.Stiffness == nil {
		known := slices.DeleteFunc(slices.Clone(data), math.IsNaN)
		size := vec.Norm(known) / math.Sqrt(float64(len(known)))
		start = GaussianField{Noise: Noise{Sigma: size / 4}, Stiffness: slices.Repeat([]float64{bins.MeanResponse() / bins.PeakRoughness / size / size}, last+1)}
	}
	if notPositive(start.Noise.Sigma) || slices.ContainsFunc(start.Stiffness, notPositive) || len(start.Stiffness) != last+1 {
		return GaussianField{}, nil, errors.New("the data and the Response must not be all zero, and a Start needs a positive Sigma and a positive Stiffness for each axis")
	}

	// The parameters are logarithms: of each other axis's stiffness over the last one's, of
	// that, and of the noise level.
	bounded := func(p, limit float64) float64 { return math.Exp(limit * math.Tanh(p/limit)) }
	decode := func(p []float64) GaussianField {
		f := GaussianField{Stiffness: make([]float64, last+1)}
		f.Stiffness[last] = start.Stiffness[last] * bounded(p[last], 12)
		for axis := range last {
			f.Stiffness[axis] = start.Stiffness[axis] / start.Stiffness[last] * bounded(p[axis], 7) * f.Stiffness[last]
		}
		f.Precision = f.Stiffness[last] * cutoff * cutoff * bins.PeakRoughness
		f.Noise.Sigma = cmp.Or(e.Sigma, max(e.MinSigma, start.Noise.Sigma*bounded(p[last+1], 12)))
		return f
	}
	best, err := optimize.Minimize(
		optimize.Problem{Func: func(p []float64) float64 {
			f := decode(p)
			return bins.Deviance(f.Noise.Sigma, f.Precision, f.Stiffness)
		}},
		make([]float64, last+2),
		&optimize.Settings{FuncEvaluations: 2000, Converger: &optimize.FunctionConverge{Absolute: 1e-8, Iterations: 30}},
		&optimize.NelderMead{SimplexSize: 1})
	if err != nil {
		return GaussianField{}, nil, fmt.Errorf("no prior suits the data at this noise level: %w", err)
	}
	f := decode(best.X)
	f.Slope = bins.Slope(f.Noise.Sigma, f.Precision, f.Stiffness)
	return f, bins, nil
}

func notPositive(v float64) bool { return !(v > 0) || !vec.Finite(v) }

func (e Evidence) check(data []float64) error {
	size := 1.0
	for _, n := range e.Shape {
		size *= float64(max(n, 0))
	}
	switch {
	case len(e.Shape) == 0 || size == 0 || size != float64(len(data)):
		return fmt.Errorf("shape %v does not match %d data", e.Shape, len(data))
	case e.Shape[len(e.Shape)-1] < 8:
		return fmt.Errorf("the last axis of shape %v has fewer than 8 cells", e.Shape)
	case slices.ContainsFunc(data, func(v float64) bool { return math.IsInf(v, 0) }) || countMissing(data) == len(data):
		return errors.New("the data must be finite or NaN, and not all NaN")
	case min(e.Sigma, e.MinSigma, e.Cutoff) < 0 || !vec.Finite(e.Sigma+e.MinSigma+e.Cutoff):
		return fmt.Errorf("its Sigma, MinSigma and Cutoff are %v, %v and %v, but must be finite and not negative", e.Sigma, e.MinSigma, e.Cutoff)
	}
	return nil
}
