package impedance

import (
	"cmp"

	"github.com/cauchy/cauchy/regularize"
)

// asReleased returns the calibration with the problem that release 1.0 poses, whose noise is
// white, so that its checkpoints can be resumed. The judgement of the wavelet is kept.
func (c calibration) asReleased(seismic Seismic, background []float64, o Options) (calibration, error) {
	const leastFieldNoise = 0.2 // Of the data's RMS, with a guessed gain.
	measure := func(s *survey) (regularize.GaussianField, error) {
		evidence, data := s.evidence(s.residual, o.Noise/s.unit)
		if s.uncalibrated {
			evidence.MinSigma = leastFieldNoise * s.amplitude
		}
		return evidence.Maximize(data)
	}
	s, err := newSurvey(seismic, background, o.Gain, false)
	if err != nil {
		return calibration{}, err
	}
	field, err := measure(s)
	if reflectivity := field.Slope / 2; err == nil && s.uncalibrated && reflectivity > typicalReflectivity {
		if s, err = newSurvey(seismic, background, s.gain*reflectivity/typicalReflectivity, false); err != nil {
			return calibration{}, err
		}
		s.uncalibrated = true
		field, err = measure(s)
	}
	c.survey, c.field, c.data, c.drifts = s, field, s.residual, false
	c.noise = cmp.Or(o.Noise, field.Noise.Sigma*s.unit)
	c.doubt(1, "the checkpoint is of release 1.0, which takes the noise for white: delete it for a better result")
	return c, err
}
