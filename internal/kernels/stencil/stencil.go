// Package stencil holds the kernel of a matrix that is stored by diagonals, in single precision.
package stencil

import "github.com/cauchy/cauchy/internal/kernels/cpu"

// A Tap is one diagonal: where its coefficients start, and the values that they multiply.
type Tap struct{ Coefficients, Values int }

const block = 32

// Apply sets dst[i] to the sum over the taps of c[Coefficients + i]·x[Values + i].
func Apply(dst []float64, c []float32, x []float64, taps []Tap) {
	n := 0
	if cpu.SIMD() && len(dst) >= block && len(taps) > 0 {
		for _, t := range taps {
			_, _ = c[t.Coefficients:][len(dst)-1], x[t.Values:][len(dst)-1]
		}
		n = len(dst) &^ (block - 1)
		applySIMD(dst[:n], c, x, &taps[0].Coefficients, len(taps))
	}
	applyGo(dst[n:], c[n:], x[n:], taps)
}

func applyGo(dst []float64, c []float32, x []float64, taps []Tap) {
	clear(dst)
	for _, t := range taps {
		values := x[t.Values:][:len(dst)]
		for i, coefficient := range c[t.Coefficients:][:len(dst)] {
			dst[i] += float64(coefficient) * values[i]
		}
	}
}
