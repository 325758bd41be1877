package main

import (
	"errors"

	"github.com/cauchy/cauchy/kernels"
)

// A scanner measures some frequencies of a picture, through a coil that sees near
// pixels best: A = S F C. Three methods make it an Operator.
type scanner struct {
	coil    []float64 // C: the sensitivity at each pixel
	fft     *kernels.FFT
	sampled []int     // S: the frequencies measured, none twice
	re, im  []float64 // work space, so one scanner serves one solve at a time
}

func newScanner(side int, coil []float64, sampled []int) (*scanner, error) {
	fft, err := kernels.NewFFT(side, side)
	return &scanner{coil, fft, sampled, make([]float64, side*side), make([]float64, side*side)}, err
}

// Dims counts a real and an imaginary part for each frequency.
func (s *scanner) Dims() (rows, cols int) { return 2 * len(s.sampled), len(s.coil) }

func (s *scanner) Apply(dst, x []float64) error {
	clear(s.im)
	if err := errors.Join(kernels.Mul(s.re, s.coil, x), s.fft.Forward(s.re, s.im)); err != nil {
		return err
	}
	kernels.For(len(s.sampled), 2, func(lo, hi int) {
		for i := lo; i < hi; i++ {
			dst[2*i], dst[2*i+1] = s.re[s.sampled[i]], s.im[s.sampled[i]]
		}
	})
	return nil
}

// Adjoint takes the same steps in reverse order.
func (s *scanner) Adjoint(dst, y []float64) error {
	clear(s.re)
	clear(s.im)
	kernels.For(len(s.sampled), 2, func(lo, hi int) {
		for i := lo; i < hi; i++ {
			s.re[s.sampled[i]], s.im[s.sampled[i]] = y[2*i], y[2*i+1]
		}
	})
	return errors.Join(s.fft.Inverse(s.re, s.im), kernels.Mul(dst, s.coil, s.re))
}
