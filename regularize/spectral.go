package regularize

import (
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/cauchy/cauchy/lsq"
	"github.com/cauchy/cauchy/regularize/internal/periodogram"
	"github.com/cauchy/cauchy/regularize/internal/tune"
)

// Spectral is the rule for [TotalVariation] or [Patch] when A is an [operators.Convolution],
// or a block diagonal of equal ones, and the weights are all alike or 0. It makes no search. It
// explains the data's power spectrum as
//
//	(|H|² + ε²)·S + σ²,
//
// for the PSF's spectrum H, its error ε, a power law S and white noise σ, and takes the weight
// from that. So it allows for a PSF that is a little wrong, and for the grain of demosaicing
// or compression if that explains the spectrum better, but it expects a scene like a photograph.
// Its constants are fitted, to the best weights for about 80 blurred pictures.
type Spectral struct {
	// Sigma is the standard deviation of a datum's noise, after weighting. Zero has it
	// estimated, and a negative value has the data taken as exact.
	Sigma float64

	// MinSigma is the least that an estimate may be, such as the error of rounding.
	MinSigma float64

	// InexactPSF allows for an error of the PSF that the spectrum does not show, as when it was
	// estimated from these data. It counts only if Sigma is 0.
	InexactPSF bool
}

// A SpectralFit is what [Spectral] finds.
type SpectralFit struct {
	Weight float64 // Of total variation.
	Sigma  float64 // Of the white noise.
	Grain  float64 // The standard deviation of further noise that neighbours share, or 0.

	// EffectiveSigma is the level of white noise that would do as much harm as that
	// and the PSF's error or the grain. Its square is the weight of [Patch].
	EffectiveSigma float64
}

const (
	// ghostFactor is how much more a PSF's error harms than noise of the same
	// power: it draws echoes of edges, which a prior takes for real ones.
	ghostFactor = 6
	// maxFlaw is the most that is believed; beyond it, the scene defies the model.
	maxFlaw = 0.15 * 0.15
	// maxExcess limits the noise to this multiple of what roughness shows.
	maxExcess = 4
)

// Fit finds the weight without solving. The samples are one problem, or several windows
// of a large one, with the same A. Only their data, weights and a [Clipped] misfit count.
//
// Gaussian noise σ and edges of height g would call for a weight of σ²/g. It falls with
// the share of frequencies that the data determine, as the prior has only those to hold
// against the noise, and rises for a smoother scene.
func (s Spectral) Fit(samples ...lsq.Problem) (SpectralFit, error) {
	if math.IsNaN(s.Sigma) || math.IsInf(s.Sigma, 0) || !(s.MinSigma >= 0) || math.IsInf(s.MinSigma, 0) {
		return SpectralFit{}, fmt.Errorf("regularize: Spectral has Sigma %v and MinSigma %v, which must be finite, and MinSigma not negative", s.Sigma, s.MinSigma)
	}
	e, err := examine(samples)
	if err != nil {
		return SpectralFit{}, fmt.Errorf("regularize: Spectral: %w", err)
	}
	unit := e.unit * e.weight
	m, sigma, grainy := Spectral{Sigma: s.Sigma / unit, MinSigma: s.MinSigma / unit}.explain(e)
	weight, noise := s.weigh(e, m, min(max(m.Recovery(e.bands).Noise, sigma), maxExcess*sigma))
	var grain float64
	if grainy.Grain > 0 {
		w, levels := s.weighGrain(e, grainy)
		grain = math.Sqrt(max(levels.Total*levels.Total-sigma*sigma, 0))
		// The error is flat within a factor of two of the best weight, and a flaw has often come that near.
		if w > 2*weight {
			weight, noise = w, max(levels.Determined, noise)
		}
	}
	if s.Sigma == 0 && (m.Flaw > 0 || grain > 0 || s.InexactPSF) {
		if least := e.leastCameraWeight(m); weight < least {
			weight, noise = least, noise*math.Sqrt(least/weight)
		}
	}
	return SpectralFit{Weight: weight * unit * e.weight * e.gain, Sigma: sigma * unit, Grain: grain * unit, EffectiveSigma: noise * unit}, nil
}

// weigh returns the weight for the model's scene in white noise, and the level that it allowed for.
func (s Spectral) weigh(e *evidence, m periodogram.Model, noise float64) (weight, level float64) {
	m.Flaw, m.Grain, m.Noise = 0, 0, noise*noise
	r := m.Recovery(e.bands)
	edge := max(r.Edge, 1e-4*e.contrast)
	if s.Sigma <= 0 {
		// Even exact data need a weight, to settle what they leave open.
		noise = max(noise, 1e-3*edge)
	}
	smoothness := math.Exp(0.8 * (min(max(m.Slope, 0.5), 2.5) - periodogram.NaturalSlope))
	channels := math.Pow(float64(e.channels), 0.15)
	determined := max(r.Share*(1-e.missing), 1e-3)
	return 2.8 * smoothness * channels * determined * noise * noise / edge, noise
}

// explain returns the model of the spectrum, the white noise to report,
// and a model with grain if the spectrum calls for one.
func (s Spectral) explain(e *evidence) (m periodogram.Model, noise float64, grainy periodogram.Model) {
	least, rough := 1e-7*e.contrast, min(s.Sigma, 1e3) // more could overflow, and would change nothing
	if s.Sigma <= 0 {
		rough = e.roughNoise()
	}
	rough = max(rough, least)
	m, misfit := periodogram.Fit(e.bands, rough*rough, periodogram.Plain)
	flawed, rest := periodogram.Fit(e.bands, rough*rough, periodogram.Flawed)
	// A scene's own streaks explain up to a twentieth of the misfit as a flaw.
	belief := min((0.95-rest/misfit)/0.05, 1)
	if belief > 0 {
		belief = min(belief, periodogram.Belief(e.bands, rough*rough, periodogram.Flawed))
	}

	// Grain shows as a flaw would, or as less noise at the highest frequencies than roughness has.
	mayBeGrain := rest < 0.99*misfit || m.Noise < rough*rough/2
	if s.Sigma == 0 && mayBeGrain && e.missing <= fewGaps && e.missing+e.clipped <= 0.2 {
		var left float64
		grainy, left = periodogram.Fit(e.bands, rough*rough, periodogram.Grainy)
		grainy.Grain *= min(max((0.95-left/misfit)/0.05, 0), 1)
		if grainy.Grain > 0 {
			grainy.Grain *= periodogram.Belief(e.bands, rough*rough, periodogram.Grainy)
		}
	}

	fitted := false // whether the model's noise is better than the roughness's
	switch {
	case e.missing > fewGaps:
		m = flawed
		m.Flaw = 0 // it is the error of the bridges
	case e.missing+e.clipped > 0.2:
		// Clipped areas hold less noise than the rest, and do not follow the PSF.
	case belief > 0 && flawed.Flaw < maxFlaw:
		m = flawed
		m.Flaw *= belief * ghostFactor
	default:
		fitted = true
	}
	switch {
	case s.Sigma < 0:
		noise = least
	case s.Sigma > 0 || !fitted:
		noise = rough
	default:
		noise = max(min(math.Sqrt(m.Noise), maxExcess*rough), least)
	}
	if s.Sigma == 0 {
		noise = max(noise, s.MinSigma)
	}
	m.Noise = noise * noise
	return m, noise, grainy
}

func (Spectral) criterion() (tune.Criterion, error) {
	return nil, errors.New("regularize: Spectral cannot be part of another rule, except Scaled")
}

// tune implements [stagedTuning].
func (s Spectral) tune(ctx context.Context, problem lsq.Problem, penalty lsq.Penalty, rule WeightRule, settings lsq.Settings) (Tuned, error) {
	switch p := penalty.(type) {
	case Patch:
		return p.tune(ctx, problem, penalty, rule, settings)
	case TotalVariation:
	default:
		return Tuned{}, fmt.Errorf("regularize: Spectral weighs only TotalVariation and Patch, not %T; leave the rule nil", penalty)
	}
	fit, err := s.Fit(problem)
	if err != nil {
		return Tuned{}, err
	}
	_, factor := unscaled(rule)
	tuned, err := tuneStage(ctx, problem, penalty, Scaled{CustomRule(func(Path) (float64, error) { return fit.Weight, nil }), factor}, settings)
	tuned.Noise.Sigma = fit.EffectiveSigma
	return tuned, err
}
