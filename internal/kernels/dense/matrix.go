// Package dense holds the dense matrix-vector kernels.
//
// A sweep reads the matrix from memory once for both products: while it forms
// A x for four rows, it adds the four before them, still in cache, to Aᵀu.
package dense

import (
	"cmp"
	"fmt"
	"math"

	"github.com/cauchy/cauchy/internal/kernels/cpu"
	"github.com/cauchy/cauchy/internal/kernels/mem"
	"github.com/cauchy/cauchy/internal/kernels/pool"
	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/internal/scratch"
)

// grain is the fewest entries that repay handing to another core.
const grain = 1 << 16

// A Matrix is a dense matrix stored by rows, as values of type V. It is safe
// for concurrent use. Its methods trust their vectors to have the right lengths.
type Matrix[V value] struct {
	rows, cols int
	stride     int // Columns, with zeros added to make a multiple of four.
	values     []V
	kernels    kernelSet[V]
	loop       *pool.Loop[pass]
	spaces     scratch.List[workspace]
}

// New returns the matrix whose rows fill writes. It calls fill concurrently.
func New[V value](rows, cols int, fill func(i int, row []float64)) (*Matrix[V], error) {
	m := &Matrix[V]{rows: rows, cols: cols, stride: roundUp(cols), kernels: chooseKernels[V](cols)}
	m.values = mem.Make[V](roundUp(rows) * m.stride)
	m.loop = pool.NewLoop(m.runPart)
	_, double := any(V(0)).(float64)

	parts := m.parts()
	errs, largest := make([]error, parts), make([]float64, parts)
	pool.Do(parts, func(part pool.Part) { largest[part.Index], errs[part.Index] = m.fillPart(part, fill) })
	if err := cmp.Or(errs...); err != nil {
		return nil, err
	}
	if size := vec.Norm(largest); !double && (size > math.MaxFloat32 || size > 0 && size < 1e-30) {
		return nil, fmt.Errorf("rows of norm %.3g do not fit float32", size)
	}
	return m, nil
}

// fillPart stores a share of the rows, and returns their largest norm.
func (m *Matrix[V]) fillPart(part pool.Part, fill func(i int, row []float64)) (largest float64, err error) {
	row := make([]float64, m.cols)
	for i, end := part.Range(m.rows); i < end; i++ {
		fill(i, row)
		if j := vec.FirstNonFinite(row); j >= 0 {
			return 0, fmt.Errorf("entry (%d, %d) of the matrix is %v", i, j, row[j])
		}
		largest = max(largest, vec.Norm(row))
		stored := m.row(i)
		for j, v := range row {
			stored[j] = V(v)
		}
	}
	return largest, nil
}

func roundUp(n int) int { return (n + quad - 1) / quad * quad }

func (m *Matrix[V]) row(i int) []V { return m.values[i*m.stride:][:m.cols] }

func (m *Matrix[V]) parts() int {
	return max(1, min(pool.Parts(len(m.values), grain), roundUp(m.rows)/quad))
}

// Dims returns the numbers of rows and columns.
func (m *Matrix[V]) Dims() (rows, cols int) { return m.rows, m.cols }

// Kernel names the instruction set and the layout.
func (m *Matrix[V]) Kernel() string { return cpu.Name() + " dense" }

// SquaredColumnNorms sets dst[j] to Σᵢ (weights[i]·Aᵢⱼ)². Nil weights are ones.
func (m *Matrix[V]) SquaredColumnNorms(dst, weights []float64) {
	clear(dst)
	pool.Do(m.parts(), func(part pool.Part) {
		lo, hi := part.Range(m.cols)
		for i := range m.rows {
			w, sums := 1.0, dst[lo:hi]
			if weights != nil {
				w = weights[i]
			}
			for j, v := range m.row(i)[lo:hi] {
				sums[j] += (w * float64(v)) * (w * float64(v))
			}
		}
	})
}

// Each visits the entries in rows first to end-1 and columns lo to hi-1 that are not zero.
func (m *Matrix[V]) Each(first, end, lo, hi int, visit func(row, col int, value float64)) {
	for i := first; i < end; i++ {
		for j, v := range m.row(i)[lo:hi] {
			if v != 0 {
				visit(i, lo+j, float64(v))
			}
		}
	}
}

// ReadRow sets dst to a multiple of row i.
func (m *Matrix[V]) ReadRow(dst []float64, i int, scale float64) {
	for j, v := range m.row(i)[:len(dst)] {
		dst[j] = scale * float64(v)
	}
}

// A RowReader is ReadRow, for what is built on a Matrix. It is safe for concurrent use.
type RowReader func(dst []float64, i int, scale float64)

// RowsOf returns an operator's reader, or nil unless it is known to be stored densely.
func RowsOf(operator any) RowReader {
	if a, ok := operator.(interface{ DenseRows() RowReader }); ok {
		return a.DenseRows()
	}
	return nil
}

// Slice returns a copy of rows first to end-1 and columns lo to hi-1.
func (m *Matrix[V]) Slice(first, end, lo, hi int) (*Matrix[V], error) {
	return New[V](end-first, hi-lo, func(i int, row []float64) {
		for j, v := range m.row(first + i)[lo:hi] {
			row[j] = float64(v)
		}
	})
}
