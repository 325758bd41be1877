package lsq

import (
	"errors"
	"slices"

	"github.com/cauchy/cauchy/operators"
)

// sliceRows returns rows lo to hi-1 of a. Unless a is an [operators.RowSlicer],
// they cost as much as all of it.
func sliceRows(a operators.Operator, lo, hi int) (operators.Operator, error) {
	if slicer, ok := a.(operators.RowSlicer); ok {
		if part, err := slicer.SliceRows(lo, hi); !errors.Is(err, errors.ErrUnsupported) {
			return part, err
		}
	}
	rows, _ := a.Dims()
	return operators.Product(window(rows, lo, hi), a)
}

// sliceColumns is sliceRows for columns.
func sliceColumns(a operators.Operator, lo, hi int) (operators.Operator, error) {
	if slicer, ok := a.(operators.ColumnSlicer); ok {
		if part, err := slicer.SliceColumns(lo, hi); !errors.Is(err, errors.ErrUnsupported) {
			return part, err
		}
	}
	_, cols := a.Dims()
	return operators.Product(a, embedding(cols, lo, hi))
}

// window picks elements lo to hi-1 of n.
func window(n, lo, hi int) operators.Operator {
	return operators.Func(hi-lo, n,
		func(dst, x []float64) error { copy(dst, x[lo:hi]); return nil },
		func(dst, y []float64) error { clear(dst); copy(dst[lo:], y); return nil })
}

// embedding is the transpose of window.
func embedding(n, lo, hi int) operators.Operator {
	w := window(n, lo, hi)
	return operators.Func(n, hi-lo, w.Adjoint, w.Apply)
}

// columns returns the stack of columns lo to hi-1.
func (s *stack) columns(lo, hi int) (part *stack, err error) {
	part = &stack{blocks: slices.Clone(s.blocks), rows: s.rows, cols: hi - lo, work: s.work}
	for i := range part.blocks {
		if b := &part.blocks[i]; b.op == nil {
			b.op = embedding(s.cols, lo, hi)
		} else if b.op, err = sliceColumns(b.op, lo, hi); err != nil {
			return nil, err
		}
	}
	return part, nil
}

// batch returns the stack of data rows lo to hi-1 times a factor, over all the penalty rows.
func (s *stack) batch(lo, hi int, factor float64) (part *stack, err error) {
	part = &stack{cols: s.cols, work: s.work}
	data := *s.data()
	if data.op, err = sliceRows(data.op, lo, hi); err != nil {
		return nil, err
	}
	if data.factor, data.target = data.factor*factor, nil; data.weights != nil {
		data.weights = data.weights[lo:hi]
	}
	part.add(data, hi-lo)
	for _, penalty := range s.blocks[1:] {
		part.add(penalty, penalty.hi-penalty.lo)
	}
	return part, nil
}
