package operators

import (
	"errors"
	"fmt"

	"github.com/james-bowman/sparse"
	"gonum.org/v1/gonum/mat"

	"github.com/cauchy/cauchy/internal/kernels/dense"
	"github.com/cauchy/cauchy/internal/kernels/spmv"
)

// A MatrixOption changes how [Matrix] stores its entries.
type MatrixOption int

const (
	// Lean stores a sparse matrix in the fewest bytes, at some cost in speed:
	// those of CSR with 32-bit indices, or fewer. The default takes up to twice that.
	Lean MatrixOption = iota + 1

	// Float32 rounds the entries to float32. Products are still summed in float64.
	Float32
)

// Matrix returns the operator of a gonum matrix, or of a CSR, CSC, COO or other
// matrix of github.com/james-bowman/sparse. Duplicate entries are summed, and
// indices may be in any order.
//
// It copies the entries into the layout that multiplies fastest, so m may be
// changed or dropped afterwards.
func Matrix(m mat.Matrix, options ...MatrixOption) (Operator, error) {
	var storage spmv.Options
	for _, option := range options {
		switch option {
		case Lean:
			storage.Lean = true
		case Float32:
			storage.Float32 = true
		default:
			return nil, fmt.Errorf("operators: unknown matrix option %d", option)
		}
	}
	a, err := store(m, storage)
	if err != nil {
		return nil, fmt.Errorf("operators: %w", err)
	}
	return a, nil
}

func store(m mat.Matrix, storage spmv.Options) (Operator, error) {
	if isNil(m) {
		return nil, errors.New("the matrix is nil")
	}
	rows, cols := m.Dims()
	src, isSparse, err := sparseSource(m)
	if err != nil {
		return nil, err
	}
	if isSparse {
		return newStored(spmv.New(src, storage))
	}
	fill := func(i int, row []float64) { mat.Row(row, i, m) }
	if storage.Float32 {
		return newStored(dense.New[float32](rows, cols, fill))
	}
	return newStored(dense.New[float64](rows, cols, fill))
}

// sparseSource returns the rows of m, if it is a matrix that can list its entries.
func sparseSource(m mat.Matrix) (src spmv.Source, isSparse bool, err error) {
	rows, cols := m.Dims()
	switch m := m.(type) {
	case *sparse.CSR:
		raw := m.RawMatrix()
		src, err = spmv.FromCSR(rows, cols, raw.Indptr, raw.Ind, raw.Data)
	case *sparse.CSC:
		raw := m.RawMatrix()
		if src, err = spmv.FromCSR(cols, rows, raw.Indptr, raw.Ind, raw.Data); err == nil {
			src, err = src.Transposed()
		}
	case mat.Untransposer:
		if src, isSparse, err = sparseSource(m.Untranspose()); !isSparse || err != nil {
			return src, isSparse, err
		}
		src, err = src.Transposed()
	case mat.NonZeroDoer:
		src, err = spmv.Collect(rows, cols, m.DoNonZero)
	default:
		return src, false, nil
	}
	return src, true, err
}
