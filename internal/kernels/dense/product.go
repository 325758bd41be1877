package dense

import (
	"github.com/cauchy/cauchy/internal/kernels/pool"
	"github.com/cauchy/cauchy/internal/kernels/vec"
)

// Apply sets dst to A x.
func (m *Matrix[V]) Apply(dst, x []float64) { m.run(pass{forward: true, u: dst, x: x}) }

// Adjoint sets dst to Aᵀy.
func (m *Matrix[V]) Adjoint(dst, y []float64) { m.run(pass{adjoint: true, u: y, v: dst}) }

// Sweep sets u to W A x + βu and v to AᵀW u, and returns ‖u‖².
func (m *Matrix[V]) Sweep(u, v, x []float64, beta float64, weights []float64) float64 {
	return m.run(pass{forward: true, adjoint: true, u: u, v: v, x: x, beta: beta, weights: weights})
}

// A pass is one reading of the matrix, for either product or both.
type pass struct {
	forward, adjoint bool
	u, v, x, weights []float64
	beta             float64
	space            *workspace
}

type workspace struct {
	x     []float64 // Padded to the stride.
	parts []partSpace
}

type partSpace struct {
	v             []float64 // This part's share of Aᵀu, padded to the stride.
	sums, factors [quad]float64
	_             [128]byte // Keeps the next part off these cache lines.
}

func (m *Matrix[V]) run(p pass) float64 {
	parts := m.parts()
	p.space = m.spaces.Get()
	defer m.spaces.Put(p.space)
	for len(p.space.parts) < parts {
		p.space.parts = append(p.space.parts, partSpace{v: make([]float64, m.stride)})
	}
	if p.forward && m.stride != m.cols {
		p.space.x = append(append(p.space.x[:0], p.x...), 0, 0, 0)
		p.x = p.space.x
	}
	squares := m.loop.Run(parts, p)
	if p.adjoint {
		copy(p.v, p.space.parts[0].v)
		for i := 1; i < parts; i++ {
			vec.AddScaled(p.v, 1, p.space.parts[i].v[:m.cols])
		}
	}
	return squares
}

func (m *Matrix[V]) runPart(p pass, part pool.Part) (squares float64) {
	space := &p.space.parts[part.Index]
	if p.adjoint {
		clear(space.v)
	}
	multiply := func(k kernel[V], ahead, behind []V) {
		k(&space.sums, &space.factors, p.x, space.v, ahead, behind, m.stride, m.stride)
	}
	var behind []V // The quad that a sweep has yet to add to v.
	for q, end := part.Range(roundUp(m.rows) / quad); q < end; q++ {
		first, last := q*quad, min(q*quad+quad, m.rows)
		ahead, u := m.values[first*m.stride:], p.u[first:last]
		switch {
		case !p.forward:
			clear(space.factors[copy(space.factors[:], u):])
			multiply(m.kernels.adds, nil, ahead)
		case !p.adjoint:
			multiply(m.kernels.dots, ahead, nil)
			copy(u, space.sums[:])
		default:
			if behind == nil {
				multiply(m.kernels.dots, ahead, nil)
			} else {
				multiply(m.kernels.both, ahead, behind)
			}
			var weights []float64
			if p.weights != nil {
				weights = p.weights[first:last]
			}
			weighted, share := vec.SweepRows(u, space.sums[:len(u)], p.beta, weights)
			clear(space.factors[copy(space.factors[:], weighted):])
			behind, squares = ahead, squares+share
		}
	}
	if behind != nil {
		multiply(m.kernels.adds, nil, behind)
	}
	return squares
}
