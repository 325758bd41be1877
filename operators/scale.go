package operators

import (
	"fmt"

	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/internal/scratch"
)

// Scale returns c·A, whose adjoint is c·Aᵀ.
func Scale(c float64, a Operator) Operator {
	if err := checkParts("Scale", a); err != nil {
		bad, _ := a.(invalid)
		return invalid{bad.dims, err}
	}
	if !vec.Finite(c) {
		return invalid{dimsOf(a), fmt.Errorf("operators: Scale got the factor %v", c)}
	}
	return &scaled{dims: dimsOf(a), c: c, a: a}
}

type scaled struct {
	dims
	c    float64
	a    Operator
	work scratch.Vectors
}

func (s *scaled) Apply(dst, x []float64) error {
	if err := s.checkApplyLengths(dst, x); err != nil {
		return err
	}
	if err := s.a.Apply(dst, x); err != nil {
		return err
	}
	vec.Scale(dst, s.c, dst)
	return nil
}

func (s *scaled) Adjoint(dst, y []float64) error {
	if err := s.checkAdjointLengths(dst, y); err != nil {
		return err
	}
	if err := s.a.Adjoint(dst, y); err != nil {
		return err
	}
	vec.Scale(dst, s.c, dst)
	return nil
}

func (s *scaled) SquaredColumnNorms(dst, weights []float64) error {
	if err := tryColumnNorms(s.a, dst, weights); err != nil {
		return err
	}
	for j := range dst {
		dst[j] = dst[j] * s.c * s.c
	}
	return nil
}

func (s *scaled) Sweep(u, v, x []float64, beta float64, weights []float64) (float64, error) {
	if err := s.checkSweep(u, v, x, weights); err != nil {
		return 0, err
	}
	cx := s.work.Get(s.cols)
	defer s.work.Put(cx)
	vec.Scale(*cx, s.c, x)
	squaredNorm, err := trySweep(s.a, u, v, *cx, beta, weights)
	if err != nil {
		return 0, err
	}
	vec.Scale(v, s.c, v)
	return squaredNorm, nil
}

func (s *scaled) SliceRows(lo, hi int) (Operator, error) {
	a, err := trySliceRows(s.a, lo, hi)
	if err != nil {
		return nil, err
	}
	return Scale(s.c, a), nil
}

func (s *scaled) SliceColumns(lo, hi int) (Operator, error) {
	a, err := trySliceColumns(s.a, lo, hi)
	if err != nil {
		return nil, err
	}
	return Scale(s.c, a), nil
}

func (s *scaled) Group() Group   { return GroupOf(s.a) }
func (s *scaled) Kernel() string { return kernelOfParts(s.a) }
