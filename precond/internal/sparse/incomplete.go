package sparse

import (
	"math"
	"slices"

	"github.com/cauchy/cauchy/precond/internal/band"
)

// incomplete makes the factor in which each column keeps only its largest entries. The
// diagonal is shifted until that goes through (Lin and Moré 1999), as it must once it dominates.
func (s *Analysis) incomplete(f *Factor, fill int, shift float64) {
	const firstShift, growth = 1e-4, 4
	n, room := len(s.order), int(s.EntriesWith(fill))
	f.pattern, f.values = make([]int32, 0, room), make([]float64, 0, room)
	f.start, f.diagonal = make([]int, n+1), make([]float64, n)
	f.rowsAt = f.start
	for !s.tryIncomplete(f, min(fill, n), shift) {
		shift = max(growth*shift, firstShift)
	}
}

// tryIncomplete makes the factor a column at a time, from the earlier columns that have
// an entry in its row. Those are kept in a linked list for each row.
func (s *Analysis) tryIncomplete(f *Factor, fill int, shift float64) (ok bool) {
	const rounding = 1e-12
	n, place := len(s.order), inverted(s.order)
	f.pattern, f.values = f.pattern[:0], f.values[:0]
	head, next, at := slices.Repeat([]int32{-1}, n), make([]int32, n), make([]int, n)
	column, mark := make([]float64, n), slices.Repeat([]int32{-1}, n)
	link := func(k int32, position int) {
		if at[k] = position; position < f.start[k+1] {
			next[k], head[f.pattern[position]] = head[f.pattern[position]], k
		}
	}
	var rows []int32
	for j := range int32(n) {
		cols, values := s.gram.Row(int(s.order[j]))
		pivot := values[0] + shift
		rows = rows[:0]
		for k, c := range cols {
			if i := place[c]; i > j {
				column[i], mark[i], rows = values[k], j, append(rows, i)
			}
		}
		allowed := len(rows) + fill
		for k := head[j]; k >= 0; {
			position, following := at[k], next[k]
			factor := f.values[position]
			pivot -= factor * factor
			below := f.values[position+1 : f.start[k+1]]
			for p, i := range f.pattern[position+1 : f.start[k+1]] {
				if mark[i] != j {
					column[i], mark[i], rows = 0, j, append(rows, i)
				}
				column[i] -= factor * below[p]
			}
			link(k, position+1)
			k = following
		}
		if !(pivot > -rounding) && shift < float64(n) {
			return false
		}
		f.diagonal[j] = 1 / band.SafePivot(pivot, 1)
		rows = largest(rows, column, allowed)
		slices.Sort(rows)
		for _, i := range rows {
			f.pattern, f.values = append(f.pattern, i), append(f.values, column[i]*f.diagonal[j])
		}
		f.start[j+1] = len(f.pattern)
		link(j, f.start[j])
	}
	return true
}

// largest returns the count rows that hold the column's largest entries, by Hoare's selection.
func largest(rows []int32, column []float64, count int) []int32 {
	if len(rows) <= count {
		return rows
	}
	for lo, hi := 0, len(rows)-1; lo < hi; {
		i, j, middle := lo, hi, math.Abs(column[rows[count]])
		for i <= j {
			for math.Abs(column[rows[i]]) > middle {
				i++
			}
			for math.Abs(column[rows[j]]) < middle {
				j--
			}
			if i <= j {
				rows[i], rows[j], i, j = rows[j], rows[i], i+1, j-1
			}
		}
		if j < count {
			lo = i
		}
		if count < i {
			hi = j
		}
	}
	return rows[:count]
}
