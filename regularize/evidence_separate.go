package regularize

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/cauchy/cauchy/regularize/internal/whittle"
)

// A Separation is what [Evidence.Separate] makes of data whose noise has a spectrum, and
// whose filter is not exactly the Response.
type Separation struct {
	// Field is the prior, with the white noise that is as harmful as the real one.
	Field GaussianField

	// Data, solved for under that white noise, give the x that the original data give under
	// the real noise. They are nil if white noise explains the original data.
	Data []float64

	// Spectrum is the variance of the noise that is independent from line to line, at each
	// of a line's n frequencies πk/n, and Sigma is the root of its mean.
	Spectrum []float64
	Sigma    float64

	// Surplus is, at the same frequencies, the factor by which the power that is coherent from
	// line to line exceeds what the filter can have made of the field, or 1. All but the
	// field's part is noise too, and Excess is its share of the data's power.
	Surplus []float64
	Excess  float64

	// ResponseError is the RMS of ln(the data's amplitude spectrum / the expected one) in
	// their band, beyond what chance gives on average. ShapeError is the part that is surely
	// neither chance nor a Gaussian tilt, such as absorption makes. Where these are large the
	// Response is not that of the data, and the filter's phase is in doubt as well.
	ResponseError, ShapeError float64
}

// Separate is Maximize for real data. In each band of frequencies it tells noise from signal
// by their coherence from line to line (as White 1973 does for pairs of traces), and
// coherent noise from signal by the field's level in the other bands. A given Sigma sets
// the size of the noise, and leaves its colour to be found.
func (e Evidence) Separate(data []float64) (Separation, error) {
	s, err := e.separate(data)
	if err != nil {
		return Separation{}, fmt.Errorf("regularize: Evidence: %w", err)
	}
	return s, nil
}

func (e Evidence) separate(data []float64) (Separation, error) {
	white, bins, err := e.maximize(data)
	if err == nil {
		bins, err = bins.Sealed(data)
	}
	if err != nil {
		return Separation{}, err
	}
	n := e.Shape[len(e.Shape)-1]
	bands := bins.Bands()
	field, coloured := e.split(bins, bands, white, len(data)/n)
	level, bursts := whittle.FieldLevel(bands), whittle.Burstiness(data, n)

	var s Separation
	s.ResponseError, s.ShapeError = whittle.ResponseError(bands, level, cmp.Or(e.Cutoff, 1), bursts)
	// An error of over 2 dB that is mostly a smooth tilt is not the field's, unless that has few features.
	const plainError = 0.25
	wrongFilter := s.ResponseError > max(plainError*math.Sqrt(bursts), 2*s.ShapeError)
	surplus := whittle.Surpluses(bands, level, field.Precision/field.Stiffness[len(e.Shape)-1], bursts, len(data)/n, wrongFilter)
	noise := make([]float64, len(bands))
	var power, unexplained float64
	for j, b := range bands {
		noise[j] = b.Noise
		power += b.Frequencies * b.Power
		unexplained += b.Frequencies * b.Signal * b.Factor * (1 - 1/surplus[j])
	}
	if !coloured && slices.Max(surplus) == 1 {
		s.Field, s.Sigma = white, white.Noise.Sigma
		s.Spectrum = slices.Repeat([]float64{s.Sigma * s.Sigma}, n)
		s.Surplus = slices.Repeat([]float64{1}, n)
		return s, nil
	}

	s.Excess, s.Spectrum, s.Surplus = min(unexplained/power, 1), make([]float64, n), make([]float64, n)
	for k := range n {
		radians := math.Pi * float64(k) / float64(n)
		s.Spectrum[k], s.Surplus[k] = whittle.Interpolate(bands, noise, radians), whittle.Interpolate(bands, surplus, radians)
	}
	estimate := math.Sqrt(stat.Mean(s.Spectrum, nil))
	s.Sigma = cmp.Or(e.Sigma, estimate)
	given := s.Sigma * s.Sigma / (estimate * estimate)
	floats.Scale(given, s.Spectrum)
	variance := given * whittle.HarmfulVariance(bands)
	s.Field = field.scaled(level)
	s.Field.Noise.Sigma = math.Sqrt(variance)
	s.Field.Slope = bins.Slope(s.Field.Noise.Sigma, s.Field.Precision, s.Field.Stiffness)

	// The ratio of the two Wiener filters, which is never let amplify.
	s.Data, err = bins.Filter(data, s.Field.Precision, s.Field.Stiffness, func(radians float64) func(float64) float64 {
		incoherent, excess := given*whittle.Interpolate(bands, noise, radians), whittle.Interpolate(bands, surplus, radians)
		return func(signal float64) float64 { return min((signal+variance)/(signal*excess+incoherent), 1) }
	})
	return s, err
}

// scaled returns the field with its power multiplied.
func (f GaussianField) scaled(power float64) GaussianField {
	f.Stiffness = slices.Clone(f.Stiffness)
	for axis := range f.Stiffness {
		f.Stiffness[axis] /= power
	}
	f.Precision /= power
	return f
}

// split fills in the bands, and returns the field whose coherence suits them best. It
// reports whether their noise differs from white by more than chance.
func (e Evidence) split(bins *whittle.Bins, bands []whittle.Band, white GaussianField, lines int) (field GaussianField, coloured bool) {
	const (
		leastLines  = 8    // Along some axis. Fewer have too few wavenumbers to tell a level from a slope.
		maxLogRatio = 7    // As in Maximize.
		faintest    = 1e-6 // Of the white noise's variance.
		tolerance   = 1e-5 // On the deviance.
	)
	variance, last := white.Noise.Sigma*white.Noise.Sigma, len(e.Shape)-1
	// No band has less noise than the quiet ones. The field's long tail in wavenumber would swallow it.
	floor := min(variance, max(whittle.QuietPower(bands, lines), e.MinSigma*e.MinSigma, faintest*variance))
	few := last == 0 || slices.Max(e.Shape[:last]) < leastLines
	if few && e.Sigma == 0 {
		variance = floor
	}
	asWhite := func() GaussianField {
		for j := range bands {
			bands[j].Noise = variance
		}
		bins.Split(bands, white.Precision, white.Stiffness, whittle.Held)
		return white
	}
	if asWhite(); few {
		return white, false
	}

	fit := func(leastNoise float64) (GaussianField, float64) {
		f := white.scaled(1)
		deviance := func(p []float64) float64 {
			for axis := range last {
				f.Stiffness[axis] = white.Stiffness[axis] * math.Exp(maxLogRatio*math.Tanh(p[axis]/maxLogRatio))
			}
			return bins.Split(bands, f.Precision, f.Stiffness, leastNoise)
		}
		return f, deviance(whittle.Least(deviance, last, tolerance))
	}
	_, ifWhite := fit(whittle.Held)
	_, ifColoured := fit(floor)
	// Schwarz's criterion, for a variance in each band.
	if size := float64(lines * e.Shape[last]); size*(ifWhite-ifColoured) < float64(len(bands))*math.Log(size) {
		return asWhite(), false
	}
	whittle.SmoothNoise(bands)
	field, _ = fit(whittle.Held)
	return field, true
}
