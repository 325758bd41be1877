package spmv

import "github.com/cauchy/cauchy/internal/scratch"

// A Matrix is a sparse matrix laid out for fast products. It is safe for
// concurrent use. Its methods trust their vectors to have the right lengths.
type Matrix struct {
	plan
	rows, cols int
	options    Options
	parts      []part
	transpose  *Matrix // Nil unless Aᵀy is faster from a second copy.
	kernel     string
	spaces     scratch.List[workspace]
}

// A part is the run of panels that one worker multiplies by.
type part struct {
	panels  []panel
	lo, hi  int // The columns that it owns.
	spills  []spill
	buffer  int // The length of its own buffer: its spills, or its stage.
	tallest int // The most rows in a panel.
	bytes   int
	largest float64
}

// A spill says that columns lo to hi-1 are at this place in a part's own buffer.
type spill struct{ lo, hi, at int }

// Dims returns the numbers of rows and columns.
func (m *Matrix) Dims() (rows, cols int) { return m.rows, m.cols }

// Kernel names the instruction set and the commonest layout.
func (m *Matrix) Kernel() string { return m.kernel }

// Each visits the entries in rows first to end-1 and columns lo to hi-1 that are not zero.
func (m *Matrix) Each(first, end, lo, hi int, visit Visitor) {
	for _, part := range m.parts {
		for _, p := range part.panels {
			if p.end <= first || p.first >= end || p.hi <= lo || p.lo >= hi {
				continue
			}
			p.each(func(i, at int, value float64) {
				j := p.lo + at
				if m.staged {
					j = column(slot(p.lo) + at)
				}
				if i += p.first; i >= first && i < end && j >= lo && j < hi {
					visit(i, j, value)
				}
			})
		}
	}
}

// SquaredColumnNorms sets dst[j] to Σᵢ (weights[i]·Aᵢⱼ)². Nil weights are ones.
func (m *Matrix) SquaredColumnNorms(dst, weights []float64) {
	clear(dst)
	m.Each(0, m.rows, 0, m.cols, AddSquares(dst, weights))
}

// AddSquares returns the visitor that adds (weights[i]·Aᵢⱼ)² to dst[j]. Nil weights are ones.
func AddSquares(dst, weights []float64) Visitor {
	return func(i, j int, value float64) {
		if weights != nil {
			value *= weights[i]
		}
		dst[j] += value * value
	}
}

// Slice returns a copy of rows first to end-1 and columns lo to hi-1.
func (m *Matrix) Slice(first, end, lo, hi int) (*Matrix, error) {
	src, err := Collect(end-first, hi-lo, func(visit Visitor) {
		m.Each(first, end, lo, hi, func(i, j int, value float64) { visit(i-first, j-lo, value) })
	})
	if err != nil {
		return nil, err
	}
	return New(src, m.options)
}

// Bytes returns the memory that the matrix holds, with one caller's work space.
func (m *Matrix) Bytes() (total int) {
	for _, p := range m.parts {
		total += p.bytes
	}
	if m.transpose == nil {
		return total + 8*m.spilled()
	}
	return total + m.transpose.Bytes() - 8*m.transpose.spilled()
}
