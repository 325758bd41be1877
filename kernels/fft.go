package kernels

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/cauchy/cauchy/internal/alias"
	"github.com/cauchy/cauchy/internal/kernels/fft"
	"github.com/cauchy/cauchy/internal/memlimit"
)

// An FFT is the discrete Fourier transform of complex row-major arrays of one shape.
// Along each axis, of any length n,
//
//	X[k] = Σⱼ x[j] · exp(−2πi jk/n) / √n,
//
// as in NumPy's fftn with norm="ortho". It is unitary, so the inverse is also the
// adjoint. It is safe for concurrent use, and allocates nothing once it is warm.
type FFT struct {
	plan *fft.Fourier
	size int
}

// NewFFT plans the transform. Lengths with no prime factor above 5 are the fastest.
func NewFFT(shape ...int) (*FFT, error) {
	if len(shape) == 0 || slices.Min(shape) < 1 {
		return nil, fmt.Errorf("kernels: an FFT needs a shape of positive lengths, not %v", shape)
	}
	size := 1.0 // cannot wrap around
	for _, n := range shape {
		size *= float64(n)
	}
	const bytesPerElement = 16
	if bytesPerElement*size > min(float64(memlimit.Bytes()), math.MaxInt) {
		return nil, fmt.Errorf("kernels: an FFT of shape %v is too large for this process's memory", shape)
	}
	plan, err := fft.NewFourier(shape)
	if err != nil {
		return nil, fmt.Errorf("kernels: %w", err)
	}
	return &FFT{plan, int(size)}, nil
}

// Forward replaces an array, given as its real and imaginary parts, by its transform.
func (f *FFT) Forward(re, im []float64) error {
	if err := f.check(re, im); err != nil {
		return err
	}
	f.plan.Forward(fft.Tile{Re: re, Im: im})
	return nil
}

// Inverse undoes Forward.
func (f *FFT) Inverse(re, im []float64) error {
	if err := f.check(re, im); err != nil {
		return err
	}
	f.plan.Inverse(fft.Tile{Re: re, Im: im})
	return nil
}

func (f *FFT) check(re, im []float64) error {
	switch {
	case f == nil || f.plan == nil:
		return errors.New("kernels: an FFT must come from NewFFT")
	case len(re) != f.size || len(im) != f.size:
		return fmt.Errorf("kernels: this FFT is of %d elements, but got %d real parts and %d imaginary ones", f.size, len(re), len(im))
	case alias.Overlap(re, im):
		return errors.New("kernels: an FFT's real and imaginary parts overlap; give each a slice of its own")
	}
	return nil
}
