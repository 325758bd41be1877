package sparse

import (
	"cmp"
	"math"
	"slices"

	"github.com/cauchy/cauchy/internal/kernels/vec"
)

// An Analysis is the normal matrix, scaled to a unit diagonal and ordered, without
// the rows that would fill it or drown it (Scott and Tůma 2017).
type Analysis struct {
	a        *Matrix
	gram     *Matrix
	scale    []float64 // Of each column.
	restored []int     // The rows that are put back by updates of rank one.
	order    []int32

	// Entries and Work are the complete factor's size and multiplications.
	Entries, Work float64

	// Exact says that no row has been reduced to its share of the diagonal.
	Exact bool
}

// mostRestored bounds the cost of the updates, each that of two dense vectors.
const mostRestored = 100

// DenseLength returns the number of entries from which a row counts as dense, given
// the lengths of all: the longest rows go while they would make most of the normal matrix.
func DenseLength(lengths []int32, cols int) (dense int32, products float64) {
	var entries float64
	for _, length := range lengths {
		entries += float64(length)
	}
	dense = int32(max(64, 10*entries/float64(max(len(lengths), 1)), min(math.Sqrt(entries), float64(cols)/8)))
	for _, length := range lengths {
		if length < dense {
			products += float64(length) * float64(length)
		}
	}
	return dense, products
}

// Analyse prepares to factor AᵀA, given DenseLength's result.
func Analyse(a *Matrix, dense int32) *Analysis {
	s := &Analysis{a: a, Exact: true}
	out := s.setApart(dense)
	s.gram = a.gram(out)
	all := make([]float64, a.Cols)
	for i, apart := range out {
		cols, values := a.Row(i)
		if !apart {
			continue
		}
		restored := slices.Contains(s.restored, i)
		for k, j := range cols {
			if all[j] += values[k] * values[k]; !restored {
				s.gram.Values[s.gram.Start[j]] += values[k] * values[k]
			}
		}
	}
	s.scale = all
	for j, squares := range all {
		s.scale[j] = 1 / math.Sqrt(cmp.Or(s.gram.Values[s.gram.Start[j]], squares, math.Inf(1)))
	}
	for j := range a.Cols {
		cols, values := s.gram.Row(j)
		for k, l := range cols {
			values[k] *= s.scale[j] * s.scale[l]
		}
	}
	s.order, s.Entries, s.Work = minimumDegree(s.gram)
	return s
}

// setApart marks the dense rows, and any few that are far heavier than the rest.
func (s *Analysis) setApart(dense int32) (out []bool) {
	const heavy = 1e4
	a := s.a
	out = make([]bool, a.Rows())
	norms := make([]float64, a.Rows())
	var long, loud []int
	for i := range norms {
		_, values := a.Row(i)
		if norms[i] = vec.Norm(values); len(values) >= int(dense) {
			long, out[i] = append(long, i), true
		}
	}
	var logs, count float64
	for _, norm := range norms {
		if norm > 0 {
			logs, count = logs+math.Log(norm), count+1
		}
	}
	limit := heavy * math.Exp(logs/count)
	for i, norm := range norms {
		if norm > limit && !out[i] && a.Start[i+1]-a.Start[i] > 1 {
			loud = append(loud, i)
		}
	}
	slices.SortStableFunc(long, func(i, j int) int { return cmp.Compare(norms[j], norms[i]) })
	s.restored, s.Exact = long[:min(len(long), mostRestored)], len(long) <= mostRestored
	if len(loud) <= 16 {
		for _, i := range loud {
			s.restored, out[i] = append(s.restored, i), true
		}
	}
	return out
}

// NormalEntries returns the number in the normal matrix's lower triangle.
func (s *Analysis) NormalEntries() float64 { return float64(len(s.gram.Index)+s.a.Cols) / 2 }

// Updates returns the number of rows that are put back, each as a dense vector.
func (s *Analysis) Updates() int { return len(s.restored) }
