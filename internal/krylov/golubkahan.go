// Package krylov holds the two recurrences behind every Krylov method in the
// project: Golub-Kahan bidiagonalisation, and Lanczos tridiagonalisation.
package krylov

import (
	"math"

	"github.com/cauchy/cauchy/internal/kernels/vec"
)

// A Sweeper makes both products of a Golub-Kahan step.
type Sweeper interface {
	// Sweep sets u to A v + βu and then t to Aᵀu, and returns ‖u‖².
	Sweep(u, t, v []float64, beta float64) float64
}

// GolubKahan is the bidiagonalisation of Golub and Kahan (1965), in the metric M,
//
//	β û ← A v̂ − α û,   α M v̂ ← Aᵀû − β M v̂.
//
// The unit vectors need never be formed, which saves a pass over each: û is U/UNorm
// and v̂ is V/α. The price is that ‖A‖⁴ must be within the range of float64.
type GolubKahan struct {
	A Sweeper
	// Precondition sets dst to M⁻¹g and returns gᵀM⁻¹g. If it is nil, M is the
	// identity and V must be MV.
	Precondition func(dst, g []float64) float64

	U, V, MV           []float64
	T                  []float64 // AᵀU
	Alpha, Beta, UNorm float64

	// UnitV says that V is v̂ itself, as Normalize leaves it.
	UnitV bool
}

// Start begins from U, whose norm is given, with AᵀU in T and zeros in MV.
func (g *GolubKahan) Start(uNorm float64) {
	g.UNorm, g.Beta = uNorm, uNorm
	g.NextV()
}

func (g *GolubKahan) vNorm() float64 {
	if g.UnitV {
		return 1
	}
	return g.Alpha
}

// NextU advances U and β. It makes both of the step's products.
func (g *GolubKahan) NextU() {
	g.UNorm = math.Sqrt(g.A.Sweep(g.U, g.T, g.V, -ratio(g.Alpha*g.vNorm(), g.UNorm)))
	g.Beta = ratio(g.UNorm, g.vNorm())
}

// NextV advances V and α.
func (g *GolubKahan) NextV() {
	ofT, ofV := g.VRecurrence()
	squares := vec.Combine(g.MV, ofT, g.T, ofV, g.MV)
	if g.Precondition != nil {
		squares = g.Precondition(g.V, g.MV)
	}
	g.Alpha, g.UnitV = math.Sqrt(squares), false
}

// VRecurrence returns the multiples of T and MV that make the next MV, for a caller
// that fuses NextV with updates of its own.
func (g *GolubKahan) VRecurrence() (ofT, ofV float64) {
	return ratio(1, g.UNorm), -ratio(g.Beta, g.vNorm())
}

// Normalize forms the unit vectors, between steps and without a preconditioner.
func (g *GolubKahan) Normalize() {
	Divide(g.U, g.UNorm)
	Divide(g.V, g.vNorm())
	g.UNorm, g.UnitV = 1, true
}

// Products is the [Sweeper] of A/Unit, for an A that offers only its two products.
type Products struct {
	Apply, Adjoint func(dst, x []float64)
	Sum            func(partial float64) float64 // Totals a sum over rows, in all processes.
	Unit           float64                       // Roughly ‖A‖, and positive.
	Work           []float64                     // As long as A has rows.
}

// Begin returns the recurrence that starts from the unit vector u, which it keeps.
// Recurrences may share t, which is as long as A has columns.
func (p *Products) Begin(u, t []float64) GolubKahan {
	v := make([]float64, len(t))
	g := GolubKahan{A: p, U: u, V: v, MV: v, T: t}
	p.Adjoint(t, u)
	Divide(t, p.Unit)
	g.Start(1)
	return g
}

// Sweep implements [Sweeper].
func (p *Products) Sweep(u, t, v []float64, beta float64) float64 {
	p.Apply(p.Work, v)
	Divide(p.Work, p.Unit)
	squares := p.Sum(vec.Combine(u, 1, p.Work, beta, u))
	p.Adjoint(t, u)
	Divide(t, p.Unit)
	return squares
}

// Divide divides x by a length whose reciprocal may overflow, unless that is zero.
func Divide(x []float64, length float64) {
	switch r := 1 / length; {
	case length == 0:
	case !math.IsInf(r, 0):
		vec.Scale(x, r, x)
	default:
		for i := range x {
			x[i] /= length
		}
	}
}

// ratio is a/b, or 0 once a recurrence has run out of directions.
func ratio(a, b float64) float64 {
	if b == 0 {
		return 0
	}
	return a / b
}
