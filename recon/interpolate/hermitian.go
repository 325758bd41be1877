package interpolate

import (
	"math"
	"math/cmplx"
)

// A hermitian holds the inverse of a small positive definite matrix. Gonum has no
// complex Cholesky factorisation, and its real one is several times slower here.
type hermitian struct {
	lower  [][]complex128 // the inverse's lower triangle
	factor [][]complex128 // L, with reciprocals on its diagonal
	solved [][]complex128 // row j is column j of L⁻¹
}

func newHermitian(n int) hermitian {
	return hermitian{grid[complex128](n, n), grid[complex128](n, n), grid[complex128](n, n)}
}

// invert inverts the matrix L Lᴴ whose lower triangle at gives.
func (h hermitian) invert(at func(i, j int) complex128) {
	for i, row := range h.factor {
		for j, above := range h.factor[:i] {
			row[j] = (at(i, j) - dotConj(row[:j], above)) * above[j]
		}
		row[i] = complex(1/math.Sqrt(real(at(i, i)-dotConj(row[:i], row))), 0)
	}
	for j, column := range h.solved {
		column[j] = h.factor[j][j]
		for i := j + 1; i < len(column); i++ {
			var sum complex128
			known := column[j:i]
			for k, l := range h.factor[i][j:i] {
				sum += l * known[k]
			}
			column[i] = -sum * h.factor[i][i]
		}
	}
	for i, row := range h.lower {
		for j := range i + 1 {
			row[j] = dotConj(h.solved[j][i:], h.solved[i][i:])
		}
	}
}

// apply sets dst to the inverse times x.
func (h hermitian) apply(dst, x []complex128) {
	for i, row := range h.lower {
		dst[i] = row[i] * x[i]
		for j, c := range row[:i] {
			dst[i] += c * x[j]
			dst[j] += cmplx.Conj(c) * x[i]
		}
	}
}

// dotConj returns Σ xₖ·conj(yₖ) over the length of x.
func dotConj(x, y []complex128) complex128 {
	var re, im float64
	y = y[:len(x)]
	for k, a := range x {
		re += real(a)*real(y[k]) + imag(a)*imag(y[k])
		im += imag(a)*real(y[k]) - real(a)*imag(y[k])
	}
	return complex(re, im)
}
