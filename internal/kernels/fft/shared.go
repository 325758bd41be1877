package fft

import "github.com/cauchy/cauchy/internal/kernels/pool"

// sharedSize is the fewest elements whose filter repays handing blocks to other cores.
const sharedSize = 1 << 14

// FilterShared is Filter, to the same bits, with the blocks that its first pass
// leaves shared out over the pool.
func (p *Plan) FilterShared(t, spectrum Tile) {
	if p.size < sharedSize {
		p.Filter(t, spectrum)
		return
	}
	t, first := t.slice(0, p.size), &p.passes[0]
	first.split(t)
	blockLoop.Run(first.radix, blocks{p, t, spectrum})
	first.merge(t.swapped())
}

type blocks struct {
	plan        *Plan
	t, spectrum Tile
}

var blockLoop = pool.NewLoop(func(b blocks, part pool.Part) float64 {
	block, scale := b.plan.passes[0].stride, 1/float64(b.plan.size)
	filter(b.plan.passes[1:], b.t.slice(part.Index*block, block), b.spectrum.slice(part.Index*block, block), scale, scale)
	return 0
})
