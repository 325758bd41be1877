package deblur

import (
	"math"

	"gonum.org/v1/gonum/optimize"

	"github.com/cauchy/cauchy/internal/kernels/fft"
	"github.com/cauchy/cauchy/internal/kernels/vec"
)

// A band is the frequencies of about one roughness |D|² and one gain |H|².
type band struct {
	share                  float64 // of all frequencies
	roughness, gain, power float64 // means; white noise of variance 1 has power 1
}

// taper returns a Hann window over the tile's data, of norm 1.
func (t *tile) taper() []float64 {
	window := []float64{1}
	for axis, s := range t.spans {
		wider := make([]float64, len(window)*t.shape[axis])
		for j := range s.data.hi {
			sin := math.Sin(math.Pi * (float64(j) + 0.5) / float64(s.data.hi))
			for i, w := range window {
				wider[i*t.shape[axis]+j] = w * sin * sin
			}
		}
		window = wider
	}
	vec.Scale(window, 1/vec.Norm(window), window)
	return window
}

// taperedGain returns |H|² as a tapered sample shows it, with its zeros partly
// filled from the frequencies around them.
func (o *optics) taperedGain(psf PSF, taper []float64) []float64 {
	kernel, window, spectrum := o.wrapped(psf), fft.NewTile(o.size), fft.NewTile(o.size)
	o.plan.FilterAdjoint(kernel, o.transfer)
	copy(window.Re, taper)
	copy(spectrum.Re, taper)
	o.plan.Transform(spectrum)
	o.plan.FilterAdjoint(window, spectrum)
	vec.Mul(kernel.Re, kernel.Re, window.Re) // the product of the two autocorrelations
	o.plan.Transform(kernel)
	return kernel.Re
}

// bands returns the mean power spectrum of the samples.
func (p *problem) bands(samples []*tile) []band {
	o, taper := samples[0].optics, samples[0].taper()
	power, work, planes := make([]float64, o.size), fft.NewTile(o.size), 0.0
	for _, t := range samples {
		for _, plane := range t.data {
			vec.Mul(work.Re, plane, taper)
			vec.AddScaled(work.Re, -vec.Dot(work.Re, taper), taper) // the mean would leak into all else
			clear(work.Im)
			o.plan.Transform(work)
			for i, re := range work.Re {
				power[i] += re*re + work.Im[i]*work.Im[i]
			}
			planes++
		}
	}
	const octaves, perOctave = 48, 2
	var grid [octaves * perOctave][octaves]band
	gain := o.taperedGain(p.psf, taper)
	for i, rough := range o.roughness(p.axes()) {
		if rough < 1e-12 {
			continue
		}
		g := max(gain[i], 1e-30)
		row := min(max(int(perOctave*(5-math.Log2(rough))), 0), len(grid)-1)
		b := &grid[row][min(max(-math.Ilogb(g), 0), octaves-1)]
		*b = band{b.share + 1, b.roughness + rough, b.gain + g, b.power + power[i]/planes}
	}
	var bands []band
	for row := range grid {
		for _, b := range grid[row] {
			if b.power > 0 {
				bands = append(bands, band{b.share / float64(o.size), b.roughness / b.share, b.gain / b.share, b.power / b.share})
			}
		}
	}
	return bands
}

// A model explains a blurred image's power as (gain + flaw)·scene + noise, where
// the scene's falls as a power of the roughness. The flaw is what gets through at
// frequencies that the PSF should have removed.
type model struct{ level, slope, flaw, noise float64 }

func (m model) scene(b band) float64 { return m.level * math.Pow(b.roughness, -m.slope) }

// stray returns the power that is not the scene seen through the PSF.
func (m model) stray(b band) float64 { return m.flaw*m.scene(b) + m.noise }

// naturalSlope is that of a typical photograph.
const naturalSlope = 1.3

// fitModel fits the bands in the logarithm. Where they cannot tell, it leans to
// the slope of natural scenes and to the given variance of the noise.
func fitModel(bands []band, noise float64, flawed bool) (m model, misfit float64) {
	if len(bands) == 0 {
		return model{slope: naturalSlope, noise: noise}, 0
	}
	flaw := 0.0
	if flawed {
		flaw = 1e-4
	}
	at := func(x []float64) model {
		return model{math.Exp(x[0]), min(max(naturalSlope+x[1], 0), 4), flaw * x[2] * x[2], noise * math.Exp(x[3])}
	}
	level, total := 0.0, 0.0
	for _, b := range bands {
		level += b.share * b.gain * math.Log(b.power*math.Pow(b.roughness, naturalSlope)/b.gain)
		total += b.share * b.gain
	}
	start := []float64{level / total, 0, 1, 0}
	cost := func(x []float64) float64 {
		m, sum := at(x), 0.01*(10*x[1]*x[1]+math.Log1p(x[3]*x[3]))
		for _, b := range bands {
			miss := math.Log(b.power / ((b.gain+m.flaw)*m.scene(b) + m.noise))
			sum += math.Sqrt(b.share) * math.Sqrt(0.04+miss*miss)
		}
		return sum
	}
	settings := &optimize.Settings{FuncEvaluations: 600, Converger: &optimize.FunctionConverge{Absolute: 1e-5, Iterations: 30}}
	best, err := optimize.Minimize(optimize.Problem{Func: cost}, start, settings, &optimize.NelderMead{SimplexSize: 0.5})
	if err != nil {
		return at(start), cost(start)
	}
	return at(best.X), best.F
}
