package interpolate

import (
	"math"
	"math/cmplx"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/cauchy/cauchy/internal/testutil"
)

// BenchmarkHermitian shows why the inverse is not left to gonum, which needs the real
// form of twice the size.
func BenchmarkHermitian(b *testing.B) {
	const n = 14
	entries, embedded := grid[complex128](n, n), mat.NewSymDense(2*n, nil)
	for i, row := range entries {
		for j := range row {
			row[j] = cmplx.Rect(math.Pow(0.8, math.Abs(float64(i-j))), 0.7*float64(i-j))
			embedded.SetSym(i, j, real(row[j]))
			embedded.SetSym(n+i, n+j, real(row[j]))
			embedded.SetSym(n+i, j, imag(row[j]))
		}
	}
	b.Run("complex", func(b *testing.B) {
		h := newHermitian(n)
		for b.Loop() {
			h.invert(func(i, j int) complex128 { return entries[i][j] })
		}
	})
	b.Run("gonum", func(b *testing.B) {
		var factor mat.Cholesky
		var inverse mat.SymDense
		for b.Loop() {
			factor.Factorize(embedded)
			testutil.OK(b, factor.InverseTo(&inverse))
		}
	})
}
