package operators

import (
	"fmt"

	"github.com/cauchy/cauchy/internal/kernels/fft"
)

// DCT returns the orthonormal cosine transform (type II) of an array of any
// shape. Along each axis, of length n:
//
//	X[k] = √(2/n) Σⱼ x[j] · cos(πk(j + ½)/n),  with X[0] divided by √2.
//
// That is SciPy's dctn with norm="ortho". The adjoint is the inverse.
func DCT(shape ...int) (Operator, error) {
	l, err := newLattice("DCT", shape)
	if err != nil {
		return nil, err
	}
	plan, err := fft.NewCosine(shape)
	if err != nil {
		return nil, fmt.Errorf("operators: DCT: %w", err)
	}
	return &dct{dims{l.size, l.size}, plan}, nil
}

type dct struct {
	dims
	plan *fft.Cosine
}

func (a *dct) Apply(dst, x []float64) error {
	if err := a.checkApplyLengths(dst, x); err != nil {
		return err
	}
	copy(dst, x)
	a.plan.Forward(dst)
	return nil
}

func (a *dct) Adjoint(dst, y []float64) error {
	if err := a.checkAdjointLengths(dst, y); err != nil {
		return err
	}
	copy(dst, y)
	a.plan.Inverse(dst)
	return nil
}

func (a *dct) SquaredColumnNorms(dst, weights []float64) error {
	return a.orthonormalColumns(dst, weights)
}
