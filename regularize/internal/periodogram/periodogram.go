// Package periodogram measures the power spectrum of blurred arrays, and explains it
// as a scene that falls by a power law, seen through a PSF, and noise.
package periodogram

import (
	"math"

	"github.com/cauchy/cauchy/internal/kernels/conv"
	"github.com/cauchy/cauchy/internal/kernels/fft"
	"github.com/cauchy/cauchy/internal/kernels/vec"
)

// A Band is the frequencies of about one roughness |D|² and one gain |H|².
type Band struct {
	share                  float64 // of all frequencies
	roughness, gain, power float64 // means; white noise of variance 1 has power 1
	logRoughness           float64
	logSmoothness          float64 // of 1 − roughness/its greatest, which is the response of a mean of neighbours
}

// A Periodogram is the mean power of arrays of one shape, each under a Hann window (Welch 1967).
type Periodogram struct {
	torus        *conv.Torus
	window       conv.Window
	taper, power []float64
	work         fft.Tile
	arrays       float64
}

// New returns an empty periodogram for the data of a convolution.
func New(blur conv.Problem) *Periodogram {
	var shape, psfShape []int
	for axis, n := range blur.Data {
		if k := blur.PSFShape[axis]; n > 1 || k > 1 || shape == nil && axis == len(blur.Data)-1 {
			shape, psfShape = append(shape, n), append(psfShape, k)
		}
	}
	grid, origin := make([]int, len(shape)), make([]int, len(shape))
	for axis, n := range shape {
		grid[axis] = fft.Length(n, axis == len(shape)-1)
	}
	torus := conv.NewTorus(conv.Problem{Data: grid, Model: grid, Origin: origin, PSF: blur.PSF, PSFShape: psfShape, Edge: conv.Periodic})
	p := &Periodogram{torus: torus, window: conv.NewWindow(grid, origin, shape), work: fft.NewTile(torus.Size)}
	p.taper, p.power = make([]float64, torus.Size), make([]float64, torus.Size)
	p.window.Put(p.taper, hann(shape))
	return p
}

// hann returns the window of that shape, of norm 1.
func hann(shape []int) []float64 {
	window := []float64{1}
	for _, n := range shape {
		along, wider := make([]float64, n), make([]float64, len(window)*n)
		for j := range along {
			sin := math.Sin(math.Pi * (float64(j) + 0.5) / float64(n))
			along[j] = sin * sin
		}
		vec.Scale(along, 1/vec.Norm(along), along)
		for i, w := range window {
			vec.Scale(wider[i*n:][:n], w, along)
		}
		window = wider
	}
	return window
}

// PeakGain returns the PSF's largest gain, to which those of the bands are relative.
func (p *Periodogram) PeakGain() float64 { return p.torus.Peak }

// Add takes in an array.
func (p *Periodogram) Add(array []float64) {
	work := p.work
	clear(work.Re)
	clear(work.Im)
	p.window.Put(work.Re, array)
	vec.Mul(work.Re, work.Re, p.taper)
	var mean float64 // It would leak into all else.
	for i, w := range p.taper {
		mean += w * work.Re[i]
	}
	vec.AddScaled(work.Re, -mean, p.taper)
	p.torus.Plan.Transform(work)
	for i, re := range work.Re {
		p.power[i] += re*re + work.Im[i]*work.Im[i]
	}
	p.arrays++
}

// taperedGain returns |H|² as a tapered array shows it, with its zeros partly
// filled from the frequencies around them.
func (p *Periodogram) taperedGain() []float64 {
	t := p.torus
	kernel, window, spectrum := fft.NewTile(t.Size), fft.NewTile(t.Size), fft.NewTile(t.Size)
	for i := range spectrum.Re {
		spectrum.Re[i] = t.Gain(i) / t.Peak
	}
	kernel.Re[0] = 1
	t.Plan.Filter(kernel, spectrum)
	copy(window.Re, p.taper)
	copy(spectrum.Re, p.taper)
	t.Plan.Transform(spectrum)
	t.Plan.FilterAdjoint(window, spectrum)
	vec.Mul(kernel.Re, kernel.Re, window.Re) // the product of the two autocorrelations
	t.Plan.Transform(kernel)
	return kernel.Re
}

// Bands sums the periodogram up.
func (p *Periodogram) Bands() []Band {
	const octaves, perOctave = 48, 2
	var grid [octaves * perOctave][octaves]Band
	gain, roughest := p.taperedGain(), 0.0
	for i, rough := range p.torus.Roughness() {
		if rough < 1e-12 {
			continue
		}
		g := max(gain[i], 1e-30)
		roughest = max(roughest, rough)
		row := min(max(perOctave*5-1-math.Ilogb(rough*rough), 0), len(grid)-1)
		b := &grid[row][min(max(-math.Ilogb(g), 0), octaves-1)]
		b.share, b.roughness, b.gain, b.power = b.share+1, b.roughness+rough, b.gain+g, b.power+p.power[i]/p.arrays
	}
	var bands []Band
	for row := range grid {
		for _, b := range grid[row] {
			if rough := b.roughness / b.share; b.power > 0 {
				bands = append(bands, Band{b.share / float64(p.torus.Size), rough, b.gain / b.share, b.power / b.share, math.Log(rough), math.Log(max(1-rough/roughest, 1e-9))})
			}
		}
	}
	return bands
}
