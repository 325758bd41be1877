// Package triplets assembles a CSR matrix from entries in any order.
//
// It replaces sparse.COO, whose conversion leaves some duplicates unmerged and
// needs more than twice the result's memory.
package triplets

import (
	"fmt"
	"math"
	"slices"
	"sort"

	"github.com/james-bowman/sparse"

	"github.com/cauchy/cauchy/formats/internal/source"
)

// A List collects the entries of one matrix.
type List struct {
	rows, cols int
	row        []int32
	col        []int
	value      []float64
}

// New checks a matrix's size against the limits and makes room for its entries.
func New(src *source.Source, rows, cols int, entries float64) (*List, error) {
	if err := checkSize(src, rows, cols, entries); err != nil {
		return nil, fmt.Errorf("a %d × %d matrix with %.0f entries: %w", rows, cols, entries, err)
	}
	n := int(entries)
	return &List{rows, cols, make([]int32, 0, n), make([]int, 0, n), make([]float64, 0, n)}, nil
}

func checkSize(src *source.Source, rows, cols int, entries float64) error {
	if err := src.CheckMemory(8*float64(rows) + 16*entries); err != nil {
		return err
	}
	if rows > math.MaxInt32 {
		return fmt.Errorf("at most %d rows can be read", math.MaxInt32)
	}
	// Empty rows and columns cost nothing in a file, but a word each in every vector.
	return src.CheckExpansion(8 * float64(max(rows, cols)))
}

// Add appends an entry. The caller has checked the indices, which start at 0.
func (l *List) Add(i, j int, v float64) {
	l.row = append(l.row, int32(i))
	l.col = append(l.col, j)
	l.value = append(l.value, v)
}

// CSR returns the matrix with sorted indices and duplicates summed. It takes
// over the List's storage.
func (l *List) CSR() *sparse.CSR {
	starts := make([]int, l.rows+1)
	for _, i := range l.row {
		starts[int(i)+1]++
	}
	for i := range l.rows {
		starts[i+1] += starts[i]
	}
	if !slices.IsSorted(l.row) {
		l.groupByRow(starts)
	}
	l.mergeRows(starts)
	return sparse.NewCSR(l.rows, l.cols, starts, l.col, l.value)
}

// groupByRow is a stable counting sort. One scratch array serves first the
// columns and then the values, which holds the peak to 28 bytes an entry.
func (l *List) groupByRow(starts []int) {
	scratch := make([]float64, len(l.value))
	rewind := func() { // Each start has advanced to that of the next row.
		copy(starts[1:], starts)
		starts[0] = 0
	}
	for k, i := range l.row {
		scratch[starts[i]] = math.Float64frombits(uint64(l.col[k]))
		starts[i]++
	}
	rewind()
	for k, bits := range scratch {
		l.col[k] = int(math.Float64bits(bits))
	}
	for k, i := range l.row {
		scratch[starts[i]] = l.value[k]
		starts[i]++
	}
	rewind()
	l.value = scratch
}

// mergeRows sorts each row and sums its duplicates.
func (l *List) mergeRows(starts []int) {
	row := new(byColumn)
	kept := 0
	for i := range l.rows {
		row.col, row.value = l.col[starts[i]:starts[i+1]], l.value[starts[i]:starts[i+1]]
		row.sort()
		starts[i] = kept
		for k, j := range row.col {
			if kept > starts[i] && l.col[kept-1] == j {
				l.value[kept-1] += row.value[k]
				continue
			}
			l.col[kept], l.value[kept] = j, row.value[k]
			kept++
		}
	}
	starts[l.rows] = kept
	l.col, l.value = l.col[:kept], l.value[:kept]
}

type byColumn struct {
	col   []int
	value []float64
}

func (r *byColumn) sort() {
	if !slices.IsSorted(r.col) {
		sort.Sort(r)
	}
}

func (r *byColumn) Len() int           { return len(r.col) }
func (r *byColumn) Less(a, b int) bool { return r.col[a] < r.col[b] }
func (r *byColumn) Swap(a, b int) {
	r.col[a], r.col[b] = r.col[b], r.col[a]
	r.value[a], r.value[b] = r.value[b], r.value[a]
}
