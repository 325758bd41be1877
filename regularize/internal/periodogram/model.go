package periodogram

import (
	"math"

	"gonum.org/v1/gonum/optimize"
)

// A Model explains a blurred image's power as (gain + flaw)·scene + noise, where
// the scene's falls as a power of the roughness. The flaw is what gets through at
// frequencies that the PSF should have removed.
type Model struct {
	level, Slope, Flaw, Noise float64

	// Grain is the power, at low frequencies, of further noise that neighbours share, as after
	// demosaicing or compression. It falls as if averaged with them so many times.
	Grain, averagings float64

	softness float64 // The scene too falls as if averaged so many times, as after a lens or resampling.
}

// A Term is what a model may have beside the scene and white noise.
type Term int

// The terms.
const (
	Plain Term = iota
	Flawed
	Grainy
)

func (m Model) scene(b Band) float64 {
	return m.level * math.Exp(2*m.softness*b.logSmoothness-m.Slope*b.logRoughness)
}

// stray returns the power that is not the scene seen through the PSF.
func (m Model) stray(b Band) float64 { return m.Flaw*m.scene(b) + m.noise(b) }

func (m Model) noise(b Band) float64 {
	if m.Grain == 0 {
		return m.Noise
	}
	return m.Noise + m.Grain*math.Exp(2*m.averagings*b.logSmoothness)
}

// NaturalSlope is that of a typical photograph.
const NaturalSlope = 1.3

// Fit fits the bands in the logarithm. Where they cannot tell, it leans to
// the slope of natural scenes and to the given variance of the noise.
func Fit(bands []Band, noise float64, term Term) (m Model, misfit float64) {
	return fit(bands, noise, term, false)
}

// Belief says, from 0 to 1, whether a term is still needed if the scene may be softer than a
// power law. Such a scene bends the spectrum as a flaw or grain does, but bears the PSF's pattern.
func Belief(bands []Band, noise float64, term Term) float64 {
	// Shares of the misfit that the term leaves, read off simulated pictures with and without it.
	const doubtful, certain = 0.92, 0.8
	_, without := fit(bands, noise, Plain, true)
	_, with := fit(bands, noise, term, true)
	return min(max((doubtful-with/without)/(doubtful-certain), 0), 1)
}

func fit(bands []Band, noise float64, term Term, soft bool) (m Model, misfit float64) {
	if len(bands) == 0 {
		return Model{Slope: NaturalSlope, Noise: noise}, 0
	}
	// Grain may leave no roughness at all, so the search for it starts from the typical power.
	var logPower float64
	for _, b := range bands {
		logPower += b.share * math.Log(b.power)
	}
	grain := max(10*noise, math.Exp(logPower))
	at := func(x []float64) Model {
		m := Model{level: math.Exp(x[0]), Slope: min(max(NaturalSlope+x[1], 0), 4), Noise: noise * math.Exp(x[3])}
		if soft {
			m.softness = x[len(x)-1] * x[len(x)-1] / 4
		}
		switch term {
		case Flawed:
			m.Flaw = 1e-4 * x[2] * x[2]
		case Grainy:
			// Bilinear demosaicing averages green once, and red and blue about twice.
			m.Grain, m.averagings = grain*x[2]*x[2], 2+math.Sin(x[4])
		}
		return m
	}
	level, total := 0.0, 0.0
	for _, b := range bands {
		level += b.share * b.gain * math.Log(b.power*math.Pow(b.roughness, NaturalSlope)/b.gain)
		total += b.share * b.gain
	}
	start := []float64{level / total, 0, 1, 0}
	if term == Grainy {
		start = append(start, 0)
	}
	if soft {
		start = append(start, 1)
	}
	cost := func(x []float64) float64 {
		m, sum := at(x), 0.01*(10*x[1]*x[1]+math.Log1p(x[3]*x[3]))
		for _, b := range bands {
			miss := math.Log(b.power / ((b.gain+m.Flaw)*m.scene(b) + m.noise(b)))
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

// A Recovery describes what the best linear filter would restore.
type Recovery struct {
	Share float64 // of the frequencies
	Edge  float64 // the root mean square of its gradient
	Noise float64 // the white noise that would harm it as much as all stray power does
}

// Recovery returns that of the bands.
func (m Model) Recovery(bands []Band) (r Recovery) {
	var edges, stray, amplified float64
	for _, b := range bands {
		signal := b.gain * m.scene(b)
		passed := signal / (signal + m.stray(b))
		r.Share += b.share * passed
		edges += b.share * passed * b.roughness * m.scene(b)
		amplified += b.share * passed * passed / b.gain
		stray += b.share * passed * passed / b.gain * m.stray(b)
	}
	if r.Edge = math.Sqrt(edges); amplified > 0 {
		r.Noise = math.Sqrt(stray / amplified)
	}
	return r
}

// Noises are standard deviations of white noise with the power that a model's has, grain and all.
type Noises struct {
	Determined float64 // Over the frequencies that the data determine.
	Total      float64 // Over all frequencies.
}

// Noises returns those of the bands.
func (m Model) Noises(bands []Band) Noises {
	level := func(weight func(Band) float64) float64 {
		var power, total float64
		for _, b := range bands {
			w := b.share * weight(b)
			power, total = power+w*m.noise(b), total+w
		}
		return math.Sqrt(power / total)
	}
	return Noises{
		level(func(b Band) float64 { return b.gain * m.scene(b) / (b.gain*m.scene(b) + m.stray(b)) }),
		level(func(Band) float64 { return 1 }),
	}
}
