package whittle

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

// A Band is a run of frequencies along the lines, whose power is split by how it varies
// across them: noise is the same at every wavenumber, and the field's response is not.
type Band struct {
	Radians     float64 // Its middle.
	Frequencies float64 // How many it pools.
	Response    float64 // The filter's mean squared gain.

	// Mean squares of a coefficient: the data's, the noise's and the field's response's.
	Power, Noise, Signal float64

	// Factor is that by which the coherent power exceeds Signal.
	Factor float64

	lo, hi int // Its bins along the lines.
}

// Held, as the least noise, has Split keep the noise that the bands have.
const Held = -1

// Bands cuts the spectrum into bands that widen with frequency, since the lowest
// frequencies differ most from each other.
func (b *Bins) Bands() []Band {
	const leastFrequencies, growth, widest = 4, 0.3, 1.0 / 32
	var bands []Band
	var below, all float64
	for _, n := range b.frequencies {
		all += n
	}
	for k := 0; k < len(b.response); {
		band := Band{lo: k}
		width := max(leastFrequencies, min(growth*below, widest*all))
		for ; k < len(b.response) && (band.Frequencies < width || all-below-band.Frequencies < leastFrequencies); k++ {
			band.Frequencies += b.frequencies[k]
			band.Response += b.frequencies[k] * b.response[k]
		}
		band.hi, band.Response, band.Radians = k, band.Response/band.Frequencies, math.Pi*(below+(band.Frequencies-1)/2)/all
		below += band.Frequencies
		band.Power = b.mean(band, func(i, _ int) float64 { return b.power[i] })
		bands = append(bands, band)
	}
	return bands
}

// mean averages f, of a bin and its place along the lines, over a band's coefficients.
func (b *Bins) mean(band Band, f func(i, k int) float64) float64 {
	var sum, share float64
	for first := 0; first < len(b.power); first += len(b.response) {
		for k := band.lo; k < band.hi; k++ {
			sum, share = sum+b.share[first+k]*f(first+k, k), share+b.share[first+k]
		}
	}
	return sum / share
}

// Split sets each band's Signal for a field, and its likeliest Factor. Noise is fitted too, at
// no less than leastNoise, unless that is Held. The result is the deviance.
func (b *Bins) Split(bands []Band, pull float64, stiffness []float64, leastNoise float64) (deviance float64) {
	const sweeps = 25
	b.precision(b.work, pull, stiffness)
	// With this, the power falls as the wavenumber squared along each axis, however many there are.
	exponent := max(float64(len(stiffness))/2, 1)
	var shape, share, power []float64
	for j := range bands {
		band := &bands[j]
		band.Signal = b.mean(*band, func(i, k int) float64 { return b.response[k] / b.work[i] })
		shape, share, power = shape[:0], share[:0], power[:0]
		for first := 0; first < len(b.power); first += len(b.response) {
			var s, n, p float64
			for i := first + band.lo; i < first+band.hi; i++ {
				s, n, p = s+b.share[i]/b.work[i], n+b.share[i], p+b.share[i]*b.power[i]
			}
			shape, share, power = append(shape, math.Pow(s/n*b.work[band.lo], exponent)), append(share, n), append(power, p/n)
		}
		floats.Scale(1/stat.Mean(shape, share), shape)
		least, most := leastNoise, math.Inf(1)
		if leastNoise == Held {
			least, most = band.Noise, band.Noise
		}

		// Multiplicative updates for the Itakura-Saito divergence (Févotte et al. 2009).
		coherent, noise := max(band.Power/2, least), min(max(slices.Min(power), least), most)
		for range sweeps {
			var up, down [2]float64
			for i, s := range shape {
				inverse := 1 / (noise + coherent*s)
				w := share[i] * inverse
				up[0], down[0] = up[0]+w*s*power[i]*inverse, down[0]+w*s
				up[1], down[1] = up[1]+w*power[i]*inverse, down[1]+w
			}
			coherent, noise = coherent*up[0]/down[0], min(max(noise*up[1]/down[1], least), most)
		}
		for i, s := range shape {
			variance := noise + coherent*s
			deviance += share[i] * (math.Log(variance) + power[i]/variance)
		}
		band.Noise, band.Factor = noise, coherent/max(band.Signal, 1e-30*noise)
	}
	return deviance
}

// Interpolate returns at any frequency what has a positive value for each band. It joins
// their logarithms by straight lines.
func Interpolate(bands []Band, values []float64, radians float64) float64 {
	j := slices.IndexFunc(bands, func(b Band) bool { return b.Radians > radians })
	switch j {
	case -1:
		return values[len(values)-1]
	case 0:
		return values[0]
	}
	return values[j-1] * math.Pow(values[j]/values[j-1], (radians-bands[j-1].Radians)/(bands[j].Radians-bands[j-1].Radians))
}

// SmoothNoise gives each band the median of its Noise and its neighbours'. A steep feature
// of the field looks incoherent too, but only at some frequencies.
func SmoothNoise(bands []Band) {
	before := bands[0].Noise
	for j := 1; j+1 < len(bands); j++ {
		here, after := bands[j].Noise, bands[j+1].Noise
		bands[j].Noise, before = max(min(before, here), min(max(before, here), after)), here
	}
}
