package photon

import "math"

// Noise has the variance Gain·signal + Intercept, and that Correlation between neighbours in a plane.
type Noise struct{ Gain, Intercept, Correlation float64 }

func (n Noise) variance(signal float64) float64 { return max(n.Gain*signal+n.Intercept, 0) }

// Given is what is known of the noise. A Gain or Correlation of zero is not.
type Given struct {
	Noise
	Dark         bool // Whether the next two are both known.
	Offset, Read float64
}

// A Fit is the noise that an array shows.
type Fit struct {
	Noise
	Sigma  float64 // At the median level.
	Counts bool    // Whether it is that of a linear photon counter.
}

const (
	// leastEvidence is the deviance by which a gain must beat a constant: four standard deviations.
	leastEvidence = 16
	// leastGrowth is the ratio of variances under which a gain is of no use, and as likely the scene's doing.
	leastGrowth = 1.25
	// mostLeak is the share of a block's stop band that may be the scene's, to be subtracted.
	mostLeak = 0.05
	// fewestBlocks are worth halving.
	fewestBlocks = 100

	// The limits of a linear detector's lackOfFit and scatter, and of a photograph's contrast. They
	// were chosen to lie between the values of real photographs and those of scientific exposures.
	mostBend, mostScatter, leastContrast = 0.15, 1.5, 15
)

// FitNoise estimates what is not given.
func FitNoise(data, psf Array, given Given) Fit {
	s := newSurvey(data, psf)
	if s == nil || len(s.blocks) == 0 {
		return Fit{Noise: given.Noise, Counts: given.Gain > 0}
	}
	f := s.fit(data, given)
	// Faint outliers raise a block's level and its power together, as a gain does.
	if psf.Data != nil && !data.eightBit() {
		plane, _ := Background(data, f.Noise)
		if s.drop(data, Outliers(data, psf, f.Noise, func(i int) float64 { return plane[i%len(plane)] })) {
			f = s.fit(data, given)
		}
	}
	return f
}

func (s *survey) fit(data Array, given Given) Fit {
	r := newRegression(s)
	free := r.fit(r.start(), r.line)
	grows, straight := r.evidence(free) > leastEvidence && r.growth(free) > leastGrowth, r.lackOfFit(free) < mostBend
	even := r.scatter(free) < mostScatter
	// What bends the line, as a crowded scene or a wrong PSF does, is least where the data are darkest.
	for grows && r.lackOfFit(free) >= mostBend && len(r.clean) > fewestBlocks*int(r.overlap) {
		darker := *r
		darker.clean, darker.kept = r.clean[:len(r.clean)/2], nil
		line := darker.fit(darker.start(), darker.line)
		if line.Gain == 0 || line.Gain > free.Gain {
			break
		}
		r, free = &darker, line
	}
	correlation, shown := s.colour(r.kept, free, given.Correlation)

	n := r.unleaked(free)
	switch gain := given.Gain * shown; {
	case gain > 0 && given.Dark:
		n = Noise{Gain: gain, Intercept: given.Intercept * shown}
	case gain > 0:
		n = r.withGain(free, gain)
	case !grows:
		n = r.constant()
	case given.Dark:
		n = r.through(free, given.Offset, square(given.Read)*shown)
	}
	f := Fit{Noise: Noise{n.Gain / shown, n.Intercept / shown, correlation}}
	f.Sigma = math.Sqrt(f.variance(s.blocks[len(s.blocks)/2].level))
	// A photograph has two axes, and its development bends the line and makes the noise uneven. So does
	// the resampling of a mosaic, but that has lights far above its median, and more than 8 bits to hold them.
	scientific := data.Shape[0] > 1 || s.contrast() > leastContrast && !data.eightBit()
	f.Counts = given.Gain > 0 || n.Gain > 0 && (straight && even || scientific)
	return f
}
