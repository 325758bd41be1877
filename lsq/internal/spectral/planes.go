package spectral

import (
	"math"
	"slices"

	"github.com/cauchy/cauchy/internal/kernels/conv"
	"github.com/cauchy/cauchy/internal/kernels/fft"
	"github.com/cauchy/cauchy/internal/kernels/mem"
	"github.com/cauchy/cauchy/internal/kernels/pool"
	"github.com/cauchy/cauchy/internal/kernels/tv"
)

// An iterate is the planes, in either precision.
type iterate interface {
	begin(x []float64)
	moveTies(c int) float64
	moveSplits(lo, hi, part int, _ []float64) float64
	finishSeams(lo, hi, part int, _ []float64) float64
	solveChannel(c int)
	publish(lo, hi, part int, x []float64) float64
	blurPair(c int)
	misfit(lo, hi, part int, _ []float64) float64
	showGroups()
	snap(lo, hi, part int, x []float64) float64
	multipliers(z, y []float64, model []int)

	squaredEdges(lo, hi, part int, _ []float64) float64
	edgeMoves() (multiplier, copied float64)
	boundMoves() (multiplier, copied float64)
	rescale(lo, hi, part int, _ []float64) float64
	invert(lo, hi int)
}

// planes are an ADMM's arrays on the torus.
type planes[T tv.Float] struct {
	*ADMM
	channels []channel[T]
	keep     [][]T // For each axis, the share of its differences that shrinking leaves.

	plan     *fft.PlanOf[T]
	transfer fft.TileOf[T]
	solve    fft.TileOf[T] // Takes the reflections of D x and x, plus i times that of H x, to the next x.
	idle     []T           // The partner of an odd channel in the FFT.
	work     []work[T]     // For each part.
}

type channel[T tv.Float] struct {
	x, blurred        []T // The iterate and H x, and within a step their reflections.
	prediction, bound []T // The splits of H x and x.
	differences       [][]T
	data              []T
	sides             []uint8
}

type work[T tv.Float] struct{ squares, ignored []T }

// newPlanes makes the planes that change. They need equip before a step.
func newPlanes[T tv.Float](a *ADMM) *planes[T] {
	p := &planes[T]{ADMM: a, channels: make([]channel[T], a.Channels)}
	axes := len(a.Shape)
	free := mem.Planes[T](a.Channels*(4+axes)+axes, a.Size)
	for c := range p.channels {
		p.channels[c] = channel[T]{x: free[0], blurred: free[1], prediction: free[2], bound: free[3], differences: free[4 : 4+axes]}
		free = free[4+axes:]
	}
	p.keep = free
	for _, keep := range p.keep {
		for i := range keep {
			keep[i] = 1
		}
	}
	return p
}

// changing lists the planes that newPlanes makes.
func (a *planes[T]) changing() [][]T {
	list := slices.Clone(a.keep)
	for _, ch := range a.channels {
		list = append(append(list, ch.x, ch.blurred, ch.prediction, ch.bound), ch.differences...)
	}
	return list
}

// equip adds what follows from the problem.
func (a *planes[T]) equip(plan *fft.PlanOf[T], transfer fft.TileOf[T]) {
	free := mem.Planes[T](2+a.Channels+a.Channels%2, a.Size)
	a.plan, a.transfer, a.solve = plan, transfer, fft.TileOf[T]{Re: free[0], Im: free[1]}
	for c := range a.channels {
		a.channels[c].data = free[2+c]
	}
	if a.Channels%2 == 1 {
		a.idle = free[2+a.Channels]
	}
	for range a.parts {
		a.work = append(a.work, work[T]{make([]T, a.width()), make([]T, a.width())})
	}
	pool.Do(a.Channels, func(p pool.Part) { a.placeData(p.Index) })
}

func (a *planes[T]) placeData(c int) {
	ch, nan := &a.channels[c], T(math.NaN())
	ch.sides = make([]uint8, a.Size)
	for i := range ch.data {
		ch.data[i] = nan
	}
	b, width := a.share(a.B, c), a.Data.Width()
	for k, start := range a.Data.Starts {
		data, sides, b := ch.data[start:][:width], ch.sides[start:][:width], b[k*width:][:width]
		copy(sides, a.Sides[c*len(a.B)/a.Channels+k*width:])
		for j, v := range b {
			if sides[j] != 0 {
				data[j] = T(v)
			}
		}
	}
	conv.Bridge(ch.data, a.Shape, a.PSFShape, 0)
}

// begin aims the first step at the data. An edge at a gap or a border would ring
// for many iterations, so all of them are bridged.
func (a *planes[T]) begin(x []float64) {
	cold := !slices.ContainsFunc(x, func(v float64) bool { return v != 0 })
	for c, ch := range a.channels {
		if cold {
			gain := T(a.Transfer.Re[0] / a.Peak)
			for i, v := range ch.data {
				ch.x[i] = gain * v
			}
			copy(ch.blurred, ch.data)
		} else {
			start := slices.Repeat([]float64{math.NaN()}, a.Size)
			a.Model.Put(start, a.share(x, c))
			a.Extend(start)
			conv.Bridge(start, a.Shape, a.PSFShape, 0)
			copy(ch.blurred, convert(ch.x, start))
			a.plan.FilterShared(fft.TileOf[T]{Re: ch.blurred, Im: ch.prediction}, a.transfer)
			for i, sides := range ch.sides {
				ch.blurred[i] += tv.Pull(ch.data[i]-ch.blurred[i], sides)
			}
		}
		copy(ch.prediction, ch.blurred)
		copy(ch.bound, ch.x)
		for k := 1; k < len(a.ties.ends); k++ {
			a.tied[c].copies[k] = float64(ch.x[a.ties.cells[a.ties.ends[k-1]]])
		}
		a.ties.rescale(a.tied[c], 0)
	}
}

var solveLoop = pool.NewLoop(func(a *ADMM, p pool.Part) float64 {
	a.current.solveChannel(p.Index)
	return 0
})

// solveChannel makes the step in x.
func (a *planes[T]) solveChannel(c int) {
	a.plan.FilterShared(fft.TileOf[T]{Re: a.channels[c].x, Im: a.channels[c].blurred}, a.solve)
}

var blurLoop = pool.NewLoop(func(a *ADMM, p pool.Part) float64 {
	a.current.blurPair(2 * p.Index)
	return 0
})

// blurPair applies H to the copies of x in channel c and the next, if there is one.
// Two real planes travel as one complex one.
func (a *planes[T]) blurPair(c int) {
	t := fft.TileOf[T]{Re: a.channels[c].blurred, Im: a.idle}
	if c+1 < a.Channels {
		t.Im = a.channels[c+1].blurred
	} else {
		clear(t.Im)
	}
	a.plan.FilterShared(t, a.transfer)
}
