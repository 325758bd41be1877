package operators

import (
	"fmt"

	"github.com/cauchy/cauchy/internal/kernels/vec"
)

// Identity returns the n×n operator with A x = x.
func Identity(n int) Operator {
	if n < 0 {
		return invalid{err: fmt.Errorf("operators: Identity got the negative size %d", n)}
	}
	return identity{dims{n, n}}
}

type identity struct{ dims }

func (a identity) Apply(dst, x []float64) error {
	if err := a.checkApplyLengths(dst, x); err != nil {
		return err
	}
	copy(dst, x)
	return nil
}

func (a identity) Adjoint(dst, y []float64) error {
	if err := a.checkAdjointLengths(dst, y); err != nil {
		return err
	}
	copy(dst, y)
	return nil
}

func (a identity) SquaredColumnNorms(dst, weights []float64) error {
	if err := a.checkWeighted(dst, weights); err != nil {
		return err
	}
	for j := range dst {
		dst[j] = squaredWeight(weights, j)
	}
	return nil
}

func (a identity) SliceRows(lo, hi int) (Operator, error) {
	if err := checkSlice(lo, hi, a.rows); err != nil {
		return nil, err
	}
	return &offsetDiagonal{dims{hi - lo, a.cols}, vec.Fill(make([]float64, hi-lo), 1), 0, lo}, nil
}

func (a identity) SliceColumns(lo, hi int) (Operator, error) {
	if err := checkSlice(lo, hi, a.cols); err != nil {
		return nil, err
	}
	return &offsetDiagonal{dims{a.rows, hi - lo}, vec.Fill(make([]float64, hi-lo), 1), lo, 0}, nil
}
