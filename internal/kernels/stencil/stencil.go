// Package stencil holds the kernel of a symmetric matrix that is stored by diagonals.
package stencil

import "github.com/cauchy/cauchy/internal/kernels/cpu"

// Subtract takes a∘x + b∘y from dst. No slice is shorter than dst.
func Subtract(dst, a, x, b, y []float64) {
	n := 0
	if cpu.AVX2 && len(dst) >= 4 {
		n = len(dst) &^ 3
		subtractAVX2(dst[:n], a[:n], x[:n], b[:n], y[:n])
	}
	subtractGo(dst[n:], a[n:], x[n:], b[n:], y[n:])
}

func subtractGo(dst, a, x, b, y []float64) {
	a, x, b, y = a[:len(dst)], x[:len(dst)], b[:len(dst)], y[:len(dst)]
	for i := range dst {
		dst[i] -= a[i]*x[i] + b[i]*y[i]
	}
}
