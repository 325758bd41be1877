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
	restored []int // The rows that are put back by updates of rank one.
	order    []int32

	// Scales give the columns unit length.
	Scales []float64

	// Entries and Work are the complete factor's size and multiplications.
	Entries, Work float64
	tallest       float64 // Of its columns.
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
	s := &Analysis{a: a}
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
	for j, squares := range all {
		if diagonal := s.gram.Values[s.gram.Start[j]]; diagonal >= tiny {
			all[j] = diagonal
		} else if squares < tiny {
			all[j] = 0
		}
	}
	s.Scales = UnitScales(all)
	for j := range a.Cols {
		cols, values := s.gram.Row(j)
		for k, l := range cols {
			values[k] *= s.Scales[j] * s.Scales[l]
		}
		if all[j] == 0 {
			values[0] = 1
		}
	}
	s.order = minimumDegree(s.gram, func(below int) {
		height := float64(below)
		s.Entries, s.Work, s.tallest = s.Entries+height+1, s.Work+height*height/2, max(s.tallest, height)
	})
	return s
}

// tiny is the least squared length of a column that does not count as empty. Its
// reciprocal leaves room for that of a pivot.
const tiny = 1e-290

// UnitScales returns the factors that give columns unit length, from their squared
// lengths. An empty column gets the least, and so is not magnified.
func UnitScales(squares []float64) []float64 {
	scales, longest := make([]float64, len(squares)), slices.Max(squares)
	if longest < tiny {
		longest = 1
	}
	for j, s := range squares {
		if s < tiny {
			s = longest
		}
		scales[j] = 1 / math.Sqrt(s)
	}
	return scales
}

// setApart marks the dense rows, and any few that are far heavier than the rest.
func (s *Analysis) setApart(dense int32) (out []bool) {
	const heavy, mostHeavy = 1e4, 16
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
	s.restored = long[:min(len(long), mostRestored)]
	if len(loud) <= mostHeavy {
		for _, i := range loud {
			s.restored, out[i] = append(s.restored, i), true
		}
	}
	return out
}

// EntriesWith returns the most entries that the factor has with the given fill. A negative one is no limit.
func (s *Analysis) EntriesWith(fill int) float64 {
	if fill < 0 {
		return s.Entries
	}
	n := float64(s.a.Cols)
	return min(s.Entries, (float64(len(s.gram.Index))+n)/2+float64(fill)*n)
}

// Bytes returns about the memory that it takes to make that factor.
func (s *Analysis) Bytes(fill int) float64 {
	bytes := 12*s.EntriesWith(fill) + 8*float64(len(s.restored))*float64(s.a.Cols)
	if fill < 0 {
		bytes += 16 * s.tallest * s.tallest // The largest front, and the updates that wait for it.
	}
	return bytes
}
