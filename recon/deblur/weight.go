package deblur

import "math"

// statistics are what the image says of itself, in the units of its tiles.
type statistics struct {
	pixelNoise float64 // the standard deviation of the white noise
	noise      float64 // the same with the PSF's error, as a restoration feels it
	edge       float64 // the root mean square of the |∇x| that can be recovered
	weight     float64 // of total variation, at a strength of 1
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

// measure fits a model to the image's spectrum, and takes the weight from it.
//
// Gaussian noise σ and edges of height g would call for a weight of σ²/g. It
// falls with the share of frequencies that the data determine, as the prior has
// only those to hold against the noise, and rises for a smoother scene. The
// constants are a regression on the best weights for 80 blurred pictures.
func (p *problem) measure() (s statistics) {
	samples := p.samples()
	bands := p.bands(samples)
	contrast := max(p.most/p.unit-p.least/p.unit, 1e-6)
	var m model
	m, s.pixelNoise = p.explain(samples, bands, 1e-7*contrast)

	s.noise = min(max(m.recovery(bands).noise, s.pixelNoise), maxExcess*s.pixelNoise)
	m.flaw, m.noise = 0, s.noise*s.noise
	r := m.recovery(bands)
	s.edge = max(r.edge, 1e-4*contrast)
	if p.Noise <= 0 {
		// Even exact data need a weight, to settle what they leave open.
		s.noise = max(s.noise, 1e-3*s.edge)
	}
	smoothness := math.Exp(0.8 * (min(max(m.slope, 0.5), 2.5) - naturalSlope))
	channels := math.Pow(float64(p.image.channels()), 0.15)
	determined := max(r.share*(1-share(samples, missing)), 1e-3)
	s.weight = 2.8 * smoothness * channels * determined * s.noise * s.noise / s.edge
	return s
}

// explain returns the model of the spectrum, and the white noise to report.
func (p *problem) explain(samples []*tile, bands []band, least float64) (m model, noise float64) {
	rough := pixelNoise(samples)
	if p.Noise > 0 {
		rough = min(p.Noise/p.unit, 1e3) // more could overflow, and would change nothing
	}
	rough = max(rough, least)
	m, misfit := fitModel(bands, rough*rough, false)
	flawed, rest := fitModel(bands, rough*rough, true)
	// A scene's own streaks explain up to a twentieth of the misfit as a flaw.
	belief := min((0.95-rest/misfit)/0.05, 1)

	fitted := false // whether the model's noise is better than the roughness's
	switch {
	case share(samples, missing) > fewGaps:
		m = flawed
		m.flaw = 0 // it is the error of the bridges
	case share(samples, known) < 0.8:
		// Clipped areas hold less noise than the rest, and do not follow the PSF.
	case belief > 0 && flawed.flaw < maxFlaw:
		m = flawed
		m.flaw *= belief * ghostFactor
	default:
		fitted = true
	}
	switch {
	case p.Noise < 0:
		noise = least
	case p.Noise > 0 || !fitted:
		noise = rough
	default:
		noise = max(min(math.Sqrt(m.noise), maxExcess*rough), least)
	}
	if p.Noise == 0 {
		noise = max(noise, p.rounding(samples))
	}
	m.noise = noise * noise
	return m, noise
}

// A recovery describes what the best linear filter would restore.
type recovery struct {
	share float64 // of the frequencies
	edge  float64 // the root mean square of its gradient
	noise float64 // the white noise that would harm it as much as all stray power does
}

func (m model) recovery(bands []band) (r recovery) {
	var edges, stray, amplified float64
	for _, b := range bands {
		signal := b.gain * m.scene(b)
		passed := signal / (signal + m.stray(b))
		r.share += b.share * passed
		edges += b.share * passed * b.roughness * m.scene(b)
		amplified += b.share * passed * passed / b.gain
		stray += b.share * passed * passed / b.gain * m.stray(b)
	}
	if r.edge = math.Sqrt(edges); amplified > 0 {
		r.noise = math.Sqrt(stray / amplified)
	}
	return r
}
