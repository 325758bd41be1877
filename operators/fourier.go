package operators

import (
	"fmt"

	"github.com/cauchy/cauchy/internal/kernels/fft"
	"github.com/cauchy/cauchy/internal/scratch"
)

// Fourier returns the discrete Fourier transform of a real array of any shape,
// scaled so that AᵀA = I. Along each axis, of length n:
//
//	X[k] = Σⱼ x[j] · exp(−2πi jk/n) / √n.
//
// The result is two arrays of that shape: all the real parts, then all the
// imaginary parts. Frequency 0 comes first, as in NumPy's fftn. The adjoint is
// the real part of the inverse transform.
func Fourier(shape ...int) (Operator, error) {
	l, err := newLattice("Fourier", shape)
	if err != nil {
		return nil, err
	}
	plan, err := fft.NewFourier(shape)
	if err != nil {
		return nil, fmt.Errorf("operators: Fourier: %w", err)
	}
	return &fourier{dims: dims{2 * l.size, l.size}, plan: plan}, nil
}

type fourier struct {
	dims
	plan *fft.Fourier
	work scratch.Vectors
}

func (a *fourier) Apply(dst, x []float64) error {
	if err := a.checkApplyLengths(dst, x); err != nil {
		return err
	}
	t := fft.Tile{Re: dst[:a.cols], Im: dst[a.cols:]}
	copy(t.Re, x)
	clear(t.Im)
	a.plan.Forward(t)
	return nil
}

func (a *fourier) Adjoint(dst, y []float64) error {
	if err := a.checkAdjointLengths(dst, y); err != nil {
		return err
	}
	im := a.work.Get(a.cols)
	defer a.work.Put(im)
	copy(*im, y[a.cols:])
	copy(dst, y)
	a.plan.Inverse(fft.Tile{Re: dst, Im: *im})
	return nil
}

func (a *fourier) SquaredColumnNorms(dst, weights []float64) error {
	return a.orthonormalColumns(dst, weights)
}
