package impedance

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/cauchy/cauchy/internal/kernels/vec"
)

// A Well is a log of impedance at one of the traces.
type Well struct {
	// Trace is the row-major index of the trace at the well.
	Trace int

	// Depth is in metres, and increases. Impedance, in any units, and Velocity, in m/s,
	// have a value or NaN for each. Velocity may be nil if there is a table.
	Depth, Impedance, Velocity []float64

	// TableTime is the two-way time in seconds at each TableDepth, as from checkshots.
	// The sonic fills in between them and beyond. Without them it alone gives the times.
	TableDepth, TableTime []float64
}

func (w Well) check(traces int) error {
	increases := func(v []float64) bool {
		return len(v) >= 2 && vec.FirstNonFinite(v) < 0 && slices.IsSorted(v) && len(slices.Compact(slices.Clone(v))) == len(v)
	}
	hasValues := func(log []float64) bool {
		return len(slices.DeleteFunc(slices.Clone(log), math.IsNaN)) >= 2 &&
			!slices.ContainsFunc(log, func(v float64) bool { return v <= 0 || math.IsInf(v, 0) })
	}
	switch {
	case w.Trace < 0 || w.Trace >= traces:
		return fmt.Errorf("the well is at trace %d, but there are %d", w.Trace+1, traces)
	case !increases(w.Depth):
		return errors.New("the well needs at least two depths, which must increase")
	case len(w.Impedance) != len(w.Depth) || w.Velocity != nil && len(w.Velocity) != len(w.Depth):
		return fmt.Errorf("the well has %d depths, but %d impedances and %d velocities", len(w.Depth), len(w.Impedance), len(w.Velocity))
	case !hasValues(w.Impedance) || w.Velocity != nil && !hasValues(w.Velocity):
		return errors.New("each of the well's logs needs at least two values, all positive, and NaN where it has none")
	case w.TableDepth == nil && w.TableTime == nil:
		if w.Velocity == nil {
			return errors.New("the well has no sonic, so it needs a depth-time table")
		}
	case len(w.TableDepth) != len(w.TableTime) || !increases(w.TableDepth) || !increases(w.TableTime):
		return errors.New("the depth-time table needs at least two depths, each with a time, and both must increase")
	}
	return nil
}

// A polyline joins points whose x increases, and is level beyond its ends.
type polyline struct{ x, y []float64 }

// through returns the polyline through the points whose y is not NaN.
func through(x, y []float64) (p polyline) {
	for i, v := range y {
		if !math.IsNaN(v) {
			p.x, p.y = append(p.x, x[i]), append(p.y, v)
		}
	}
	return p
}

func (p polyline) at(x float64) float64 {
	k, _ := slices.BinarySearch(p.x, x)
	if k == 0 || k == len(p.x) {
		return p.y[max(k-1, 0)]
	}
	return p.y[k-1] + (p.y[k]-p.y[k-1])*(x-p.x[k-1])/(p.x[k]-p.x[k-1])
}

// integral returns the area under the polyline, up to each of its points.
func (p polyline) integral() polyline {
	area := make([]float64, len(p.x))
	for i := 1; i < len(area); i++ {
		area[i] = area[i-1] + (p.x[i]-p.x[i-1])*(p.y[i]+p.y[i-1])/2
	}
	return polyline{p.x, area}
}

// despiked returns the logarithm of a log, with the local median in place of each
// spike (Hampel 1974), and their number. Cycle skips and washouts make such spikes.
func despiked(depth, log []float64) (ln []float64, spikes int) {
	// No bed under a metre thick is seen by the tool, nor a tenth's contrast worth removing.
	const metres, maxNeighbours, leastSpike, deviations = 1, 20, 0.1, 3 * 1.4826
	raw := make([]float64, len(log))
	for i, v := range log {
		raw[i] = math.Log(v)
	}
	ln = slices.Clone(raw)
	var near []float64
	for i, v := range raw {
		near = near[:0]
		for j := max(i-maxNeighbours, 0); j < min(i+maxNeighbours+1, len(raw)); j++ {
			if math.Abs(depth[j]-depth[i]) <= metres && !math.IsNaN(raw[j]) {
				near = append(near, raw[j])
			}
		}
		if len(near) < 3 {
			continue
		}
		slices.Sort(near)
		median := near[len(near)/2]
		for j := range near {
			near[j] = math.Abs(near[j] - median)
		}
		slices.Sort(near)
		if math.Abs(v-median) > max(leastSpike, deviations*near[len(near)/2]) {
			ln[i] = median
			spikes++
		}
	}
	return ln, spikes
}

// times returns the two-way time at each depth. Without a table the start is a guess,
// which may be out by doubt either way.
func (w Well) times() (times []float64, doubt float64) {
	last := len(w.TableDepth) - 1
	slowness := make([]float64, len(w.Depth)) // two-way
	if w.Velocity == nil {
		vec.Fill(slowness, (w.TableTime[last]-w.TableTime[0])/(w.TableDepth[last]-w.TableDepth[0]))
	} else {
		ln, _ := despiked(w.Depth, w.Velocity)
		velocity := through(w.Depth, ln)
		for i, depth := range w.Depth {
			slowness[i] = 2 / math.Exp(velocity.at(depth))
		}
	}
	sonic := polyline{w.Depth, slowness}.integral()
	times = slices.Clone(sonic.y)
	if w.TableDepth == nil {
		// The rock above is no slower than water, nor faster than the log's first 100 m.
		const water, top = 1500, 100
		span := min(top, w.Depth[len(w.Depth)-1]-w.Depth[0])
		early, late := w.Depth[0]*sonic.at(w.Depth[0]+span)/span, w.Depth[0]*2/water
		for i := range times {
			times[i] += (early + late) / 2
		}
		return times, math.Abs(late-early) / 2
	}

	// The table is interpolated in the sonic's time, which keeps the order of the depths.
	table, end := polyline{y: w.TableTime}, len(w.Depth)-1
	for _, depth := range w.TableDepth {
		beyond := min(depth-w.Depth[0], 0) + max(depth-w.Depth[end], 0)
		table.x = append(table.x, sonic.at(depth)+beyond*sonic.y[end]/(w.Depth[end]-w.Depth[0]))
	}
	for i, t := range sonic.y {
		times[i] = table.at(t) + min(t-table.x[0], 0) + max(t-table.x[last], 0)
	}
	return times, 0
}

// A timedLog is ln impedance against time, in samples from the traces' first.
type timedLog struct {
	ln, area    polyline
	measured    polyline // 1 at a depth that has a value, and 0 in a gap
	top, bottom float64
}

func newTimedLog(times, ln []float64) timedLog {
	l := timedLog{ln: through(times, ln), measured: polyline{times, make([]float64, len(ln))}}
	for i, v := range ln {
		if !math.IsNaN(v) {
			l.measured.y[i] = 1
		}
	}
	l.area, l.top, l.bottom = l.ln.integral(), l.ln.x[0], l.ln.x[len(l.ln.x)-1]
	return l
}

func (l timedLog) covers(t float64) bool {
	return t >= l.top && t <= l.bottom && l.measured.at(t) > 0
}

// mean upscales the log: between two times, the mean of ln impedance is the layer that
// reflects as the thin ones do. Beyond its ends the log is level.
func (l timedLog) mean(from, to float64) float64 {
	upTo := func(t float64) float64 {
		k, _ := slices.BinarySearch(l.ln.x, t)
		k = max(k-1, 0)
		return l.area.y[k] + (t-l.ln.x[k])*(l.ln.y[k]+l.ln.at(t))/2
	}
	return (upTo(to) - upTo(from)) / (to - from)
}

// reflectivity returns so many samples of it from a time on. Each thin layer reflects
// at its own time, through a windowed sinc that keeps it from aliasing.
func (l timedLog) reflectivity(start, samples int) []float64 {
	const fine, reach = 8, 12
	r := make([]float64, samples)
	for i := range samples * fine {
		t := float64(i) / fine
		at := float64(start) + t
		if at <= l.top || at >= l.bottom {
			continue
		}
		coefficient := (l.mean(at, at+1.0/fine) - l.mean(at-1.0/fine, at)) / 2
		for j := max(i/fine-reach+1, 0); j < min(i/fine+reach+1, samples); j++ {
			weight := 1.0
			if lag := float64(j) - t; lag != 0 {
				weight = math.Sin(math.Pi*lag) / (math.Pi * lag) * (1 + math.Cos(math.Pi*lag/reach)) / 2
			}
			r[j] += weight * coefficient
		}
	}
	return r
}
