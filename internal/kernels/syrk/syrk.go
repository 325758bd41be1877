// Package syrk holds the symmetric update of rank k, C − AᵀA, which is nearly all the
// work of a dense Cholesky factorization.
package syrk

import "github.com/cauchy/cauchy/internal/kernels/cpu"

// Rows and Cols are the size of a tile.
const Rows, Cols = 4, 8

// Strip subtracts from [Rows] rows of C those of AᵀA, from the diagonal on. Both are stored
// by rows, stride apart, and start at the diagonal's column. A has depth rows. The width is
// rounded up to whole tiles, for which both must have room.
func Strip(c, a []float64, stride, width, depth int) {
	if depth == 0 || width == 0 {
		return
	}
	width = (width + Cols - 1) / Cols * Cols
	_, _ = c[(Rows-1)*stride+width-1], a[(depth-1)*stride+width-1]
	if cpu.SIMD() {
		stripSIMD(c, a, stride, width, depth)
		return
	}
	for j := 0; j < width; j += Cols {
		tileGo(c[j:], a, a[j:], stride, depth)
	}
}

// tileGo subtracts AᵀB from a tile. It takes two columns at a time, whose sums fit in registers.
func tileGo(c, a, b []float64, stride, depth int) {
	for j := 0; j < Cols; j += 2 {
		var s0, s1, s2, s3, t0, t1, t2, t3 float64
		for at := 0; at < depth*stride; at += stride {
			x, y := a[at:at+Rows], b[at+j:at+j+2]
			s0, s1, s2, s3 = s0+x[0]*y[0], s1+x[1]*y[0], s2+x[2]*y[0], s3+x[3]*y[0]
			t0, t1, t2, t3 = t0+x[0]*y[1], t1+x[1]*y[1], t2+x[2]*y[1], t3+x[3]*y[1]
		}
		for i, sums := range [Rows][2]float64{{s0, t0}, {s1, t1}, {s2, t2}, {s3, t3}} {
			c[i*stride+j] -= sums[0]
			c[i*stride+j+1] -= sums[1]
		}
	}
}
