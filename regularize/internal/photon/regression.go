package photon

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"
)

// A regression fits the blocks' stop-band power, which is a variance times χ²/ν, against their level.
type regression struct {
	*survey
	clean, kept []block // Those that show little of the scene, and of these the ones that fit.

	low, high, mean float64 // The central 99.8% of χ²/ν, and its mean there.
	typical         float64 // The median ratio of the guard band to the stop band.
	leak            float64 // The part of the guard band that is taken off the stop band.
	least           float64 // A variance below all that were seen.
}

func newRegression(s *survey) *regression {
	const tail = 0.001
	nu := float64(s.band)
	chi, next := distuv.ChiSquared{K: nu}, distuv.ChiSquared{K: nu + 2}
	r := &regression{survey: s, low: chi.Quantile(tail) / nu, high: chi.Quantile(1-tail) / nu, least: math.Inf(1)}
	r.mean = (next.CDF(r.high*nu) - next.CDF(r.low*nu)) / (1 - 2*tail)
	var ratios []float64
	for _, b := range s.blocks {
		ratios, r.least = append(ratios, b.guard/b.stop), min(r.least, b.stop/2)
	}
	// The lower quartile, since the scene may show in most blocks.
	f := distuv.F{D1: nu, D2: nu}
	r.typical = max(quantile(ratios, 0.25)/f.Quantile(0.25), 1)
	limit := r.typical * max(f.Quantile(1-tail), r.guardLimit())
	r.clean = slices.DeleteFunc(slices.Clone(s.blocks), func(b block) bool { return b.guard > limit*b.stop })
	return r
}

// guardLimit returns the guard band's power, over the noise's, at which too much leaks into
// the stop band. No PSF is trusted to keep the two bands more than a hundredfold apart.
func (r *regression) guardLimit() float64 {
	return 1 + mostLeak/max(r.leakRatio(), 0.01)
}

// leakRatio returns the part of a scene's power in the guard band that the stop band gets.
func (r *regression) leakRatio() float64 {
	stop, guard := r.bands(r.points)
	return stop / guard
}

// unleaked refits n without the scene's leak, unless that halves the gain:
// in a crowded, undersampled field the correction is too rough to trust.
func (r *regression) unleaked(n Noise) Noise {
	r.leak = min(r.leakRatio(), 0.25) // More would add more noise than it removes bias.
	if line := r.line(r.line(n)); line.Gain > n.Gain/2 {
		return line
	}
	r.leak = 0
	return n
}

// noise returns a block's variance, less the scene's leak and allowing for the trimming.
func (r *regression) noise(b block) float64 {
	return (b.stop - r.leak*b.guard) / (1 - r.leak) / r.mean
}

func (r *regression) expected(n Noise, b block) float64 { return max(n.variance(b.level), r.least) }

// deviance returns that of a power which is ratio times what was expected.
func (r *regression) deviance(ratio float64) float64 {
	return float64(r.band) * (ratio - 1 - math.Log(ratio))
}

// start returns the best of the lines through the medians of two groups of blocks, by a
// bounded loss. The groups halve towards both ends, where a few blocks may be all that differ.
func (r *regression) start() (best Noise) {
	var groups []block
	add := func(blocks []block) {
		if len(blocks) == 0 {
			return
		}
		var stops []float64
		for _, b := range blocks {
			stops = append(stops, b.stop)
		}
		groups = append(groups, block{level: blocks[len(blocks)/2].level, stop: quantile(stops, 0.5)})
	}
	add(r.clean)
	for n, k := len(r.clean), len(r.clean)/2; k >= 4; k /= 2 {
		add(r.clean[k/2 : k])
		add(r.clean[n-k : n-k/2])
	}
	least, bound := math.Inf(1), r.deviance(r.high)
	for _, a := range groups {
		for _, b := range groups {
			n := Noise{Intercept: a.stop}
			if b.level > a.level && b.stop > a.stop {
				n.Gain = (b.stop - a.stop) / (b.level - a.level)
				n.Intercept -= n.Gain * a.level
			} else if b.level != a.level {
				continue
			}
			loss := 0.0
			for _, c := range r.clean {
				loss += min(r.deviance(c.stop/r.expected(n, c)), bound)
			}
			if loss < least {
				least, best = loss, n
			}
		}
	}
	return best
}

// fit alternates between choosing the blocks that agree with n and a step that improves it.
func (r *regression) fit(n Noise, step func(Noise) Noise) Noise {
	limit := r.typical * max(r.high, r.guardLimit())
	for range 12 {
		kept := slices.DeleteFunc(slices.Clone(r.clean), func(b block) bool {
			v := r.expected(n, b)
			return b.stop < r.low*v || b.stop > r.high*v || b.guard > limit*v
		})
		if len(kept) == 0 {
			break
		}
		r.kept = kept
		n = step(n)
	}
	if r.kept == nil {
		r.kept = r.clean
	}
	return n
}

// weight returns a block's in a step of Fisher scoring from n. The last term
// keeps a line that nears zero from resting on one block.
func (r *regression) weight(n Noise, b block) float64 {
	return 1 / square(r.expected(n, b)+square(n.Gain)/float64(r.band))
}

// centre returns the weighted means of the level and the variance.
func (r *regression) centre(n Noise) (level, variance float64) {
	total := 0.0
	for _, b := range r.kept {
		w := r.weight(n, b)
		total, level, variance = total+w, level+w*b.level, variance+w*r.noise(b)
	}
	return level / total, variance / total
}

// through returns the best rising line through a point.
func (r *regression) through(n Noise, level, variance float64) Noise {
	var xx, xy float64
	for _, b := range r.kept {
		w, x := r.weight(n, b), b.level-level
		xx, xy = xx+w*x*x, xy+w*x*(r.noise(b)-variance)
	}
	if !(xy > 0 && xx > 0) {
		return r.constant()
	}
	return Noise{Gain: xy / xx, Intercept: variance - xy/xx*level}
}

func (r *regression) line(n Noise) Noise {
	level, variance := r.centre(n)
	return r.through(n, level, variance)
}

func (r *regression) withGain(n Noise, gain float64) Noise {
	level, variance := r.centre(n)
	return Noise{Gain: gain, Intercept: variance - gain*level}
}

func (r *regression) constant() (n Noise) {
	for _, b := range r.kept {
		n.Intercept += b.stop / r.mean / float64(len(r.kept))
	}
	return n
}

// evidence returns the deviance that n saves over a constant. No one block can supply it.
func (r *regression) evidence(n Noise) (saved float64) {
	constant := r.fitted(r.constant())
	for _, b := range r.kept {
		saved += min(r.deviance(b.stop/constant)-r.deviance(b.stop/r.expected(n, b)), leastEvidence*0.75)
	}
	return saved / r.overlap
}

// fitted returns the constant variance that suits most blocks.
func (r regression) fitted(n Noise) float64 {
	return r.fit(n, func(Noise) Noise { return r.constant() }).Intercept
}

// growth returns the ratio of the variances at the highest and lowest levels.
func (r *regression) growth(n Noise) float64 {
	return r.expected(n, r.kept[len(r.kept)-1]) / r.expected(n, r.kept[0])
}

// lackOfFit returns the root mean square by which the logarithm of the variance
// leaves the line, over tenths of the blocks, beyond what chance explains.
func (r *regression) lackOfFit(n Noise) float64 {
	var sum, groups float64
	for group := range slices.Chunk(r.clean, max(len(r.clean)/10, 1)+1) {
		var ratios []float64
		for _, b := range group {
			ratios = append(ratios, b.stop/r.expected(n, b))
		}
		nu := float64(r.band)
		sum += square(math.Log(quantile(ratios, 0.5))+2/(3*nu)) - math.Pi/nu*r.overlap/float64(len(group))
		groups++
	}
	return math.Sqrt(max(sum/groups, 0))
}

// scatter returns the spread of the blocks about the line, over what χ² has.
func (r *regression) scatter(n Noise) float64 {
	var logs []float64
	for _, b := range r.clean {
		logs = append(logs, math.Log(b.stop/r.expected(n, b)))
	}
	chi := distuv.ChiSquared{K: float64(r.band)}
	return (quantile(logs, 0.9) - quantile(logs, 0.1)) / math.Log(chi.Quantile(0.9)/chi.Quantile(0.1))
}
