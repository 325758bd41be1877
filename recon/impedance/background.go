package impedance

import (
	"errors"
	"math"
	"slices"

	"github.com/cauchy/cauchy/internal/kernels/vec"
)

// backgroundShare is the share of the traces' mean frequency up to which a well gives
// the background: 6 Hz of 30, about where recorded bands begin.
const backgroundShare = 0.2

// lowFrequencies returns the shifted log at the traces' samples, through a zero-phase
// Butterworth filter. Beyond each end it goes on at the mean of its last stretch, for a
// trend that is carried on soon leaves the range of rocks.
func lowFrequencies(log timedLog, shift float64, samples int, period float64) []float64 {
	longest := period / backgroundShare
	stretch, margin := min(longest/2, log.bottom-log.top), int(3*longest)
	above, below := log.mean(log.top, log.top+stretch), log.mean(log.bottom-stretch, log.bottom)
	extended := make([]float64, samples+2*margin)
	for i := range extended {
		switch t := float64(i-margin) - shift; {
		case t < log.top:
		case t > log.bottom:
			extended[i] = below - above
		default:
			extended[i] = log.mean(t-0.5, t+0.5) - above
		}
	}
	s := newSpectra(len(extended))
	trend := s.series(filtered(s.of(extended, -margin), func(k int) complex128 {
		return complex(1/(1+math.Pow(s.radians(k)*longest/(2*math.Pi), 4)), 0)
	}), 0, samples)
	for t := range trend {
		trend[t] += above
	}
	return trend
}

// Background returns the log's low frequencies for each datum of the seismic that was
// tied. They are carried outwards from the well along the reflectors, which are followed
// from each trace to the next.
func (t *Tie) Background(seismic Seismic) ([]float64, error) {
	seismic.Wavelet = []float64{1}
	if seismic.check() != nil || seismic.Shape[len(seismic.Shape)-1] != len(t.trend) || t.trace >= len(seismic.Data)/len(t.trend) {
		return nil, errors.New("impedance: a background needs the seismic that was tied")
	}
	grid := newTraceGrid(seismic)
	background := make([]float64, len(grid.data))
	followReflectors(grid, t.trace, t.period, func(trace int, times []float64) {
		trend := polyline{times, t.trend}
		for i := range grid.samples {
			background[trace*grid.samples+i] = math.Exp(trend.at(float64(i)))
		}
	})
	return background, nil
}

// A flattening is one trace on the well's time axis.
type flattening struct {
	times []float64 // at which the trace has each of the well's samples
	pilot []float64 // a running mean of the flattened traces that lead to it
}

// followReflectors visits each trace with its times. They start as those of its neighbours
// nearer to the well, and are corrected by matching the trace to their pilot.
func followReflectors(grid traceGrid, well int, period float64, visit func(trace int, times []float64)) {
	first := flattening{make([]float64, grid.samples), make([]float64, grid.samples)}
	for i := range first.times {
		first.times[i] = float64(i)
	}
	copy(first.pilot, balanced(grid.trace(well), period))
	visit(well, first.times)

	distance := func(i int) float64 {
		return math.Abs(float64(i/grid.columns-well/grid.columns)) + math.Abs(float64(i%grid.columns-well%grid.columns))
	}
	for ring := map[int]flattening{well: first}; len(ring) > 0; {
		next := map[int]flattening{}
		for i, inner := range ring {
			for _, step := range [][2]int{{0, 1}, {0, -1}, {1, 0}, {-1, 0}} {
				j, inside := grid.step(i, step[0], step[1])
				if !inside || distance(j) < distance(i) {
					continue
				}
				if other, ok := next[j]; ok { // A trace has at most two inner neighbours.
					vec.Combine(other.times, 0.5, other.times, 0.5, inner.times)
					vec.Combine(other.pilot, 0.5, other.pilot, 0.5, inner.pilot)
				} else {
					next[j] = flattening{slices.Clone(inner.times), slices.Clone(inner.pilot)}
				}
			}
		}
		for j, f := range next {
			if hasSignal(grid.trace(j)) {
				f.follow(balanced(grid.trace(j), period), period)
			}
			visit(j, f.times)
		}
		ring = next
	}
}

// follow moves the times by Gauss-Newton steps on the local misfit (Lucas and Kanade 1981).
func (f flattening) follow(trace []float64, period float64) {
	// A pilot of about four traces has half the noise, and still changes with the geology.
	// No bed thins to under a quarter of its thickness at the well.
	const steps, renewal, thinnest = 3, 0.25, 0.25
	n := len(trace)
	flat, pull, stiffness := make([]float64, n), make([]float64, n), make([]float64, n)
	flatten := func() {
		for i, t := range f.times {
			flat[i] = cubicAt(trace, t)
		}
	}
	// Where there is little to match, a tenth of the usual stiffness holds the times still.
	omega := 2 * math.Pi / period
	damping := 0.1 * omega * omega
	for range steps {
		flatten()
		clear(pull)
		clear(stiffness)
		for i := 1; i < n-1; i++ {
			if f.times[i] >= 1 && f.times[i] <= float64(n-2) {
				slope := (flat[i+1] - flat[i-1] + f.pilot[i+1] - f.pilot[i-1]) / 4
				pull[i], stiffness[i] = slope*(f.pilot[i]-flat[i]), slope*slope
			}
		}
		pulls, stiffnesses := localMean(pull, period), localMean(stiffness, period)
		for i := range f.times {
			if f.times[i] += min(max(pulls[i]/(stiffnesses[i]+damping), -period/4), period/4); i > 0 {
				f.times[i] = max(f.times[i], f.times[i-1]+thinnest)
			}
		}
	}
	flatten()
	vec.Combine(f.pilot, 1-renewal, f.pilot, renewal, flat)
}

// balanced returns a trace with a local RMS of about 1, and 0 for NaN.
func balanced(trace []float64, period float64) []float64 {
	even, squares := make([]float64, len(trace)), make([]float64, len(trace))
	for i, v := range trace {
		if !math.IsNaN(v) {
			even[i] = v
		}
	}
	vec.Scale(even, 1/vec.Norm(even), even)
	vec.Mul(squares, even, even)
	for i, power := range localMean(squares, period) {
		even[i] /= math.Sqrt(power + 0.01/float64(len(trace)))
	}
	return even
}

// localMean smooths by three running means, each over four periods: nearly a Gaussian
// whose deviation is two.
func localMean(x []float64, period float64) []float64 {
	reach, sums, mean := int(2*period), make([]float64, len(x)+1), slices.Clone(x)
	for range 3 {
		for i, v := range mean {
			sums[i+1] = sums[i] + v
		}
		for i := range mean {
			from, to := max(i-reach, 0), min(i+reach+1, len(x))
			mean[i] = (sums[to] - sums[from]) / float64(to-from)
		}
	}
	return mean
}

// cubicAt interpolates a series (Keys 1981), and is 0 beyond it.
func cubicAt(x []float64, t float64) float64 {
	if !(t >= 0 && t <= float64(len(x)-1)) {
		return 0
	}
	i, last := int(t), len(x)-1
	u, a, b, c, d := t-float64(i), x[max(i-1, 0)], x[i], x[min(i+1, last)], x[min(i+2, last)]
	return b + u*(c-a+u*(2*a-5*b+4*c-d+u*(3*(b-c)+d-a)))/2
}
