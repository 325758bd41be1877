package operators

import (
	"cmp"
	"errors"
	"fmt"

	"github.com/cauchy/cauchy/internal/kernels/spmv"
)

// An EntryLister can list its matrix for about the cost of a few products, which
// lets a preconditioner factor it.
type EntryLister interface {
	// EachEntry visits the entries that are not zero, in any order. Those at one place add up.
	EachEntry(visit func(row, col int, value float64)) error
}

// EachEntry lists the entries of an [EntryLister], a stored matrix, a diagonal, a
// restriction, a gradient, a Laplacian, or any algebra of those. For others it returns
// [errors.ErrUnsupported], perhaps after some visits.
func EachEntry(a Operator, visit func(row, col int, value float64)) error {
	if err := checkParts("EachEntry", a); err != nil {
		return err
	}
	if isSpread(a) {
		return errors.ErrUnsupported
	}
	return eachEntry(a, visit)
}

func eachEntry(op Operator, visit spmv.Visitor) error {
	switch a := op.(type) {
	case trustedLister:
		a.each(visit)
	case EntryLister:
		return eachChecked(a, dimsOf(op), visit)
	case identity:
		for i := range a.rows {
			visit(i, i, 1)
		}
	case Diagonal:
		return eachEntry(&offsetDiagonal{dims: a.size(), d: a}, visit)
	case *offsetDiagonal:
		for i, v := range a.d {
			visit(a.row+i, a.col+i, v)
		}
	case *restriction:
		for i, j := range a.indices {
			visit(i, j, 1)
		}
	case *gradient:
		a.lattice.eachPair(func(axis, i, next int) {
			visit(axis*a.cols+i, i, -1)
			visit(axis*a.cols+i, next, 1)
		})
	case *laplacian:
		neighbours := make([]float64, a.cols)
		a.lattice.eachPair(func(_, i, next int) {
			neighbours[i]++
			neighbours[next]++
			visit(i, next, 1)
			visit(next, i, 1)
		})
		for i, count := range neighbours {
			visit(i, i, -count)
		}
	case *scaled:
		return eachEntry(a.a, func(i, j int, v float64) { visit(i, j, a.c*v) })
	case *rowScaled:
		return eachEntry(a.a, func(i, j int, v float64) { visit(i, j, a.d[i]*v) })
	case *transposed:
		return eachEntry(a.a, func(i, j int, v float64) { visit(j, i, v) })
	case *summed:
		for _, term := range a.terms {
			if err := eachEntry(term, visit); err != nil {
				return err
			}
		}
	case *stacked:
		for k, part := range a.parts {
			row, col := a.data[k].lo, a.model[k].lo
			if err := eachEntry(part, func(i, j int, v float64) { visit(row+i, col+j, v) }); err != nil {
				return err
			}
		}
	case *chained:
		return eachPairing(a.left, a.right, func(i, k int, v float64, right spmv.Source) {
			cols, values := right.Entries(right.Start[k], right.Start[k+1])
			for at, j := range cols {
				visit(i, j, v*values[at])
			}
		})
	case *kronecker:
		return eachPairing(a.a, a.b, func(i, j int, v float64, right spmv.Source) {
			for k := range right.Rows {
				cols, values := right.Entries(right.Start[k], right.Start[k+1])
				for at, l := range cols {
					visit(i*a.db.rows+k, j*a.db.cols+l, v*values[at])
				}
			}
		})
	default:
		return errors.ErrUnsupported
	}
	return nil
}

// eachChecked keeps a lister's mistakes from those who index by its rows and columns.
func eachChecked(a EntryLister, size dims, visit spmv.Visitor) error {
	var outside error
	err := a.EachEntry(func(i, j int, v float64) {
		if uint(i) < uint(size.rows) && uint(j) < uint(size.cols) {
			visit(i, j, v)
		} else if outside == nil {
			outside = fmt.Errorf("operators: EachEntry: a %d×%d operator lists an entry at (%d, %d)", size.rows, size.cols, i, j)
		}
	})
	return cmp.Or(err, outside)
}

// eachPairing visits the entries of left, each with the rows of right at hand. A dense
// right factor is left alone, since the list could far outgrow both.
func eachPairing(left, right Operator, visit func(i, j int, v float64, right spmv.Source)) error {
	const longestMeanRow = 64
	size, count := dimsOf(right), 0
	if err := eachEntry(right, func(int, int, float64) { count++ }); err != nil {
		return err
	}
	if count/longestMeanRow > size.rows {
		return errors.ErrUnsupported
	}
	rows, err := spmv.Collect(size.rows, size.cols, func(visit spmv.Visitor) { _ = eachEntry(right, visit) }) // It has just succeeded.
	if err != nil {
		return err
	}
	return eachEntry(left, func(i, j int, v float64) { visit(i, j, v, rows) })
}

// eachPair visits every element and its successor along each axis.
func (l lattice) eachPair(visit func(axis, i, next int)) {
	for k, axis := range l.axes {
		for start := 0; start < l.size; start += axis.period {
			for i := start; i < start+axis.period-axis.stride; i++ {
				visit(k, i, i+axis.stride)
			}
		}
	}
}

// A trustedLister is a stored matrix, of any layout.
type trustedLister interface{ each(visit spmv.Visitor) }

func (s *stored[K]) each(visit spmv.Visitor) { s.matrix.Each(0, s.rows, 0, s.cols, visit) }
