package spmv

import (
	"github.com/cauchy/cauchy/internal/kernels/mem"
	"github.com/cauchy/cauchy/internal/kernels/pool"
	"github.com/cauchy/cauchy/internal/kernels/vec"
)

// Apply sets dst to A x.
func (m *Matrix) Apply(dst, x []float64) { m.run(pass{forward: true, u: dst, x: x}) }

// Adjoint sets dst to Aᵀy.
func (m *Matrix) Adjoint(dst, y []float64) {
	if m.transpose != nil {
		m.transpose.Apply(dst, y)
		return
	}
	m.run(pass{adjoint: true, u: y, v: dst})
}

// Sweep sets u to W A x + βu and v to AᵀW u, and returns ‖u‖².
func (m *Matrix) Sweep(u, v, x []float64, beta float64, weights []float64) float64 {
	p := pass{forward: true, adjoint: m.transpose == nil && !m.byColumns, update: true, u: u, v: v, x: x, beta: beta, weights: weights}
	squares := m.run(p)
	if p.adjoint {
		return squares
	}
	if weights != nil {
		space := m.spaces.Get()
		defer m.spaces.Put(space)
		if space.weighted == nil {
			space.weighted = make([]float64, m.rows)
		}
		vec.Mul(space.weighted, u, weights)
		u = space.weighted
	}
	m.Adjoint(v, u)
	return squares
}

// A pass is one reading of the matrix, for either product or both.
type pass struct {
	forward, adjoint bool
	update           bool // The forward product updates u by beta and weights.
	u, v, x, weights []float64
	beta             float64

	m     *Matrix
	space *workspace
}

type workspace struct {
	parts    []partSpace
	weighted []float64
}

type partSpace struct {
	rows   []float64
	buffer []float64
	count  [1]uint32
}

func (m *Matrix) run(p pass) float64 {
	p.m, p.space = m, m.spaces.Get()
	if p.space.parts == nil {
		p.space.parts = make([]partSpace, len(m.parts))
	}
	loop := passLoop
	if p.adjoint && m.byColumns {
		loop = columnsLoop
	}
	squares := loop.Run(len(m.parts), p)
	if spilled := m.spilled(); p.adjoint && spilled > 0 {
		mergeLoop.Run(pool.Parts(spilled, grain), p)
	}
	m.spaces.Put(p.space)
	return squares
}

var passLoop = pool.NewLoop(func(p pass, share pool.Part) float64 {
	part, space := &p.m.parts[share.Index], &p.space.parts[share.Index]
	if space.rows == nil && p.update {
		space.rows = make([]float64, part.tallest)
	}
	if space.buffer == nil && (p.adjoint || p.m.staged) {
		if p.m.options.Lean {
			space.buffer = mem.Make[float64](part.buffer)
		} else {
			space.buffer = mem.MakeScattered(part.buffer)
		}
	}
	if p.m.staged {
		return p.stagedPart(part, space)
	}
	return p.directPart(part, space)
})

func (p *pass) stagedPart(part *part, space *partSpace) (squares float64) {
	if p.forward {
		fillStage(space.buffer, p.x)
	}
	if p.adjoint {
		clear(space.buffer[stageV(p.m.cols):])
	}
	for i := range part.panels {
		panel := &part.panels[i]
		stage := space.buffer[slot(panel.lo):]
		squares += p.multiply(panel, stage, stage[stageV(p.m.cols):], space)
	}
	return squares
}

func (p *pass) directPart(part *part, space *partSpace) (squares float64) {
	if p.adjoint {
		clear(space.buffer)
	}
	// The result is cleared just ahead of its use, so it crosses the bus once.
	cleared := part.lo
	for i := range part.panels {
		panel := &part.panels[i]
		var x, v []float64
		if p.forward {
			x = p.x[panel.lo:panel.hi]
		}
		if p.adjoint && panel.spill >= 0 {
			v = space.buffer[panel.spill:]
		} else if p.adjoint {
			if v = p.v[panel.lo:panel.hi]; panel.hi > cleared {
				clear(p.v[cleared:panel.hi])
				cleared = panel.hi
			}
		}
		squares += p.multiply(panel, x, v, space)
	}
	if p.adjoint {
		clear(p.v[cleared:part.hi])
	}
	return squares
}

// multiply does the pass's work on one panel, and returns its share of ‖u‖².
func (p *pass) multiply(panel *panel, x, v []float64, space *partSpace) (squares float64) {
	u := p.u[panel.first:panel.end]
	if p.update {
		product := space.rows[:len(u)]
		panel.forward(product, x)
		var weights []float64
		if p.weights != nil {
			weights = p.weights[panel.first:panel.end]
		}
		u, squares = vec.SweepRows(u, product, p.beta, weights)
	} else if p.forward {
		panel.forward(u, x)
	}
	if p.adjoint {
		panel.adjoint(v, u)
	}
	return squares
}

// mergeLoop adds the parts' own buffers to the result, always in the same order.
var mergeLoop = pool.NewLoop(func(p pass, share pool.Part) float64 {
	lo, hi := share.Range(p.m.cols)
	if p.m.staged {
		clear(p.v[lo:hi])
	}
	for i := range p.m.parts {
		buffer := p.space.parts[i].buffer
		if p.m.staged {
			drainStage(p.v, buffer, lo, hi)
		}
		for _, s := range p.m.parts[i].spills {
			if from, to := max(lo, s.lo), min(hi, s.hi); from < to {
				vec.CombineHere(p.v[from:to], 1, p.v[from:to], 1, buffer[s.at+from-s.lo:][:to-from])
			}
		}
	}
	return 0
})
