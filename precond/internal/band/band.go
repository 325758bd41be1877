// Package band factors symmetric matrices that are banded or dense, and positive
// definite or nearly so.
package band

import (
	"math"
	"slices"

	"github.com/cauchy/cauchy/internal/kernels/pool"
	"github.com/cauchy/cauchy/internal/kernels/vec"
)

// A Matrix holds the entries on the diagonal and up to some distance below it, and
// later its Cholesky factor.
type Matrix struct {
	size, below int
	values      []float64
	diagonal    []float64
}

// New returns a matrix of zeros.
func New(size, below int) *Matrix {
	below = min(below, size-1)
	return &Matrix{size: size, below: below, values: make([]float64, size*(below+1))}
}

// Row returns the stored entries of row i, which end on the diagonal.
func (m *Matrix) Row(i int) []float64 {
	return m.values[(i+1)*(m.below+1)-1-min(i, m.below) : (i+1)*(m.below+1)]
}

// Gram returns the inner products of vectors of one length.
func Gram(vectors [][]float64) *Matrix {
	const tile, run = 16, 512 // So many vectors' runs stay in the cache.
	n := len(vectors)
	m := New(n, n-1)
	parts := pool.Parts(n*n*len(vectors[0]), 1<<18)
	pool.Do(parts, func(part pool.Part) {
		for lo := 0; lo < len(vectors[0]); lo += run {
			hi := min(lo+run, len(vectors[0]))
			for first := part.Index * tile; first < n; first += parts * tile {
				end := min(first+tile, n)
				for j, v := range vectors[:end] {
					for i := max(first, j); i < end; i++ {
						m.Row(i)[j] += vec.DotHere(vectors[i][lo:hi], v[lo:hi])
					}
				}
			}
		}
	})
	return m
}

// SafePivot returns what to divide by in a Cholesky factorization, given the pivot
// and the diagonal entry that it was at first. One that is lost in rounding error
// marks a direction that the matrix hardly sees, which is then magnified only so far.
func SafePivot(pivot, diagonal float64) float64 {
	const lost, standIn = 2e-15, 1e-9
	switch {
	case diagonal == 0:
		return math.Inf(1)
	case pivot > lost*diagonal:
		return math.Sqrt(pivot)
	}
	return math.Sqrt(max(-pivot, standIn*diagonal))
}

// Clone returns a copy of a matrix that has not been factored.
func (m *Matrix) Clone() *Matrix {
	return &Matrix{size: m.size, below: m.below, values: slices.Clone(m.values)}
}

// Diagonal returns the place of row i's last entry.
func (m *Matrix) Diagonal(i int) *float64 { return &m.values[(i+1)*(m.below+1)-1] }

// Factor replaces the matrix by its Cholesky factor. If it is not positive definite, the
// factor is that of another matrix, which is.
func (m *Matrix) Factor() (definite bool) {
	m.diagonal, definite = make([]float64, m.size), true
	for i := range m.size {
		row := m.Row(i)
		last := len(row) - 1
		for k := range last {
			j := i - last + k
			above := m.Row(j)
			row[k] = (row[k] - vec.DotHere(row[:k], above[len(above)-1-k:len(above)-1])) * m.diagonal[j]
		}
		pivot := row[last] - vec.DotHere(row[:last], row[:last])
		m.diagonal[i], definite = 1/SafePivot(pivot, row[last]), definite && pivot > 0
	}
	return definite
}

// Solve replaces x by (L Lᵀ)⁻¹x.
func (m *Matrix) Solve(x []float64) {
	for i, d := range m.diagonal {
		row := m.Row(i)
		last := len(row) - 1
		x[i] = (x[i] - vec.DotHere(row[:last], x[i-last:i])) * d
	}
	for i := m.size - 1; i >= 0; i-- {
		row := m.Row(i)
		last := len(row) - 1
		x[i] *= m.diagonal[i]
		vec.CombineHere(x[i-last:i], 1, x[i-last:i], -x[i], row[:last])
	}
}

// ForwardRows replaces a matrix, given by its rows, by L⁻¹ times it.
func (m *Matrix) ForwardRows(rows [][]float64) {
	const run = 256 // Columns, so that their runs stay in the cache.
	cols := len(rows[0])
	pool.Do((cols+run-1)/run, func(part pool.Part) {
		lo, hi := part.Index*run, min(part.Index*run+run, cols)
		for i, d := range m.diagonal {
			x, row := rows[i][lo:hi], m.Row(i)
			for k, v := range row[:len(row)-1] {
				vec.CombineHere(x, 1, x, -v, rows[i-len(row)+1+k][lo:hi])
			}
			vec.CombineHere(x, d, x, 0, x)
		}
	})
}
