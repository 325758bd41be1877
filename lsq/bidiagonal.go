package lsq

import (
	"math"

	"github.com/cauchy/cauchy/internal/krylov"
)

// bidiagonal is the Golub-Kahan process on a system, behind LSQR and LSMR.
type bidiagonal struct {
	krylov.GolubKahan
	sys *System
}

// newBidiagonal starts from any u, which it keeps.
func newBidiagonal(sys *System, u []float64) bidiagonal {
	g := krylov.GolubKahan{A: sys, U: u, MV: sys.ModelVector(), T: sys.ModelVector()}
	if g.V = sys.preconditioned(g.MV); sys.inverse != nil {
		g.Precondition = sys.Precondition
	}
	sys.Adjoint(g.T, u)
	g.Start(sys.dataNorm(u))
	return bidiagonal{g, sys}
}

// rotation returns the plane rotation that takes (a, b) to (r, 0).
func rotation(a, b float64) (cos, sin, r float64) {
	if r = math.Hypot(a, b); r == 0 {
		return 1, 0, 0
	}
	return a / r, b / r, r
}

// normGrowth gives the tolerance the meaning that it has in other LSQR and LSMR
// codes. Their ‖A‖ is the Frobenius norm of the bidiagonal so far, about √k‖A‖₂.
func (*bidiagonal) normGrowth(steps float64) float64 { return math.Sqrt(max(steps, 1)) }
