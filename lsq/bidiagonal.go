package lsq

import (
	"math"

	"github.com/cauchy/cauchy/internal/kernels/vec"
)

// bidiagonal is the Golub-Kahan process behind LSQR and LSMR,
//
//	β û ← A v̂ − α û,   α M v̂ ← Aᵀû − β M v̂,
//
// started from any u. The unit vectors are never formed, which saves a
// pass over each: û is u/uNorm and v̂ is v/α.
type bidiagonal struct {
	sys                *System
	u, v               []float64
	mv                 []float64 // M v, which is v itself without a preconditioner.
	t                  []float64 // Aᵀu
	alpha, beta, uNorm float64
}

func newBidiagonal(sys *System, u []float64) bidiagonal {
	b := bidiagonal{sys: sys, u: u, mv: sys.ModelVector(), t: sys.ModelVector()}
	b.v = sys.preconditioned(b.mv)
	sys.Adjoint(b.t, b.u)
	b.uNorm = sys.dataNorm(b.u)
	b.beta = b.uNorm
	b.nextV()
	return b
}

// nextU advances u and β. It makes both of the iteration's products.
func (b *bidiagonal) nextU() {
	b.uNorm = math.Sqrt(b.sys.Sweep(b.u, b.t, b.v, -b.alpha*b.alpha/b.uNorm))
	b.beta = b.uNorm / b.alpha
}

// nextV advances v and α.
func (b *bidiagonal) nextV() {
	ofT, ofV := b.vRecurrence()
	squares := vec.Combine(b.mv, ofT, b.t, ofV, b.mv)
	if b.sys.inverse != nil {
		squares = b.sys.Precondition(b.v, b.mv)
	}
	b.alpha = math.Sqrt(squares)
}

// vRecurrence returns the multiples of t and M v that make the next M v.
func (b *bidiagonal) vRecurrence() (ofT, ofV float64) {
	return ratio(1, b.uNorm), -ratio(b.beta, b.alpha)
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
