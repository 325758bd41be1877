// Package matrices makes the sparse matrices that the benchmarks race on.
package matrices

import (
	"bufio"
	"cmp"
	"encoding/binary"
	"math"
	"math/rand/v2"
	"os"
	"slices"

	"github.com/james-bowman/sparse"
)

type entry struct {
	col   int
	value float64
}

// byRows builds a matrix from a function that appends a row's entries, in any order.
func byRows(rows, cols int, row func(i int, entries []entry) []entry) *sparse.CSR {
	start := make([]int, rows+1)
	var index []int
	var values []float64
	var entries []entry
	for i := range rows {
		entries = row(i, entries[:0])
		slices.SortFunc(entries, func(a, b entry) int { return a.col - b.col })
		for _, e := range slices.CompactFunc(entries, func(a, b entry) bool { return a.col == b.col }) {
			index, values = append(index, e.col), append(values, e.value)
		}
		start[i+1] = len(index)
	}
	return sparse.NewCSR(rows, cols, start, index, values)
}

// Rays is parallel-beam tomography on an n×n grid, with n rays at each angle.
// An entry is the length of a ray in a cell.
func Rays(n, angles int) *sparse.CSR {
	half := float64(n) / 2
	var crossings []float64
	return byRows(n*angles, n*n, func(i int, entries []entry) []entry {
		dy, dx := math.Sincos(math.Pi * (float64(i/n) + 0.5) / float64(angles))
		offset := float64(i%n) + 0.5 - half
		x0, y0 := half-offset*dy, half+offset*dx
		crossings = crossings[:0]
		for k := range n + 1 {
			crossings = append(crossings, (float64(k)-x0)/dx, (float64(k)-y0)/dy)
		}
		slices.Sort(crossings)
		for k, t := range crossings[1:] {
			length := t - crossings[k]
			x, y := x0+(t-length/2)*dx, y0+(t-length/2)*dy
			if length > 1e-9 && min(x, y) > 0 && max(x, y) < float64(n) {
				entries = append(entries, entry{int(y)*n + int(x), length})
			}
		}
		return entries
	})
}

// Random has perRow entries at random places in each row, except for a few
// rows, spread evenly, that are full.
func Random(rows, cols, perRow, fullRows int) *sparse.CSR {
	rng := rand.New(rand.NewPCG(1, 2))
	return byRows(rows, cols, func(i int, entries []entry) []entry {
		if fullRows > 0 && i%(rows/fullRows) == 0 {
			for j := range cols {
				entries = append(entries, entry{j, rng.NormFloat64() / math.Sqrt(float64(cols))})
			}
			return entries
		}
		for range perRow {
			entries = append(entries, entry{rng.IntN(cols), rng.NormFloat64()})
		}
		return entries
	})
}

// Stencil is a 7-point stencil with varying values on an n×n×n grid.
func Stencil(n int) *sparse.CSR {
	rng := rand.New(rand.NewPCG(3, 4))
	return byRows(n*n*n, n*n*n, func(i int, entries []entry) []entry {
		for _, stride := range [...]int{1, n, n * n} {
			if i/stride%n > 0 {
				entries = append(entries, entry{i - stride, -0.5 - rng.Float64()})
			}
			if i/stride%n < n-1 {
				entries = append(entries, entry{i + stride, -0.5 - rng.Float64()})
			}
		}
		return append(entries, entry{i, 6 + rng.Float64()})
	})
}

// Save writes a problem for the peers, little-endian: rows, columns and entries
// as int64, pointers and indices as int32, then values and b as float64.
func Save(path string, a *sparse.CSR, b []float64) error {
	file, err := os.Create(path)
	if err != nil {
		return err
	}
	raw, w := a.RawMatrix(), bufio.NewWriter(file)
	for _, part := range []any{[]int64{int64(raw.I), int64(raw.J), int64(len(raw.Data))}, narrow(raw.Indptr), narrow(raw.Ind), raw.Data, b} {
		err = cmp.Or(err, binary.Write(w, binary.LittleEndian, part))
	}
	return cmp.Or(err, w.Flush(), file.Close())
}

func narrow(wide []int) []int32 {
	s := make([]int32, len(wide))
	for i, v := range wide {
		s[i] = int32(v)
	}
	return s
}

// PythonLoader defines load(path), which returns what Save wrote as (A, b).
const PythonLoader = `
import numpy as np, scipy.sparse
def load(path):
    with open(path, "rb") as f:
        m, n, nnz = np.fromfile(f, "<i8", 3)
        start, index = np.fromfile(f, "<i4", m + 1), np.fromfile(f, "<i4", nnz)
        values, b = np.fromfile(f, "<f8", nnz), np.fromfile(f, "<f8", m)
    return scipy.sparse.csr_matrix((values, index, start), (m, n)), b
`
