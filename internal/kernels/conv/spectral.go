package conv

import (
	"math"
	"slices"

	"github.com/cauchy/cauchy/internal/kernels/fft"
	"github.com/cauchy/cauchy/internal/kernels/pool"
)

// spectral is overlap-save: it filters a tile as if it were periodic, and keeps
// the part that did not wrap. The taps are real, so a job takes two tiles, as
// the real and imaginary parts of one transform.
type spectral struct {
	tiling
	plan     *fft.Plan
	spectrum fft.Tile
}

func newSpectral(c correlation) *spectral { return newSpectralOfShape(c, spectralShape(c)) }

func newSpectralOfShape(c correlation, shape []int) *spectral {
	block := make([]int, len(shape))
	for a, n := range shape {
		block[a] = c.unwrapped(a, n)
	}
	return &spectral{tiling: newTiling(c, block, shape)}
}

// unwrapped returns how many outputs a transform of length n yields along axis a.
func (c correlation) unwrapped(a, n int) int {
	ax := c.axes[a]
	if c.edge == Periodic && n == ax.in {
		return n
	}
	return min(n-ax.taps+1, ax.out)
}

// spectralShape returns a cheap shape for the transform. From each of a few
// starts, it improves one axis at a time until none will improve.
func spectralShape(c correlation) (best []int) {
	lengths := make([][]int, len(c.axes))
	for a := range lengths {
		lengths[a] = c.transformLengths(a)
	}
	least := math.Inf(1)
	for _, ratio := range []int{2, 3, 5, 8} {
		shape := make([]int, len(c.axes))
		for a, ax := range c.axes {
			i, _ := slices.BinarySearch(lengths[a], ratio*(ax.taps-1))
			shape[a] = lengths[a][min(i, len(lengths[a])-1)]
		}
		cycles := c.spectralCycles(shape)
		for before := math.Inf(1); cycles < before; {
			before = cycles
			for a := range shape {
				kept := shape[a]
				for _, shape[a] = range lengths[a] {
					if trial := c.spectralCycles(shape); trial < cycles {
						kept, cycles = shape[a], trial
					}
				}
				shape[a] = kept
			}
		}
		if cycles < least {
			best, least = shape, cycles
		}
	}
	return best
}

// transformLengths lists the lengths worth trying along axis a, in rising order.
func (c correlation) transformLengths(a int) []int {
	ax, last := c.axes[a], a == len(c.axes)-1
	lengths := []int{fft.Length(ax.taps, last)}
	for n := lengths[0]; n < min(ax.out+ax.taps-1, max(16*ax.taps, 1024)); {
		n = fft.Length(n+1, last)
		lengths = append(lengths, n)
	}
	return lengths
}

// spectralCycles is the cost with transforms of the given shape. No two cores keep
// the same pace, so all the others may stand idle during the last job.
func (c correlation) spectralCycles(shape []int) float64 {
	tiles, kept := 1, 1.0
	for a, n := range shape {
		count := ceilDiv(c.axes[a].out, c.unwrapped(a, n))
		tiles *= count
		kept *= float64(c.axes[a].out) / float64(count*n)
	}
	job := fft.Cost(shape) + 2*(1+kept)*copyCycles(shape)
	jobs := ceilDiv(tiles, 2)
	workers := pool.Parts(int(min(job*float64(jobs), math.MaxInt32)), grainCycles)
	return float64(jobs+workers-1) * job
}

func (s *spectral) name() string { return "fft-tiles" }

func (s *spectral) cycles() float64 { return s.spectralCycles(s.buffer) }

// flops has the customary 5 n log₂ n for each transform.
func (s *spectral) flops() float64 {
	n := float64(Size(s.buffer))
	return float64(s.jobs()) * n * (10*math.Log2(n) + 6)
}

func (s *spectral) jobs() int { return ceilDiv(s.tiles, 2) }

func (s *spectral) prepare() {
	s.plan, s.spectrum = fft.NewPlan(s.buffer), fft.NewTile(Size(s.buffer))
	for k, offset := range offsets(s.tapShape(), s.pitch) {
		s.spectrum.Re[offset] = s.taps[k]
	}
	s.plan.Transform(s.spectrum)
}

func (s *spectral) newWorker() *worker {
	w := &worker{tiles: [2]tile{s.newTile(), s.newTile()}, buffers: s.newBuffers()}
	for i := range w.starts {
		w.starts[i] = private(Size(s.buffer[:len(s.buffer)-1]))
	}
	return w
}

// do filters two tiles. Where it can, the transform's first pass reads their rows
// straight from src, and its last writes them to dst.
func (s *spectral) do(job int, dst, src []float64, w *worker) {
	planes, tiles := [2][]float64{w.buffers.Re, w.buffers.Im}, w.tiles[:min(2, s.tiles-2*job)]
	last := len(s.axes) - 1
	writesRows := s.axes[last].outStride == 1
	var offset [2]int
	var from, to [2]fft.Rows
	for i, at := range tiles {
		offset[i] = s.locate(at, 2*job+i)
		writesRows = writesRows && fft.TakesRows(s.plan, at.count[last])
		within, first := s.inner(at)
		if fft.TakesRows(s.plan, within.hi-within.lo) {
			s.findInput(w.starts[i], first, at, 0)
			from[i] = fft.Rows{Data: src, Starts: w.starts[i], Lo: within.lo, Hi: within.hi, Pitch: s.axes[last-1].inStride}
		}
		for _, rest := range [2]columns{{0, from[i].Lo}, {from[i].Hi, s.buffer[last]}} {
			if rest.lo < rest.hi {
				s.gather(planes[i], src, at, 0, rest, true)
			}
		}
	}
	if len(tiles) == 1 {
		clear(planes[1])
	}
	for i, at := range tiles {
		if writesRows {
			s.findOutput(w.starts[2+i], offset[i], at, 0)
			to[i] = fft.Rows{Data: dst, Starts: w.starts[2+i], Hi: at.count[last], Pitch: s.axes[last-1].outStride}
		}
	}
	fft.CorrelateRows(s.plan, to, from, w.buffers, s.spectrum)
	for i, at := range tiles {
		if !writesRows {
			s.scatter(dst[offset[i]:], planes[i], at, 0)
		}
	}
}
