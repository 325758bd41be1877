package multigrid

import (
	"math"
	"slices"

	"github.com/cauchy/cauchy/internal/kernels/pool"
	"github.com/cauchy/cauchy/internal/kernels/vec"
)

// shortAxis is the length from which on down an axis is not coarsened.
const shortAxis = 6

// A transfer interpolates along one axis from a grid of about half its length, by
// B-splines. A stencil that reaches two cells is of fourth order, and takes quadratic
// ones, since linear ones would have infinite energy (Hemker 1990).
type transfer struct {
	outer, fine, coarse, inner int // The array is outer × length × inner.
	quadratic                  bool
}

// parents returns the first of the two coarse cells that fine cell i lies between, and their shares.
func (t transfer) parents(i int) (first int, shares [2]float64) {
	if t.quadratic {
		return (i + 1) / 2, [2][2]float64{{0.25, 0.75}, {0.75, 0.25}}[i%2]
	}
	return i / 2, [2][2]float64{{1, 0}, {0.5, 0.5}}[i%2]
}

type move struct {
	transfer
	fineValues, coarseValues []float64
}

func (t transfer) parts() int { return min(t.outer, pool.Parts(t.outer*t.fine*t.inner, 1<<14)) }

// restrictLoop sets the coarse values to Pᵀ times the fine ones.
var restrictLoop = pool.NewLoop(func(m move, part pool.Part) float64 {
	for o, end := part.Range(m.outer); o < end; o++ {
		fine, coarse := m.fineValues[o*m.fine*m.inner:], m.coarseValues[o*m.coarse*m.inner:][:m.coarse*m.inner]
		clear(coarse)
		for i := range m.fine {
			first, shares := m.parents(i)
			for k, share := range shares {
				if share == 0 {
					continue
				}
				if m.inner == 1 {
					coarse[first+k] += share * fine[i]
				} else {
					line := coarse[(first+k)*m.inner:][:m.inner]
					vec.CombineHere(line, 1, line, share, fine[i*m.inner:][:m.inner])
				}
			}
		}
	}
	return 0
})

// interpolateLoop sets the fine values to P times the coarse ones.
var interpolateLoop = pool.NewLoop(func(m move, part pool.Part) float64 {
	for o, end := part.Range(m.outer); o < end; o++ {
		fine, coarse := m.fineValues[o*m.fine*m.inner:], m.coarseValues[o*m.coarse*m.inner:]
		for i := range m.fine {
			first, shares := m.parents(i)
			second := min(first+1, m.coarse-1)
			if m.inner == 1 {
				fine[i] = shares[0]*coarse[first] + shares[1]*coarse[second]
			} else {
				vec.CombineHere(fine[i*m.inner:][:m.inner], shares[0], coarse[first*m.inner:][:m.inner], shares[1], coarse[second*m.inner:][:m.inner])
			}
		}
	}
	return 0
})

// strongAxes returns those to coarsen: a smoother leaves the error rough along an axis
// whose cells are only weakly joined.
func (s *Stencil) strongAxes() (axes []int) {
	strength := make([]float64, len(s.shape))
	for k, plane := range s.planes {
		if k == 0 || plane == nil {
			continue
		}
		// Its share of the energy of a wave that alternates along the axis, and is level along the others.
		var sum float64
		diagonal := s.Diagonal()
		for j := 0; j < s.cells-s.flat[k]; j += 7 {
			if v := plane[s.halo+j]; v != 0 {
				sum -= v / (diagonal[j] + diagonal[j+s.flat[k]])
			}
		}
		for axis, d := range s.offset(k) {
			strength[axis] += sum * math.Abs(float64(d%2))
		}
	}
	most := math.Inf(-1)
	for axis, n := range s.shape {
		if n > shortAxis {
			most = max(most, strength[axis])
		}
	}
	for axis, n := range s.shape {
		if n > shortAxis && (most <= 0 || strength[axis] >= most/3) {
			axes = append(axes, axis)
		}
	}
	return axes
}

// coarsen returns PᵀA P, for the interpolation P along one axis.
func (s *Stencil) coarsen(axis int) (*Stencil, transfer) {
	t := transfer{outer: 1, fine: s.shape[axis], inner: 1, quadratic: s.radius[axis] > 1}
	for k, n := range s.shape {
		if k < axis {
			t.outer *= n
		} else if k > axis {
			t.inner *= n
		}
	}
	shape, radius := slices.Clone(s.shape), slices.Clone(s.radius)
	if t.coarse, radius[axis] = t.fine/2+1, 1; t.quadratic {
		t.coarse, radius[axis] = t.fine/2+2, (s.radius[axis]+3)/2
	}
	shape[axis] = t.coarse
	c := NewStencil(shape, radius)

	// Each coarse plane is a sum of fine ones, a line at a time.
	type term struct {
		from     []float64
		i, first int
		share    float64
	}
	terms := make([][]term, len(c.planes))
	for k := 1 - len(s.planes); k < len(s.planes); k++ {
		if s.planes[max(k, -k)] == nil {
			continue
		}
		offset, from := s.offset(k), s.plane(k)
		d := offset[axis]
		for i := max(0, -d); i < t.fine-max(0, d); i++ {
			first, shares := t.parents(i)
			other, otherShares := t.parents(i + d)
			for p, share := range shares {
				for q, otherShare := range otherShares {
					offset[axis] = other + q - first - p
					if to := c.index(offset); share*otherShare != 0 && to >= 0 {
						terms[to] = append(terms[to], term{from, i, first + p, share * otherShare})
					}
				}
			}
		}
	}
	pool.Do(len(terms), func(part pool.Part) {
		if terms[part.Index] == nil {
			return
		}
		plane := c.plane(part.Index)
		for o := range t.outer {
			for _, term := range terms[part.Index] {
				to, from := (o*t.coarse+term.first)*t.inner, (o*t.fine+term.i)*t.inner
				if t.inner == 1 {
					plane[to] += term.share * term.from[from]
				} else {
					vec.CombineHere(plane[to:][:t.inner], 1, plane[to:][:t.inner], term.share, term.from[from:][:t.inner])
				}
			}
		}
	})
	return c, t
}
