package multigrid

import (
	"slices"

	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/precond/internal/band"
)

// A Cycle is one symmetric V-cycle. It is not safe for concurrent use.
type Cycle struct {
	levels   []*level
	coarsest *band.Matrix
	place    []int // Of each of its cells in the band.
	last     []float64

	// Reads is the number of coefficients that a cycle reads.
	Reads float64
}

// New returns the cycle for a matrix, which it does not keep.
func New(s *Stencil) *Cycle {
	c := new(Cycle)
	// The coarsest grid is the first whose factorization costs about as much as the rest.
	budget := max(200*float64(s.cells), 1e6)
	for degree := 2; s.bandWork() > budget; {
		axes := s.strongAxes()
		if axes == nil {
			break
		}
		l := newLevel(s, degree)
		for _, axis := range axes {
			var t transfer
			s, t = s.coarsen(axis)
			l.transfers, l.buffers = append(l.transfers, t), append(l.buffers, make([]float64, s.cells))
		}
		c.levels = append(c.levels, l)
		c.Reads += float64(degree * len(l.taps) * l.cells)
		if len(axes) > 1 { // The coarser grid is so much cheaper.
			degree = min(2*degree, 16)
		}
	}
	c.factor(s)
	return c
}

// bandStrides returns the strides that make the band narrowest: the longest axis goes first.
func (s *Stencil) bandStrides() (strides []int, width int) {
	axes := make([]int, len(s.shape))
	for axis := range axes {
		axes[axis] = axis
	}
	slices.SortStableFunc(axes, func(a, b int) int { return s.shape[a] - s.shape[b] })
	strides = make([]int, len(axes))
	stride := 1
	for _, axis := range axes {
		strides[axis], width, stride = stride, width+stride*s.radius[axis], stride*s.shape[axis]
	}
	return strides, width
}

func (s *Stencil) bandWork() float64 {
	_, width := s.bandStrides()
	return float64(s.cells) * float64(width) * float64(width+50) / 2
}

func (c *Cycle) factor(s *Stencil) {
	strides, width := s.bandStrides()
	c.coarsest, c.place, c.last = band.New(s.cells, width), make([]int, s.cells), make([]float64, s.cells)
	at := make([]int, len(strides))
	for j := range c.place {
		s.locate(at, j)
		for axis, i := range at {
			c.place[j] += i * strides[axis]
		}
	}
	for k, plane := range s.planes {
		for j := 0; j < s.cells && plane != nil; j++ {
			if v := plane[s.halo+j]; v != 0 {
				p, q := c.place[j], c.place[j+s.flat[k]]
				row := c.coarsest.Row(max(p, q))
				row[len(row)-1-max(p-q, q-p)] += v
			}
		}
	}
	for i := range s.cells {
		// A singular matrix, such as a gradient's, must not magnify rounding errors without limit.
		row := c.coarsest.Row(i)
		row[len(row)-1] *= 1 + 1e-9
	}
	c.coarsest.Factor()
	c.Reads += 4 * float64(s.cells) * float64(width) // On one core.
}

// Apply sets dst to the cycle's approximation of A⁻¹b.
func (c *Cycle) Apply(dst, b []float64) { c.descend(0, dst, b) }

// descend does that on one level. There dst may be b.
func (c *Cycle) descend(depth int, dst, b []float64) {
	if depth == len(c.levels) {
		for j, p := range c.place {
			c.last[p] = b[j]
		}
		c.coarsest.Solve(c.last)
		for j, p := range c.place {
			dst[j] = c.last[p]
		}
		return
	}
	l := c.levels[depth]
	l.sweep(pass{b: b, step: 4.0 / 3, fromZero: true})
	l.smooth(b, 2)
	l.sweep(pass{b: b, residual: l.buffers[0]})
	for k, t := range l.transfers {
		restrictLoop.Run(t.parts(), move{t, l.buffers[k], l.buffers[k+1]})
	}
	coarse := l.buffers[len(l.transfers)]
	c.descend(depth+1, coarse, coarse)
	for k, t := range slices.Backward(l.transfers) {
		interpolateLoop.Run(t.parts(), move{t, l.buffers[k], l.buffers[k+1]})
	}
	vec.AddScaled(l.inner(l.x), 1, l.buffers[0])
	l.smooth(b, 1)
	copy(dst, l.inner(l.x))
}
