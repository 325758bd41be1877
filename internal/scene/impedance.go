package scene

import (
	"math"
	"math/rand/v2"
	"sort"
)

// A StackedSurvey is a seismic volume over folded and faulted beds with a gas
// sand. Its arrays are inlines × crosslines × samples.
type StackedSurvey struct {
	Truth      []float64 // impedance in km/s · g/cm³
	Background []float64 // the truth without its frequencies above about 4 Hz
	Data       []float64
}

// The sample interval in seconds of a StackedSurvey, and its Ricker wavelet's peak frequency.
const StackedInterval, StackedHertz = 0.004, 25.0

// Stacked makes a survey with noise of the given standard deviation. Each boundary
// reflects with its exact coefficient at its exact time, between the samples.
func Stacked(inlines, crosslines, samples int, noise float64) StackedSurvey {
	random := rand.New(rand.NewPCG(7, 3))
	tops, beds := []float64{-40}, []float64{4.5} // beds[k] lies above tops[k]
	for top := tops[0]; top < float64(samples)+40; {
		top += 3 + 9*random.ExpFloat64()
		tops, beds = append(tops, top), append(beds, 4.5*math.Exp(0.5*top/float64(samples)+0.1*random.NormFloat64()))
	}
	beds = append(beds, beds[len(beds)-1])
	sand := sort.SearchFloat64s(tops, 0.55*float64(samples))

	var s StackedSurvey
	times, local := make([]float64, len(tops)), make([]float64, len(beds))
	for trace := range inlines * crosslines {
		x := (float64(trace%crosslines) + 0.5) / float64(crosslines)
		y := (float64(trace/crosslines) + 0.5) / float64(inlines)
		dome := math.Exp(-((x-0.4)*(x-0.4) + (y-0.5)*(y-0.5)/4) / 0.04)
		for k, top := range tops {
			depth := top / float64(samples)
			if times[k] = top - dome*(4+14*depth); x > 0.7+0.15*depth {
				times[k] += 2.5
			}
		}
		copy(local, beds)
		local[sand] *= 1 - 0.25/(1+math.Exp(30*(0.6-dome)))
		s.addTrace(times, local, samples)
	}
	for i := range s.Data {
		s.Data[i] += noise * random.NormFloat64()
	}
	return s
}

// addTrace appends the trace over beds whose boundaries lie at times, in samples.
func (s *StackedSurvey) addTrace(times, beds []float64, samples int) {
	const smoothing = 12 // samples
	contrasts := make([]float64, len(times))
	for k := range times {
		contrasts[k] = math.Log(beds[k+1] / beds[k])
	}
	for t := range samples {
		truth, background, datum := math.Log(beds[0]), math.Log(beds[0]), 0.0
		for k, time := range times {
			lag := float64(t) - time
			truth += contrasts[k] * min(max(lag+0.5, 0), 1)
			background += contrasts[k] * math.Erfc(-lag/(smoothing*math.Sqrt2)) / 2
			if phase := math.Pi * StackedHertz * StackedInterval * lag; math.Abs(phase) < 5 {
				datum += math.Tanh(contrasts[k]/2) * (1 - 2*phase*phase) * math.Exp(-phase*phase)
			}
		}
		s.Truth, s.Background = append(s.Truth, math.Exp(truth)), append(s.Background, math.Exp(background))
		s.Data = append(s.Data, datum)
	}
}

// LogError returns the RMS difference between the logarithms of two models.
func LogError(model, truth []float64) float64 {
	var squares float64
	for i, v := range model {
		difference := math.Log(v / truth[i])
		squares += difference * difference
	}
	return math.Sqrt(squares / float64(len(model)))
}
