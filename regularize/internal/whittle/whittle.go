// Package whittle approximates the likelihood of data on a grid by that of their cosine
// transform, whose coefficients are all but independent (Whittle 1953).
//
// The data are noise plus a filter, along the last axis, of a Gaussian field with the
// log-density −½ Σ stiffness[axis]·‖differences along axis‖² − ½ pull·‖x‖².
package whittle

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/cauchy/cauchy/internal/kernels/fft"
)

// New summarises data, of which some are not NaN, for a filter with that power response.
func New(data []float64, shape []int, response func(radians float64) float64) (*Bins, error) {
	return summarise(data, shape, response, usualTaper, false)
}

// usualTaper is the share of a line that is tapered at each end.
const usualTaper = 0.1

// Sealed returns bins of the same data whose taper lasts for several periods of the filter's
// peak, and follows each line's known part. On short or muted lines, the usual one leaks that
// peak's power into the faint bands.
func (b *Bins) Sealed(data []float64) (*Bins, error) {
	const periods = 4
	share := periods * 2 * math.Pi / math.Acos(1-b.PeakRoughness/2) / float64(len(b.linePower))
	if share <= usualTaper && !slices.ContainsFunc(data, math.IsNaN) {
		return b, nil
	}
	return summarise(data, b.shape, b.filter, min(max(share, usualTaper), 0.5), true)
}

func summarise(data []float64, shape []int, response func(radians float64) float64, tapered float64, followMutes bool) (*Bins, error) {
	power, err := periodogram(data, shape, tapered, followMutes)
	if err != nil {
		return nil, err
	}
	b := newBins(newSpectrum(shape, response), power)
	b.shape, b.filter = shape, response
	return b, nil
}

func newSpectrum(shape []int, response func(radians float64) float64) (s spectrum) {
	for _, n := range shape {
		roughness := make([]float64, n)
		for k := range roughness {
			roughness[k] = 2 - 2*math.Cos(math.Pi*float64(k)/float64(n))
		}
		s.roughness = append(s.roughness, roughness)
	}
	s.response = make([]float64, shape[len(shape)-1])
	for k := range s.response {
		s.response[k] = response(math.Pi * float64(k) / float64(len(s.response)))
	}
	return s
}

// periodogram returns the squared cosine transform. A taper keeps the lines' cut ends from
// passing for noise.
func periodogram(data []float64, shape []int, tapered float64, followMutes bool) ([]float64, error) {
	transform, err := fft.NewCosine(shape)
	if err != nil {
		return nil, err
	}
	n := shape[len(shape)-1]
	taper := make([]float64, n)
	for t := range taper {
		inside := (float64(min(t, n-1-t)) + 0.5) / float64(n)
		taper[t] = (1 - math.Cos(math.Pi*min(inside/tapered, 1))) / 2
	}
	power, kept := make([]float64, len(data)), 0.0
	for first := 0; first < len(data); first += n {
		lo, hi := 0, n
		if followMutes {
			lo, hi = known(data[first:][:n])
		}
		for t := lo; t < hi; t++ {
			w := taper[min(t-lo, hi-1-t)]
			if v := data[first+t]; !math.IsNaN(v) {
				power[first+t] = w * v
				kept += w * w
			}
		}
	}
	transform.Forward(power)
	for i, v := range power {
		power[i] = v * v * float64(len(power)) / kept
	}
	return power, nil
}

// known returns the part of a line that lies between any NaNs at its ends.
func known(line []float64) (lo, hi int) {
	for hi = len(line); hi > 0 && math.IsNaN(line[hi-1]); {
		hi--
	}
	for lo < hi && math.IsNaN(line[lo]) {
		lo++
	}
	return lo, hi
}

// A spectrum describes the problem in the cosine basis, where all of it is diagonal
// but for the ends of the lines and any missing data.
type spectrum struct {
	response  []float64   // of AᵀA, at each frequency
	roughness [][]float64 // of an axis's squared differences, at each of its wavenumbers
}

// peakRoughness is that of the frequency above zero to which the data respond most.
func (s spectrum) peakRoughness() float64 {
	peak := 1
	for k, r := range s.response {
		if k > 0 && r > s.response[peak] {
			peak = k
		}
	}
	return s.roughness[len(s.roughness)-1][peak]
}

// precision sets dst to floor + Σ scales[axis]·roughness[axis], for every
// combination of wavenumbers.
func (s spectrum) precision(dst []float64, floor float64, scales []float64) {
	dst[0] = floor
	filled := 1
	for axis := len(scales) - 1; axis >= 0; axis-- {
		roughness := s.roughness[axis]
		// Backwards, so that the first block is the last to be overwritten.
		for k := len(roughness) - 1; k >= 0; k-- {
			for i, v := range dst[:filled] {
				dst[k*filled+i] = v + scales[axis]*roughness[k]
			}
		}
		filled *= len(roughness)
	}
}

// Bins pool neighbouring wavenumbers, so that the fit costs the same for any grid.
type Bins struct {
	spectrum                // the means over each bin
	share, power  []float64 // of all coefficients, and their mean square
	work          []float64
	PeakRoughness float64 // That along the lines, where the response is greatest.

	shape       []int
	filter      func(radians float64) float64
	frequencies []float64 // How many each bin along the lines pools.
	linePower   []float64 // At each frequency, summed over the lines.
}

func newBins(full spectrum, power []float64) *Bins {
	const lineBins, lateralGrowth = 128, 1.6
	b, last := &Bins{PeakRoughness: full.peakRoughness()}, len(full.roughness)-1
	outerBins := []int{0}
	for _, roughness := range full.roughness[:last] {
		// A smooth x has its power in the lowest wavenumbers across the lines.
		binOf, means := group(roughness, func(lo int) int { return int(lateralGrowth * float64(lo)) })
		var combined []int
		for _, outer := range outerBins {
			for _, inner := range binOf {
				combined = append(combined, outer*len(means)+inner)
			}
		}
		outerBins, b.roughness = combined, append(b.roughness, means)
	}
	evenly := func(lo int) int { return lo + 1 + len(full.response)/lineBins }
	binOf, means := group(full.roughness[last], evenly)
	b.roughness = append(b.roughness, means)
	_, b.response = group(full.response, evenly)
	b.frequencies, b.linePower = make([]float64, len(means)), make([]float64, len(binOf))
	for _, bin := range binOf {
		b.frequencies[bin]++
	}

	count := (slices.Max(outerBins) + 1) * len(means)
	b.share, b.power, b.work = make([]float64, count), make([]float64, count), make([]float64, count)
	for line, outer := range outerBins {
		for k, inner := range binOf {
			bin := outer*len(means) + inner
			b.share[bin]++
			b.power[bin] += power[line*len(binOf)+k]
			b.linePower[k] += power[line*len(binOf)+k]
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

// MeanResponse returns the filter's power gain on white noise.
func (b *Bins) MeanResponse() float64 { return stat.Mean(b.response, nil) }

// Slope returns the RMS of the likeliest x's centred differences along the lines.
func (b *Bins) Slope(sigma, pull float64, stiffness []float64) float64 {
	b.precision(b.work, pull, stiffness)
	var squares float64
	for i, precision := range b.work {
		k := i % len(b.response)
		roughness, normal := b.roughness[len(b.roughness)-1][k], b.response[k]+sigma*sigma*precision
		squares += b.share[i] * b.power[i] * b.response[k] / (normal * normal) * roughness * (4 - roughness) / 4
	}
	return math.Sqrt(squares)
}

// Deviance is −2 log of the likelihood, for each datum and but for constants.
func (b *Bins) Deviance(sigma, pull float64, stiffness []float64) (sum float64) {
	b.precision(b.work, pull, stiffness)
	for i, precision := range b.work {
		variance := sigma*sigma + b.response[i%len(b.response)]/precision
		sum += b.share[i] * (math.Log(variance) + b.power[i]/variance)
	}
	return sum
}
