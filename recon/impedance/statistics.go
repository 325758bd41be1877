package impedance

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/optimize"
	"gonum.org/v1/gonum/stat"

	"github.com/cauchy/cauchy/internal/kernels/fft"
)

// The least noise that is estimated, as a share of the data's RMS. Field data have
// been filtered, so that their quiet frequencies understate it, and a wavelet that
// was not tied to them has an error of its own.
const leastNoise, leastFieldNoise = 0.02, 0.2

// statistics describe the data as white noise plus the response to a Gaussian
// departure x from the background, whose log-density is
//
//	−½ Σ stiffness[axis]·‖differences of x along axis‖² − ½ pull·‖x‖².
type statistics struct {
	spectrum
	noise     float64
	stiffness []float64

	reflectivity float64 // the RMS that the smooth model will have
}

// pull returns the weight that hands over to the background under some share of
// the peak frequency.
func (s statistics) pull(share float64) float64 {
	return s.stiffness[len(s.stiffness)-1] * share * share * s.peakRoughness()
}

// measure finds the statistics under which the data are most likely. A positive
// noise level is taken as given.
func (s *survey) measure(noise float64) (statistics, error) {
	full := newSpectrum(s.shape(s.samples), s.wavelet)
	power, err := s.periodogram()
	if err != nil {
		return statistics{}, err
	}
	bins := newBins(full, power)
	floor := leastNoise * s.amplitude
	if s.uncalibrated {
		floor = leastFieldNoise * s.amplitude
	}

	// The parameters are logarithms: of each lateral stiffness over that in time,
	// of that in time, and of the noise. Each is bounded, since some data would
	// be likelier without end.
	time := len(s.lateral)
	bounded := func(p, limit float64) float64 { return math.Exp(limit * math.Tanh(p/limit)) }
	decode := func(p []float64) statistics {
		stats := statistics{spectrum: full, noise: noise, stiffness: make([]float64, time+1)}
		stats.stiffness[time] = bounded(p[time], 12) / (4 * s.amplitude * s.amplitude)
		for axis := range time {
			stats.stiffness[axis] = 10 * bounded(p[axis], 7) * stats.stiffness[time]
		}
		if noise == 0 {
			stats.noise = max(floor, s.amplitude/4*bounded(p[time+1], 12))
		}
		return stats
	}
	best, err := optimize.Minimize(
		optimize.Problem{Func: func(p []float64) float64 { return bins.surprise(decode(p)) }},
		make([]float64, time+2),
		&optimize.Settings{FuncEvaluations: 2000, Converger: &optimize.FunctionConverge{Absolute: 1e-8, Iterations: 30}},
		&optimize.NelderMead{SimplexSize: 1})
	if err != nil {
		return statistics{}, fmt.Errorf("no prior suits the data at this noise level: %w", err)
	}
	stats := decode(best.X)
	stats.reflectivity = bins.reflectivity(stats)
	return stats, nil
}

// periodogram returns the squared cosine transform of the residual. A taper keeps
// the traces' cut ends from passing for noise, and dead traces are stood in for,
// lest they pass for a rough earth.
func (s *survey) periodogram() ([]float64, error) {
	transform, err := fft.NewCosine(s.shape(s.samples))
	if err != nil {
		return nil, err
	}
	taper := make([]float64, s.samples)
	for t := range taper {
		inside := (float64(min(t, s.samples-1-t)) + 0.5) / float64(s.samples)
		taper[t] = (1 - math.Cos(math.Pi*min(inside/0.1, 1))) / 2
	}
	power, kept := make([]float64, len(s.nearest)*s.samples), 0.0
	for trace, source := range s.nearest {
		residual, weights := s.of(s.residual, source), s.of(s.weights, source)
		for t, w := range taper {
			power[trace*s.samples+t] = w * residual[t]
			kept += w * w * weights[t]
		}
	}
	transform.Forward(power)
	for i, v := range power {
		power[i] = v * v * float64(len(power)) / kept
	}
	return power, nil
}

// bins pool neighbouring wavenumbers, so that the fit costs the same for any survey.
type bins struct {
	spectrum               // the means over each bin
	share, power []float64 // of all coefficients, and their mean square
	work         []float64
}

func newBins(full spectrum, power []float64) *bins {
	const timeBins, lateralGrowth = 128, 1.6
	b, time := &bins{}, len(full.roughness)-1
	traceBins := []int{0}
	for _, roughness := range full.roughness[:time] {
		// A layered earth has its power in the lowest lateral wavenumbers.
		binOf, means := group(roughness, func(lo int) int { return int(lateralGrowth * float64(lo)) })
		var combined []int
		for _, outer := range traceBins {
			for _, inner := range binOf {
				combined = append(combined, outer*len(means)+inner)
			}
		}
		traceBins, b.roughness = combined, append(b.roughness, means)
	}
	evenly := func(lo int) int { return lo + 1 + len(full.response)/timeBins }
	binOf, means := group(full.roughness[time], evenly)
	b.roughness = append(b.roughness, means)
	_, b.response = group(full.response, evenly)

	count := (slices.Max(traceBins) + 1) * len(means)
	b.share, b.power, b.work = make([]float64, count), make([]float64, count), make([]float64, count)
	for trace, outer := range traceBins {
		for k, inner := range binOf {
			bin := outer*len(means) + inner
			b.share[bin]++
			b.power[bin] += power[trace*len(binOf)+k]
		}
	}
	for bin, members := range b.share {
		b.share[bin], b.power[bin] = members/float64(len(power)), b.power[bin]/members
	}
	return b
}

// group cuts values into runs, each from some lo to end(lo), and returns each
// value's run and each run's mean.
func group(values []float64, end func(lo int) int) (runOf []int, means []float64) {
	for len(runOf) < len(values) {
		lo := len(runOf)
		hi := min(max(end(lo), lo+1), len(values))
		runOf = append(runOf, slices.Repeat([]int{len(means)}, hi-lo)...)
		means = append(means, stat.Mean(values[lo:hi], nil))
	}
	return runOf, means
}

// reflectivity returns the RMS of ½ dx/dt for the likeliest departure x.
func (b *bins) reflectivity(s statistics) float64 {
	b.precision(b.work, s.pull(smoothHandover), s.stiffness)
	var squares float64
	for i, precision := range b.work {
		k := i % len(b.response)
		roughness, normal := b.roughness[len(b.roughness)-1][k], b.response[k]+s.noise*s.noise*precision
		squares += b.share[i] * b.power[i] * b.response[k] / (normal * normal) * roughness * (4 - roughness) / 16
	}
	return math.Sqrt(squares)
}

// surprise is the data's negative log-likelihood, but for constants.
func (b *bins) surprise(s statistics) (sum float64) {
	b.precision(b.work, s.pull(smoothHandover), s.stiffness)
	for i, precision := range b.work {
		variance := s.noise*s.noise + b.response[i%len(b.response)]/precision
		sum += b.share[i] * (math.Log(variance) + b.power[i]/variance)
	}
	return sum
}
