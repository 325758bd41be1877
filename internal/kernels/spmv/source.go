package spmv

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/cauchy/cauchy/internal/kernels/vec"
)

// A Source supplies a matrix by rows. Within a row, entries may be in any order
// and duplicates are summed.
type Source struct {
	Rows, Cols int
	// Row i is made of entries Start[i] to Start[i+1]-1.
	Start []int
	// Entries returns the columns and values of entries lo to hi-1, which are whole rows.
	Entries func(lo, hi int) (cols []int, values []float64)
}

// FromCSR returns the source for compressed sparse rows, without copying them.
func FromCSR(rows, cols int, start, index []int, values []float64) (Source, error) {
	if rows < 0 || cols < 0 || len(start) != rows+1 {
		return Source{}, fmt.Errorf("a compressed %d×%d matrix has %d pointers", rows, cols, len(start))
	}
	if start[0] < 0 || !slices.IsSorted(start) || start[rows] > min(len(index), len(values)) {
		return Source{}, fmt.Errorf("the pointers of a compressed matrix must rise from 0 to its %d entries", min(len(index), len(values)))
	}
	return Source{rows, cols, start, func(lo, hi int) ([]int, []float64) { return index[lo:hi], values[lo:hi] }}, nil
}

// A Visitor is called with entries of a matrix.
type Visitor = func(row, col int, value float64)

// Collect returns the source of the entries that each visits. It calls each twice.
func Collect(rows, cols int, each func(Visitor)) (Source, error) {
	var err error
	start := make([]int, rows+2)
	each(func(i, j int, _ float64) {
		if i < 0 || i >= rows || j < 0 || j >= cols {
			err = fmt.Errorf("entry (%d, %d) is outside the %d×%d matrix", i, j, rows, cols)
			return
		}
		start[i+2]++
	})
	if err != nil {
		return Source{}, err
	}
	for i := 2; i < len(start); i++ {
		start[i] += start[i-1]
	}
	index, values := make([]int, start[rows+1]), make([]float64, start[rows+1])
	each(func(i, j int, v float64) {
		index[start[i+1]], values[start[i+1]] = j, v
		start[i+1]++
	})
	return FromCSR(rows, cols, start[:rows+1], index, values)
}

// Transposed returns a copy of the source's transpose.
func (s Source) Transposed() (Source, error) {
	return Collect(s.Cols, s.Rows, func(visit Visitor) {
		for i := range s.Rows {
			cols, values := s.Entries(s.Start[i], s.Start[i+1])
			for k, j := range cols {
				visit(j, i, values[k])
			}
		}
	})
}

func (s Source) size() int { return s.Start[s.Rows] - s.Start[0] }

// A strip is a run of rows on its way to becoming a panel: checked, sorted and
// without duplicates.
type strip struct {
	start   []int // Into cols and values, for each row and the end.
	cols    []int
	values  []float64
	lo, hi  int     // The columns in use lie in lo..hi-1.
	largest float64 // The largest magnitude of a value so far, in any strip.

	mergedCols   []int // Storage for a strip that was not sorted.
	mergedValues []float64
	entries      []entry
}

type entry struct {
	col   int
	value float64
}

func (s *strip) rows() int { return len(s.start) - 1 }

func (s *strip) row(i int) ([]int, []float64) {
	return s.cols[s.start[i]:s.start[i+1]], s.values[s.start[i]:s.start[i+1]]
}

// load makes s rows first to end-1 of src.
func (s *strip) load(src Source, first, end int) error {
	s.cols, s.values = src.Entries(src.Start[first], src.Start[end])
	s.start = slices.Grow(s.start[:0], end-first+1)
	for _, k := range src.Start[first : end+1] {
		s.start = append(s.start, k-src.Start[first])
	}
	if !s.sorted() {
		s.merge()
	}
	s.lo, s.hi = src.Cols, 0
	for i := range s.rows() {
		if s.start[i] == s.start[i+1] {
			continue
		}
		left, right := s.cols[s.start[i]], s.cols[s.start[i+1]-1]
		if left < 0 || right >= src.Cols {
			if left >= 0 && left < src.Cols {
				left = right
			}
			return fmt.Errorf("entry (%d, %d) is outside the %d×%d matrix", first+i, left, src.Rows, src.Cols)
		}
		s.lo, s.hi = min(s.lo, left), max(s.hi, right+1)
	}
	s.lo, s.largest = min(s.lo, s.hi), max(s.largest, largest(s.values))
	if !vec.Finite(s.largest) {
		k := vec.FirstNonFinite(s.values)
		row, _ := slices.BinarySearch(s.start, k+1)
		return fmt.Errorf("entry (%d, %d) of the matrix is %v", first+row-1, s.cols[k], s.values[k])
	}
	return nil
}

// largest returns the largest magnitude, or a NaN if there is one. Without their
// signs, floats are in the order of their bits, which compare faster.
func largest(values []float64) float64 {
	var most uint64
	for _, v := range values {
		most = max(most, math.Float64bits(v)<<1)
	}
	return math.Float64frombits(most >> 1)
}

func (s *strip) sorted() bool {
	cols, from := s.cols, 0
	for _, end := range s.start[1:] {
		for k := from + 1; k < end; k++ {
			if cols[k] <= cols[k-1] {
				return false
			}
		}
		from = end
	}
	return true
}

// merge sorts each row and sums its duplicates, leaving the source untouched.
func (s *strip) merge() {
	cols, values := s.mergedCols[:0], s.mergedValues[:0]
	for i := range s.rows() {
		rowCols, rowValues := s.row(i)
		s.entries = s.entries[:0]
		for k, j := range rowCols {
			s.entries = append(s.entries, entry{j, rowValues[k]})
		}
		slices.SortFunc(s.entries, func(a, b entry) int { return cmp.Compare(a.col, b.col) })
		s.start[i] = len(cols)
		for k, e := range s.entries {
			if k > 0 && e.col == s.entries[k-1].col {
				values[len(values)-1] += e.value
			} else {
				cols, values = append(cols, e.col), append(values, e.value)
			}
		}
	}
	s.start[s.rows()] = len(cols)
	s.cols, s.values, s.mergedCols, s.mergedValues = cols, values, cols, values
}
