package impedance

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/regularize"
)

// RMS departures from the background, in ln impedance.
const (
	// safeDeparture is what a wavelet in doubt may add. A background is about 0.1 from the
	// truth, and this cannot raise that by more than 2%, whatever the phase.
	safeDeparture = 0.002

	// guessedDeparture is what a sound wavelet with a guessed gain may add. It is on the low
	// side for rocks, since contrasts twice too large are no better than none.
	guessedDeparture = 0.06
)

// mostFieldReflectivity is the greatest RMS reflectivity that is believed of data which the
// wavelet and white noise do not explain. Well logs seldom reach it.
const mostFieldReflectivity = 0.1

// waveletTolerance is the RMS error in the wavelet's log-amplitude spectrum, about ½ dB, at
// which the trust in it has fallen to 1/e.
const waveletTolerance = 0.05

// notableExcess is the share of the data's power that is worth a warning, if it is not the wavelet's.
const notableExcess = 0.1

// poorTie is the correlation under which a synthetic explains less than a quarter of its trace.
const poorTie = 0.5

// A calibration is a survey with its noise and earth measured, and its wavelet judged.
type calibration struct {
	*survey
	field  regularize.GaussianField
	data   []float64 // what is solved for under the field's white noise
	drifts bool      // the lowest frequencies are coherent noise
	noise  float64   // the real noise's RMS

	// The solution is multiplied by trust, as in the posterior mean over wavelets. It is not
	// cut below an RMS of least, nor left above most.
	trust, least, most float64
	doubts             []string
}

// calibrate measures a survey.
func calibrate(seismic Seismic, background []float64, o Options) (calibration, error) {
	gain := o.Gain
	if o.Tie > 0 && !o.Untied {
		gain = cmp.Or(gain, 1)
	}
	s, err := newSurvey(seismic, background, gain, o.Untied && gain == 0)
	if err != nil {
		return calibration{}, err
	}
	found, err := s.separate(o.Noise)
	if err != nil {
		return calibration{}, err
	}
	// With few traces, noise in the wavelet's band cannot be ruled out.
	explained := found.Data == nil && slices.Max(s.shape(1)) >= leastTraces
	c := calibration{survey: s, trust: 1, least: safeDeparture / cmp.Or(o.Strength, 1), most: math.Inf(1)}

	reflectivity := s.amplitude * cmp.Or(o.Tie, 1)
	if reflectivity > mostReflectivity || !explained && reflectivity > mostFieldReflectivity {
		if c.survey, err = newSurvey(seismic, background, gain, true); err != nil {
			return calibration{}, err
		}
		if found, err = c.separate(o.Noise); err != nil {
			return calibration{}, err
		}
		c.doubt(1, "at the wavelet's gain the data imply an RMS reflectivity of %.2g, where rocks have about %g, so it was set aside", reflectivity, typicalReflectivity)
	}
	c.judge(found, o, explained)
	c.drifts = found.Surplus[0] > 1

	c.field, c.noise, c.data = found.Field, cmp.Or(o.Noise, found.Sigma*c.unit), c.residual
	if found.Data != nil {
		c.data = make([]float64, len(c.residual))
		for trace := range c.nearest {
			vec.Mul(c.of(c.data, trace), found.Data[trace*c.samples:][:c.samples], c.of(c.weights, trace))
		}
	}
	return c, nil
}

// judge sets the trust in the wavelet. The data show nothing of its phase or polarity, so
// without a tie these are believed only as far as its amplitude and spectrum bear it out.
func (c *calibration) judge(found regularize.Separation, o Options, explained bool) {
	const notableTrust = 0.9
	if c.uncalibrated {
		c.most = guessedDeparture / cmp.Or(o.Strength, 1)
	}
	misfit := spectralMisfit(found, explained, c.inWaveletUnits(o)) / waveletTolerance
	switch {
	case o.Tie > 0:
		// The noise that differs from trace to trace has been allowed for already.
		coherent := max(1-found.Sigma*found.Sigma/(c.amplitude*c.amplitude), o.Tie*o.Tie)
		c.trust = o.Tie * o.Tie / coherent
		if c.uncalibrated {
			// The guessed gain explains all of the amplitude, and a tie's only its share.
			c.trust = math.Sqrt(c.trust)
		}
		if o.Tie < poorTie {
			c.doubt(o.Tie*o.Tie/(poorTie*poorTie), "the well tie is poor, with a correlation of %.2f", o.Tie)
		}
	case o.Untied:
		c.doubt(0, "the wavelet's phase and polarity are unknown")
	case c.uncalibrated && !explained:
		c.doubt(0, "the amplitudes are not in the wavelet's units, so its gain, phase and polarity are unknown")
	case math.Exp(-misfit*misfit) < notableTrust:
		c.doubt(math.Exp(-misfit*misfit), "the wavelet's spectrum is %.1f dB from the data's, so its phase is in doubt too", misfit*waveletTolerance*20/math.Ln10)
	case c.uncalibrated:
		c.doubt(1, "the amplitudes are not in the wavelet's units, so its gain is a guess and the contrasts are relative")
	case !c.inWaveletUnits(o) && !explained:
		c.doubt(1, "the data cannot confirm the wavelet's gain, phase or polarity: check them at a well")
	}
	if found.Excess > notableExcess {
		c.doubt(1, "%.0f%% of the data's power is more than this wavelet can have made, and was taken for noise", 100*found.Excess)
	}
}

// inWaveletUnits reports whether the data suit the wavelet's size with no help. Field data
// do not, and those that were normalised to ±1 are too loud.
func (c *calibration) inWaveletUnits(o Options) bool {
	const loudest = 1.5 * typicalReflectivity
	return !c.uncalibrated && (o.Gain == 0 || math.Abs(o.Gain) == 1) && c.amplitude < loudest
}

// spectralMisfit is the error in the wavelet's log-amplitude spectrum that counts against it.
// The more else bears the wavelet out, the more is put down to the earth, whose beds make
// peaks and notches of their own.
func spectralMisfit(found regularize.Separation, explained, inWaveletUnits bool) float64 {
	switch {
	case explained, inWaveletUnits && found.Excess < notableExcess:
		return 0
	case inWaveletUnits:
		return found.ShapeError
	}
	return found.ResponseError
}

func (c *calibration) doubt(trust float64, format string, args ...any) {
	c.trust *= trust
	c.doubts = append(c.doubts, fmt.Sprintf(format, args...))
}

// shrink draws a solution towards the background, and returns the share that is kept.
func (c *calibration) shrink(x []float64) float64 {
	departure := c.rms(x)
	kept := min(max(c.trust, c.least/departure), c.most/departure, 1)
	vec.Scale(x, kept, x)
	return kept
}

// warnings says what is in doubt, and what came of it. It names no gain, since none that
// was not tied to a well is safe to give.
func (c *calibration) warnings(kept float64) []string {
	if len(c.doubts) == 0 || kept == 1 {
		return c.doubts
	}
	return append(slices.Clone(c.doubts), fmt.Sprintf("the departure from the background was cut to %.2g%%: true contrasts need a wavelet that ties a well, or --tie to vouch for this one", min(100*kept, 99)))
}
