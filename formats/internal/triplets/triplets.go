// Package triplets assembles a CSR matrix from entries in any order.
//
// It replaces sparse.COO, whose conversion leaves some duplicates unmerged and
// needs more than twice the result's memory.
package triplets

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"sort"

	"github.com/james-bowman/sparse"

	"github.com/cauchy/cauchy/formats/internal/source"
	"github.com/cauchy/cauchy/internal/kernels/pool"
)

// A List collects the entries of one matrix.
type List struct {
	rows, cols int
	row        []uint32
	col        []int
	value      []float64
}

// New checks a matrix's size against the limits and makes room for its entries.
func New(src *source.Source, rows, cols int, entries float64) (*List, error) {
	if err := checkSize(src, rows, cols, entries); err != nil {
		return nil, fmt.Errorf("a %d × %d matrix with %.0f entries: %w", rows, cols, entries, err)
	}
	n := int(entries)
	return &List{rows, cols, make([]uint32, 0, n), make([]int, 0, n), make([]float64, 0, n)}, nil
}

func checkSize(src *source.Source, rows, cols int, entries float64) error {
	if err := src.CheckMemory(8*float64(rows) + 16*entries); err != nil {
		return err
	}
	if max(float64(rows), entries) > math.MaxUint32 {
		return errors.New("the rows and the entries must each be fewer than 2³²")
	}
	// Empty rows and columns cost nothing in a file, but a word each in every vector.
	return src.CheckExpansion(8 * float64(max(rows, cols)))
}

// Add appends an entry. The caller has checked the indices, which start at 0.
func (l *List) Add(i, j int, v float64) {
	l.row = append(l.row, uint32(i))
	l.col = append(l.col, j)
	l.value = append(l.value, v)
}

// Values returns the values added so far, for a format that stores them after
// all the indices to fill in.
func (l *List) Values() []float64 { return l.value }

// Mirror adds sign times the transpose of the entries off the diagonal.
func (l *List) Mirror(sign float64) {
	for k, i := range l.row {
		if j := l.col[k]; j != int(i) {
			l.Add(j, int(i), sign*l.value[k])
		}
	}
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
	l.sortRows(starts)
	l.sumDuplicates(starts)
	return sparse.NewCSR(l.rows, l.cols, starts, l.col, l.value)
}

// inParallel shares out 0..n, if the matrix is large enough to gain by it.
func (l *List) inParallel(n int, body func(lo, hi int)) {
	const grain = 1 << 15
	pool.Do(pool.Parts(len(l.value), grain), func(p pool.Part) { body(p.Range(n)) })
}

// groupByRow is a stable counting sort. Each entry's place overwrites its row,
// and one scratch array serves first the columns and then the values, which
// holds the peak to 28 bytes an entry.
func (l *List) groupByRow(starts []int) {
	place := l.row
	for k, i := range l.row {
		place[k] = uint32(starts[i])
		starts[i]++
	}
	copy(starts[1:], starts) // Each start has advanced to that of the next row.
	starts[0] = 0

	col, value, scratch := l.col, l.value, make([]float64, len(place))
	l.inParallel(len(place), func(lo, hi int) {
		for k := lo; k < hi; k++ {
			scratch[place[k]] = math.Float64frombits(uint64(col[k]))
		}
	})
	l.inParallel(len(place), func(lo, hi int) {
		for k := lo; k < hi; k++ {
			col[k] = int(math.Float64bits(scratch[k]))
		}
	})
	l.inParallel(len(place), func(lo, hi int) {
		for k := lo; k < hi; k++ {
			scratch[place[k]] = value[k]
		}
	})
	l.value = scratch
}

func (l *List) sortRows(starts []int) {
	l.inParallel(l.rows, func(lo, hi int) {
		for i := lo; i < hi; i++ {
			byColumn{l.col[starts[i]:starts[i+1]], l.value[starts[i]:starts[i+1]]}.sort()
		}
	})
}

func (l *List) sumDuplicates(starts []int) {
	kept := 0
	for i := range l.rows {
		first := starts[i]
		starts[i] = kept
		for k := first; k < starts[i+1]; k++ {
			if kept > starts[i] && l.col[kept-1] == l.col[k] {
				l.value[kept-1] += l.value[k]
				continue
			}
			l.col[kept], l.value[kept] = l.col[k], l.value[k]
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

// sort handles the usual short row by insertion, which needs no interface calls.
func (r byColumn) sort() {
	const short = 64
	if len(r.col) > short {
		sort.Sort(r)
		return
	}
	for k := 1; k < len(r.col); k++ {
		j, v, at := r.col[k], r.value[k], k
		for ; at > 0 && r.col[at-1] > j; at-- {
			r.col[at], r.value[at] = r.col[at-1], r.value[at-1]
		}
		r.col[at], r.value[at] = j, v
	}
}

func (r byColumn) Len() int           { return len(r.col) }
func (r byColumn) Less(a, b int) bool { return r.col[a] < r.col[b] }
func (r byColumn) Swap(a, b int) {
	r.col[a], r.col[b] = r.col[b], r.col[a]
	r.value[a], r.value[b] = r.value[b], r.value[a]
}
