package whittle

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/optimize"
	"gonum.org/v1/gonum/stat"
)

// Least returns where f is least, or the origin if that cannot be found.
func Least(f func([]float64) float64, parameters int, tolerance float64) []float64 {
	start := make([]float64, parameters)
	best, err := optimize.Minimize(optimize.Problem{Func: f}, start,
		&optimize.Settings{FuncEvaluations: 300, Converger: &optimize.FunctionConverge{Absolute: tolerance, Iterations: 8}},
		&optimize.NelderMead{SimplexSize: 1})
	if err != nil {
		return start
	}
	return best.X
}

// chance is the factor by which a mean of n squares may exceed its expectation: three
// standard deviations.
func chance(n float64) float64 { return 1 + 3*math.Sqrt(2/n) }

// walk is the band's power, but for a factor, if each line of the field is a random walk.
func walk(b Band) float64 { return b.Response / (2 - 2*math.Cos(b.Radians)) }

// core returns the least Signal of the bands that the filter passes well: 6 dB down.
func core(bands []Band) (least float64) {
	for _, b := range bands {
		least = max(least, b.Signal/4)
	}
	return least
}

// FieldLevel is the factor on the field's power that the core bands call for. The others
// cannot raise it, however loud.
func FieldLevel(bands []Band) float64 {
	const least = 1e-9 // Data may have no coherent power at all.
	var found, expected float64
	strong := core(bands)
	for _, b := range bands {
		if b.Signal >= strong {
			found, expected = found+b.Frequencies*b.Signal*b.Factor, expected+b.Frequencies*b.Signal
		}
	}
	return max(found/expected, least)
}

// Surpluses returns for each band the factor, from 1 up, by which its coherent power is more
// than the field's. Fields have peaks of their own, so a run of loud bands counts only if it
// is far too loud somewhere outside the core. The hold is the pull over the lines' stiffness.
// A filter that is known to be wrong gets less benefit of the doubt.
func Surpluses(bands []Band, level, hold, bursts float64, lines int, wrongFilter bool) []float64 {
	const significant = 4 // Standard deviations of the noise's mean square.
	redder := 3.0         // Than a random walk, as a real field may be.
	if wrongFilter {
		redder, bursts = 1, 1
	}
	surplus, strong := slices.Repeat([]float64{1}, len(bands)), core(bands)
	var corePower, coreWalk float64
	for _, b := range bands {
		if b.Signal >= strong {
			corePower, coreWalk = corePower+b.Frequencies*max(b.Power-b.Noise, 0), coreWalk+b.Frequencies*walk(b)
		}
	}
	for j := 0; j < len(bands); j++ {
		first, tooLoud := j, false
		var frequencies, sum float64
		for ; j < len(bands) && bands[j].Factor > level; j++ {
			b := bands[j]
			audible := b.Power > b.Noise*(1+significant*math.Sqrt(2/b.Frequencies/float64(lines)))
			if !audible || b.Signal >= strong {
				continue
			}
			// The pull holds x back at the lowest frequencies, but does not bind the truth.
			loudness := b.Factor / (level * redder * (1 + hold/(2-2*math.Cos(b.Radians))))
			// A field that is only less coherent than expected raises Factor, but not the power.
			loudness = min(loudness, (b.Power-b.Noise)/(walk(b)*corePower/coreWalk))
			frequencies, sum = frequencies+b.Frequencies, sum+b.Frequencies*loudness
			tooLoud = tooLoud || loudness > chance(b.Frequencies/bursts) || sum/frequencies > chance(frequencies/bursts)
		}
		for k := first; k < j && tooLoud; k++ {
			surplus[k] = bands[k].Factor / level
		}
	}
	return surplus
}

// HarmfulVariance is the noise's geometric mean over the filter's band.
func HarmfulVariance(bands []Band) float64 {
	noise, weights := make([]float64, len(bands)), make([]float64, len(bands))
	for j, b := range bands {
		noise[j], weights[j] = b.Noise, b.Frequencies*math.Sqrt(b.Signal)
	}
	return stat.GeometricMean(noise, weights)
}

// Burstiness is the lines' kurtosis over a Gaussian's, or 1. Lines whose power lies in a few
// bursts have that much fewer independent frequencies.
func Burstiness(data []float64, n int) float64 {
	var sum, lines float64
	for line := range slices.Chunk(data, n) {
		var squares, fourths, known float64
		for _, v := range line {
			if !math.IsNaN(v) {
				squares, fourths, known = squares+v*v, fourths+v*v*v*v, known+1
			}
		}
		if squares*squares > 0 {
			sum, lines = sum+known*fourths/(3*squares*squares), lines+1
		}
	}
	return max(sum/max(lines, 1), 1)
}

// ResponseError is the RMS of ln(found amplitude / expected amplitude), over the bands where
// either is heard and that lie above the cutoff's share of the peak frequency. A line of the
// field is expected to be a random walk, or one whose steps are bluer by up to ω^1.5, as rocks'
// are (Walden and Hosken 1985). The whole error is what that leaves, less χ²'s mean. The shape's
// is what a Gaussian tilt leaves too, less that mean and two standard deviations, times the burstiness.
func ResponseError(bands []Band, level, cutoff, bursts float64) (whole, shape float64) {
	const audible = 0.003 // Of the greatest power: 25 dB down.
	peak := slices.MaxFunc(bands, func(a, b Band) int { return cmp.Compare(a.Response, b.Response) })
	bands = slices.DeleteFunc(slices.Clone(bands), func(b Band) bool { return cutoff < 1 && b.Radians < cutoff*peak.Radians })
	var loudest, strongest float64
	for _, b := range bands {
		loudest, strongest = max(loudest, b.Factor*b.Signal), max(strongest, b.Signal)
	}
	bands = slices.DeleteFunc(bands, func(b Band) bool {
		faint := b.Factor*b.Signal < max(audible*loudest, b.Noise)
		return faint && (b.Signal < audible*strongest || level*b.Signal < b.Noise)
	})
	const fitted, tolerance, bluest = 3, 1e-3, 1.5
	if len(bands) <= fitted {
		return 0, 0
	}
	var frequencies, found, expected float64
	for _, b := range bands {
		frequencies += b.Frequencies
		found, expected = found+b.Frequencies*b.Power, expected+b.Frequencies*walk(b)
	}
	// Each band's term has the mean 1 and the variance 2, if the response is right.
	chiSquared := func(logLevel, colour, tilt float64) (sum float64) {
		for _, b := range bands {
			w := b.Radians / max(peak.Radians, bands[0].Radians)
			factor := found / expected * math.Exp(logLevel+tilt*(w*w-1)) * math.Pow(w, bluest/2*(1+math.Tanh(colour)))
			r := math.Log(b.Power / (b.Noise + factor*walk(b)))
			sum += b.Frequencies / 2 * r * r
		}
		return sum
	}
	beyond := func(f func([]float64) float64, parameters int, chance float64) float64 {
		return math.Sqrt(max(f(Least(f, parameters, tolerance))-chance, 0) / (2 * frequencies))
	}
	dof := float64(len(bands) - fitted)
	return beyond(func(p []float64) float64 { return chiSquared(p[0], p[1], 0) }, fitted-1, dof+1),
		beyond(func(p []float64) float64 { return chiSquared(p[0], p[1], p[2]) }, fitted, bursts*(dof+2*math.Sqrt(2*dof)))
}

// QuietPower is the most that white noise can have, judged by the quietest eighth of the bands.
func QuietPower(bands []Band, lines int) float64 {
	powers := make([]float64, len(bands))
	for j, b := range bands {
		powers[j] = b.Power * chance(b.Frequencies*float64(lines))
	}
	slices.Sort(powers)
	return powers[len(powers)/8]
}
