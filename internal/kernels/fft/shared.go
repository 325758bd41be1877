package fft

import "github.com/cauchy/cauchy/internal/kernels/pool"

// sharedSize is the fewest elements whose filter repays handing blocks to other cores.
const sharedSize = 1 << 14

// FilterShared is Filter, to the same bits, on all cores: they share the runs of its
// first pass, and then the blocks which that leaves.
func (p *PlanOf[T]) FilterShared(t, spectrum TileOf[T]) {
	if p.size < sharedSize {
		p.Filter(t, spectrum)
		return
	}
	loop, is := any(sharedDoubles).(*pool.Loop[shared[T]])
	if !is {
		loop = any(sharedSingles).(*pool.Loop[shared[T]])
	}
	t, first := t.slice(0, p.size), &p.passes[0]
	parts := min(first.stride/first.run, pool.Parts(p.size, 4*sharedSize))
	loop.Run(parts, shared[T]{p, t, spectrum, splitting})
	loop.Run(first.radix, shared[T]{p, t, spectrum, filtering})
	loop.Run(parts, shared[T]{p, t, spectrum, merging})
}

type phase int

const (
	splitting phase = iota
	filtering
	merging
)

type shared[T Float] struct {
	plan        *PlanOf[T]
	t, spectrum TileOf[T]
	phase       phase
}

var sharedDoubles, sharedSingles = pool.NewLoop(shared[float64].do), pool.NewLoop(shared[float32].do)

func (s shared[T]) do(part pool.Part) float64 {
	first := &s.plan.passes[0]
	if s.phase == filtering {
		block, scale := first.stride, 1/T(s.plan.size)
		filter(s.plan.passes[1:], s.t.slice(part.Index*block, block), s.spectrum.slice(part.Index*block, block), scale, scale)
		return 0
	}
	runs := first.stride / first.run
	some, t := first.runs(s.t, runs*part.Index/part.Count, runs*(part.Index+1)/part.Count)
	if s.phase == splitting {
		some.split(t)
	} else {
		some.merge(t.swapped())
	}
	return 0
}
