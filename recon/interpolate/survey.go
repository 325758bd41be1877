package interpolate

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/cauchy/cauchy/internal/kernels/fft"
	"github.com/cauchy/cauchy/internal/kernels/vec"
)

const minSamples = 4

// A survey is a working copy of a gather: a grid of traces, zero where they are
// dead, and divided by scale so that squares neither overflow nor vanish.
type survey struct {
	rows, cols, samples int
	data                []float64
	live                []bool
	scale               float64
}

func newSurvey(g Gather) (*survey, error) {
	if err := g.check(); err != nil {
		return nil, err
	}
	axes := len(g.Shape)
	s := &survey{cols: g.Shape[axes-2], samples: g.Shape[axes-1], data: make([]float64, len(g.Data))}
	s.live = make([]bool, len(g.Data)/s.samples)
	s.rows = len(s.live) / s.cols
	for i := range s.live {
		trace := g.Data[i*s.samples:][:s.samples]
		if s.live[i] = !g.flagged(i) && !isFlat(trace) && vec.FirstNonFinite(trace) < 0; s.live[i] {
			copy(s.trace(i), trace)
			s.scale = max(s.scale, slices.Max(trace), -slices.Min(trace))
		}
	}
	if !slices.Contains(s.live, true) {
		return nil, fmt.Errorf("interpolate: all %d traces are dead (flagged, constant or with a NaN), so there is nothing to fill them from", len(s.live))
	}
	for i := range s.data {
		s.data[i] /= s.scale
	}
	return s, nil
}

func (g Gather) check() error {
	axes := len(g.Shape)
	if axes != 2 && axes != 3 {
		return fmt.Errorf("interpolate: a gather is traces × samples or inlines × crosslines × samples, not of shape %v", g.Shape)
	}
	if slices.Min(g.Shape) < 1 {
		return errors.New("interpolate: the gather is empty")
	}
	size := 1.0 // cannot wrap around
	for _, n := range g.Shape {
		size *= float64(n)
	}
	switch samples := g.Shape[axes-1]; {
	case size != float64(len(g.Data)):
		return fmt.Errorf("interpolate: %d values do not make a gather of shape %v", len(g.Data), g.Shape)
	case samples < minSamples:
		return fmt.Errorf("interpolate: a trace needs at least %d samples, not %d; time is the last axis", minSamples, samples)
	case g.Dead != nil && len(g.Dead) != len(g.Data)/samples:
		return fmt.Errorf("interpolate: Dead has %d entries for %d traces", len(g.Dead), len(g.Data)/samples)
	}
	return nil
}

func (g Gather) flagged(i int) bool { return g.Dead != nil && g.Dead[i] }

// isFlat reports whether no two finite samples differ.
func isFlat(trace []float64) bool {
	first := slices.IndexFunc(trace, vec.Finite)
	return !slices.ContainsFunc(trace, func(v float64) bool { return vec.Finite(v) && v != trace[first] })
}

func (s *survey) trace(i int) []float64 { return s.data[i*s.samples:][:s.samples] }

func (s *survey) dead() (traces []int) {
	for i, live := range s.live {
		if !live {
			traces = append(traces, i)
		}
	}
	return traces
}

// lines returns the numbers of the traces in each row, or if across in each column.
func (s *survey) lines(across bool) [][]int {
	count := s.rows
	if across {
		count = s.cols
	}
	lines := make([][]int, count)
	for i := range s.live {
		l := i / s.cols
		if across {
			l = i % s.cols
		}
		lines[l] = append(lines[l], i)
	}
	return lines
}

// period returns the dominant period in samples, the unit of every length in time.
func (s *survey) period() (float64, error) {
	const shortest, longest, enoughTraces = 4, 40, 256
	padded := make([]float64, fft.Length(s.samples, false))
	transform, err := fft.NewReal(len(padded))
	if err != nil {
		return 0, err
	}
	power := make([]float64, len(padded)/2+1)
	spectrum := make([]complex128, len(power))
	stride, seen := 1+(len(s.live)-len(s.dead()))/enoughTraces, 0
	for i, live := range s.live {
		if !live {
			continue
		}
		if seen++; seen%stride != 0 {
			continue
		}
		mean := 0.0
		for _, v := range s.trace(i) {
			mean += v / float64(s.samples)
		}
		for t, v := range s.trace(i) {
			padded[t] = v - mean
		}
		for f, c := range transform.Forward(spectrum, padded) {
			power[f] += squared(c)
		}
	}
	// Squaring the power keeps a floor of white noise from moving the centroid.
	var sum, moment float64
	for f, p := range power {
		sum += p * p
		moment += p * p * float64(f) / float64(len(padded))
	}
	if moment == 0 {
		return longest, nil
	}
	return min(max(sum/moment, shortest), longest), nil
}

// loudest returns a copy of the block of at most the given size with the most energy.
func (s *survey) loudest(rows, cols, samples int) *survey {
	byRow, byCol, byTime := make([]float64, s.rows), make([]float64, s.cols), make([]float64, s.samples)
	b := &survey{rows: min(rows, s.rows), cols: min(cols, s.cols), samples: min(samples, s.samples)}
	for i := range s.live {
		for t, v := range s.trace(i) {
			byRow[i/s.cols] += v * v
			byCol[i%s.cols] += v * v
			byTime[t] += v * v
		}
	}
	top, left, start := heaviestRun(byRow, b.rows), heaviestRun(byCol, b.cols), heaviestRun(byTime, b.samples)
	for k := range b.rows * b.cols {
		i := (top+k/b.cols)*s.cols + left + k%b.cols
		b.data, b.live = append(b.data, s.trace(i)[start:][:b.samples]...), append(b.live, s.live[i])
	}
	return b
}

// heaviestRun returns where the n consecutive weights with the largest sum start,
// preferring those with the weight in their middle.
func heaviestRun(weights []float64, n int) (start int) {
	taper, best := sineTaper(n), 0.0
	for i := range len(weights) - n + 1 {
		if sum := vec.Dot(weights[i:][:n], taper); sum > best {
			start, best = i, sum
		}
	}
	return start
}

// sineTaper's square sums to one with its copies shifted by n/2.
func sineTaper(n int) []float64 {
	taper := make([]float64, n)
	for i := range taper {
		taper[i] = math.Sin(math.Pi * (float64(i) + 0.5) / float64(n))
	}
	return taper
}

func squared(c complex128) float64 { return real(c)*real(c) + imag(c)*imag(c) }
