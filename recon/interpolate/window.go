package interpolate

import (
	"context"
	"slices"

	"github.com/cauchy/cauchy/internal/kernels/fft"
	"github.com/cauchy/cauchy/internal/kernels/pool"
)

const (
	reach   = 32 // the farthest, in traces, that a prediction goes from a live trace
	maxSpan = 96 // the farthest apart that two live traces of a window are

	// extrapolationWeight lets any window that spans a gap outvote those that end at it.
	extrapolationWeight = 0.01
)

// A window is a stretch of a line, as positions along it.
type window struct {
	live, wanted []int
	weights      []float64 // of each wanted trace, against other windows
}

// windows covers the wanted traces of a line with half-overlapping windows of up to
// size live traces. Counting those, not positions, widens a window where they are scarce.
func windows(line []int, isLive, isWanted []bool, size int) (all []window) {
	live := livePositions(line, isLive)
	for first, end := 0, 0; end < len(live); first += max((end-first)/2, 1) {
		for end < len(live) && end-first < size && live[end]-live[first] <= maxSpan {
			end++
		}
		for end == len(live) && first > 0 && end-first < size && live[end-1]-live[first-1] <= maxSpan {
			first--
		}
		w := window{live: live[first:end]}
		left, right := live[first], live[end-1]
		lo, hi := left, right
		for lo > max(left-reach, 0) && !isLive[line[lo-1]] {
			lo--
		}
		for hi < min(right+reach, len(line)-1) && !isLive[line[hi+1]] {
			hi++
		}
		for k, taper := range sineTaper(hi - lo + 1) {
			x, weight := lo+k, taper*taper
			if x < left || x > right {
				weight *= extrapolationWeight
			}
			if isWanted[line[x]] && distance(w.live, x) <= reach {
				w.wanted, w.weights = append(w.wanted, x), append(w.weights, weight)
			}
		}
		if len(w.wanted) > 0 {
			all = append(all, w)
		}
	}
	return all
}

func livePositions(line []int, isLive []bool) (live []int) {
	for x, i := range line {
		if isLive[i] {
			live = append(live, x)
		}
	}
	return live
}

// neighbours returns the nearest of the sorted positions on each side of x, or
// beyond an end the nearest twice.
func neighbours(positions []int, x int) (left, right int) {
	k, _ := slices.BinarySearch(positions, x)
	return positions[max(k-1, 0)], positions[min(k, len(positions)-1)]
}

func distance(positions []int, x int) int {
	left, right := neighbours(positions, x)
	return min(max(x-left, left-x), max(x-right, right-x))
}

// lags returns one more than the greatest distance between two of the window's traces.
func (w window) lags() int {
	return max(w.live[len(w.live)-1], w.wanted[len(w.wanted)-1]) - min(w.live[0], w.wanted[0]) + 1
}

// predict returns the wanted traces after each of the planeWaves' stages. It cuts the
// window into half-overlapping patches in time, and stops early if ctx is cancelled.
func (w window) predict(ctx context.Context, s *survey, line []int, p planeWaves) ([][][]float64, error) {
	atoms, err := newDictionary(p, w.lags())
	if err != nil {
		return nil, err
	}
	transform, err := fft.NewReal(p.length)
	if err != nil {
		return nil, err
	}
	traces := make([][][]float64, len(p.stages))
	for stage := range traces {
		traces[stage] = grid[float64](len(w.wanted), s.samples)
	}
	taper, hop := sineTaper(p.length), p.length/2
	patches := (s.samples+hop-1)/hop + 1
	// Patches of one parity do not overlap, so they can be added in any order.
	for parity := range 2 {
		parts := min(pool.Workers(), patches)
		pool.Do(parts, func(part pool.Part) {
			model := newPatch(w, atoms, p)
			samples, spectrum := make([]float64, p.length), make([]complex128, hop+1)
			for k := parity + 2*part.Index; k < patches && ctx.Err() == nil; k += 2 * parts {
				start := (k - 1) * hop
				lo, hi := max(-start, 0), min(p.length, s.samples-start)
				clear(samples)
				for j, x := range w.live {
					trace := s.trace(line[x])
					for t := lo; t < hi; t++ {
						samples[t] = taper[t] * trace[start+t]
					}
					model.set(j, transform.Forward(spectrum, samples))
				}
				model.fit(func(stage int) {
					for j, x := range w.wanted {
						transform.Inverse(samples, model.predict(spectrum, x))
						for t := lo; t < hi; t++ {
							traces[stage][j][start+t] += taper[t] * samples[t]
						}
					}
				})
			}
		})
	}
	return traces, nil
}

func grid[T any](rows, cols int) [][]T {
	return slices.Collect(slices.Chunk(make([]T, rows*cols), cols))
}
