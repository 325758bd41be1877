package scene

import "math"

// An Event is a seismic arrival at Time + Slope·x + Curvature·x² samples, x traces
// from the middle of a line.
type Event struct{ Time, Slope, Curvature, Amplitude float64 }

// CrossingEvents dip both ways and cross within 256 samples of 60 traces. The
// steepest is aliased at its upper frequencies before any trace is lost.
func CrossingEvents() []Event {
	return []Event{{85, 1.5, 0, 1}, {110, -2, 0, 0.8}, {120, 0.3, 0, -0.7}, {150, 3, 0, 0.6}}
}

// EventGather returns traces × samples of Ricker wavelets with the given peak period
// in samples. Each is evaluated at its exact time, not moved to the grid.
func EventGather(traces, samples int, period float64, events []Event) []float64 {
	data := make([]float64, traces*samples)
	for i := range data {
		x, t := float64(i/samples-traces/2), float64(i%samples)
		for _, e := range events {
			u := math.Pi * (t - e.Time - e.Slope*x - e.Curvature*x*x) / period
			data[i] += e.Amplitude * (1 - 2*u*u) * math.Exp(-u*u)
		}
	}
	return data
}

// KillTraces returns a copy of data in which the traces that dead picks are zero.
func KillTraces(data []float64, samples int, dead func(trace int) bool) []float64 {
	gaps := make([]float64, len(data))
	for i, v := range data {
		if !dead(i / samples) {
			gaps[i] = v
		}
	}
	return gaps
}

// Scattered picks about the given share of traces, as if at random.
func Scattered(share float64) func(trace int) bool {
	return func(trace int) bool { return hash(trace, 0) < share }
}

// TraceSNR returns the ratio in dB of the truth to the error of x, on the listed traces.
func TraceSNR(x, truth []float64, samples int, traces []int) float64 {
	var signal, misfit float64
	for _, trace := range traces {
		for i := trace * samples; i < (trace+1)*samples; i++ {
			signal += truth[i] * truth[i]
			misfit += (x[i] - truth[i]) * (x[i] - truth[i])
		}
	}
	return 10 * math.Log10(signal/misfit)
}
