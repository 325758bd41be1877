package operators

import (
	"reflect"

	"github.com/cauchy/cauchy/internal/kernels/dense"
)

// matrixKernel is what the dense and sparse kernels have in common.
type matrixKernel[K any] interface {
	Dims() (rows, cols int)
	Kernel() string
	Apply(dst, x []float64)
	Adjoint(dst, y []float64)
	Sweep(u, v, x []float64, beta float64, weights []float64) float64
	SquaredColumnNorms(dst, weights []float64)
	Each(first, end, lo, hi int, visit func(row, col int, value float64))
	Slice(first, end, lo, hi int) (K, error)
}

// stored checks the arguments that a matrix's kernels take on trust.
type stored[K matrixKernel[K]] struct {
	dims
	matrix K
}

func newStored[K matrixKernel[K]](matrix K, err error) (Operator, error) {
	if err != nil {
		return nil, err
	}
	rows, cols := matrix.Dims()
	return &stored[K]{dims{rows, cols}, matrix}, nil
}

func (s *stored[K]) Kernel() string { return s.matrix.Kernel() }

func (s *stored[K]) DenseRows() dense.RowReader {
	if m, ok := any(s.matrix).(interface{ ReadRow([]float64, int, float64) }); ok {
		return m.ReadRow
	}
	return nil
}

func (s *stored[K]) Apply(dst, x []float64) error {
	if err := s.checkApply(dst, x); err != nil {
		return err
	}
	s.matrix.Apply(dst, x)
	return nil
}

func (s *stored[K]) Adjoint(dst, y []float64) error {
	if err := s.checkAdjoint(dst, y); err != nil {
		return err
	}
	s.matrix.Adjoint(dst, y)
	return nil
}

func (s *stored[K]) Sweep(u, v, x []float64, beta float64, weights []float64) (float64, error) {
	if err := s.checkSweep(u, v, x, weights); err != nil {
		return 0, err
	}
	return s.matrix.Sweep(u, v, x, beta, weights), nil
}

func (s *stored[K]) SquaredColumnNorms(dst, weights []float64) error {
	if err := s.checkWeighted(dst, weights); err != nil {
		return err
	}
	s.matrix.SquaredColumnNorms(dst, weights)
	return nil
}

func (s *stored[K]) SliceRows(lo, hi int) (Operator, error) {
	if err := checkSlice(lo, hi, s.rows); err != nil {
		return nil, err
	}
	return newStored(s.matrix.Slice(lo, hi, 0, s.cols))
}

func (s *stored[K]) SliceColumns(lo, hi int) (Operator, error) {
	if err := checkSlice(lo, hi, s.cols); err != nil {
		return nil, err
	}
	return newStored(s.matrix.Slice(0, s.rows, lo, hi))
}

// isNil also sees a nil pointer inside the interface.
func isNil(m any) bool {
	v := reflect.ValueOf(m)
	return !v.IsValid() || v.Kind() == reflect.Pointer && v.IsNil()
}
