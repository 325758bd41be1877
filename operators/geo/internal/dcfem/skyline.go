package dcfem

import (
	"math"

	"github.com/cauchy/cauchy/internal/kernels/syrk"
	"github.com/cauchy/cauchy/internal/kernels/vec"
)

const (
	tile = syrk.Rows

	// negligible is where a decaying field is cut off, before it turns into slow subnormal numbers.
	negligible = 1e-30
)

func roundUp(n, unit int) int { return (n + unit - 1) / unit * unit }

// A profile is where a symmetric matrix's Cholesky factor U has entries, for each tile of rows.
type profile struct {
	size   int   // A whole number of tiles.
	top    []int // The first row with an entry in the tile's columns.
	end    []int // The column after the last entry in the tile's rows.
	stride int   // Entry (i, j) lies at i·stride + j, with zeros for as far as a tile reads.
}

func newProfile(m *mesh) *profile {
	size := roundUp(m.nodes, tile)
	p := &profile{size: size, top: make([]int, size/tile), end: make([]int, size/tile)}
	for t := range p.top {
		p.top[t], p.end[t] = t*tile, (t+1)*tile
	}
	for i := range len(m.x) - 1 {
		for j := range len(m.depth) - 1 {
			nodes := m.nodesOf(i, j)
			for _, a := range nodes {
				for _, b := range nodes {
					p.top[a/tile], p.end[a/tile] = min(p.top[a/tile], int(b)), max(p.end[a/tile], int(b)+1)
				}
			}
		}
	}
	for t := range p.end {
		p.end[t] = max(p.end[t], p.end[max(t-1, 0)])
		p.stride = max(p.stride, roundUp(p.end[t]-p.top[t]+syrk.Cols+tile, syrk.Cols))
	}
	return p
}

func (p *profile) entries() int { return (p.size + 1) * (p.stride + 1) }

// A skyline is the upper triangle of a positive definite matrix, and later its Cholesky factor.
type skyline struct {
	*profile
	values []float64
}

// factor leaves NaN if the matrix is not positive definite.
func (s skyline) factor() {
	for t, top := range s.top {
		first, end := t*tile, s.end[t]
		syrk.Strip(s.values[first*s.stride+first:], s.values[top*s.stride+first:], s.stride, end-first, first-top)
		for i := first; i < first+tile; i++ {
			row := s.values[i*s.stride:][i:end]
			for above := first; above < i; above++ {
				done := s.values[above*s.stride:][i:end]
				vec.CombineHere(row, 1, row, -done[0], done)
			}
			vec.CombineHere(row, 1/math.Sqrt(row[0]), row, 0, row)
		}
	}
}

// A block is many vectors side by side. Each row opens with a tile of work space, in which
// solve puts entries of U: that makes [syrk.Strip] a general product.
type block struct {
	stride int
	values []float64
}

func (b block) row(i int) []float64 { return b.values[i*b.stride+tile : (i+1)*b.stride] }

func (b block) margin(i int) *[tile]float64 { return (*[tile]float64)(b.values[i*b.stride:]) }

// solve replaces the block by (UᵀU)⁻¹ times it. Its rows before start are zero.
func (s skyline) solve(b block, start int) {
	for t := start / tile; t < len(s.top); t++ {
		first, top := t*tile, s.top[t]
		for i := top; i < first; i++ {
			*b.margin(i) = [tile]float64(s.values[i*s.stride+first:])
		}
		syrk.Strip(b.values[first*b.stride:], b.values[top*b.stride:], b.stride, b.stride, first-top)
		u0, u1, u2, u3 := s.rows(first, first+tile)
		substitute(b.row(first), b.row(first+1), b.row(first+2), b.row(first+3),
			[...]float64{u0[0], u0[1], u1[1], u0[2], u1[2], u2[2], u0[3], u1[3], u2[3], u3[3]})
	}
	for t := len(s.top) - 1; t >= 0; t-- {
		first, end := t*tile, s.end[t]
		u0, u1, u2, u3 := s.rows(first, end)
		for j := tile; j < len(u0); j++ {
			margin := b.margin(first + j)
			margin[0], margin[1], margin[2], margin[3] = u0[j], u1[j], u2[j], u3[j]
		}
		syrk.Strip(b.values[first*b.stride:], b.values[(first+tile)*b.stride:], b.stride, b.stride, end-first-tile)
		substitute(b.row(first+3), b.row(first+2), b.row(first+1), b.row(first),
			[...]float64{u3[3], u2[3], u2[2], u1[3], u1[2], u1[1], u0[3], u0[2], u0[1], u0[0]})
	}
}

// rows returns those of a tile, from its first column to the one before end.
func (s skyline) rows(first, end int) (u0, u1, u2, u3 []float64) {
	u, n := s.values[first*s.stride+first:], end-first
	return u[:n], u[s.stride:][:n], u[2*s.stride:][:n], u[3*s.stride:][:n]
}

// substitute solves a lower triangle of four rows, in place, for each column.
func substitute(x0, x1, x2, x3 []float64, l [10]float64) {
	d0, d1, d2, d3 := 1/l[0], 1/l[2], 1/l[5], 1/l[9]
	x1, x2, x3 = x1[:len(x0)], x2[:len(x0)], x3[:len(x0)]
	for j := range x0 {
		a := x0[j] * d0
		b := (x1[j] - l[1]*a) * d1
		c := (x2[j] - l[3]*a - l[4]*b) * d2
		d := (x3[j] - l[6]*a - l[7]*b - l[8]*c) * d3
		if a*a+b*b+c*c+d*d < negligible*negligible {
			a, b, c, d = 0, 0, 0, 0
		}
		x0[j], x1[j], x2[j], x3[j] = a, b, c, d
	}
}
