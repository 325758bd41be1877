// Package tv holds the steps of two iterations for total variation: [Dual], and ADMM.
//
// In ADMM each split y = L x keeps one vector, v = y + its scaled multiplier. Then
// y = prox(v), an iteration moves v by Relaxation·(L x − y), and the next x is
// fitted to the reflection 2y − v. All slices of a call are as long as the first.
package tv

import "github.com/cauchy/cauchy/internal/kernels/cpu"

// Relaxation lengthens each step. Anything under 2 converges.
const Relaxation = 1.8

// The bits of a datum's sides say from where it pulls a prediction.
const (
	FromBelow = 1 << iota
	FromAbove
)

// vectored returns how many of n elements the assembly takes.
func vectored(n int) int {
	if cpu.SIMD() {
		return n &^ 3
	}
	return 0
}

// Difference moves the split of next − x, whose prox is keep·v, and adds the new
// v² to squares. It returns ‖next − x − prox‖².
func Difference(v, keep, x, next, squares []float64) (moved float64) {
	n := vectored(len(v))
	if n > 0 {
		moved = differenceSIMD(v[:n], keep[:n], x[:n], next[:n], squares[:n], Relaxation)
	}
	return moved + differenceGo(v[n:], keep[n:], x[n:], next[n:], squares[n:], Relaxation)
}

// Shrink replaces each squared length by the share that is left of it after
// shortening by a positive threshold.
func Shrink(squares []float64, threshold float64) {
	n := vectored(len(squares))
	if n > 0 {
		shrinkSIMD(squares[:n], threshold)
	}
	shrinkGo(squares[n:], threshold)
}

// Gather adds to sum the reflection of the difference before each element, less
// that of the one after it.
func Gather(sum, before, keepBefore, after, keepAfter []float64) {
	n := vectored(len(sum))
	if n > 0 {
		gatherSIMD(sum[:n], before[:n], keepBefore[:n], after[:n], keepAfter[:n])
	}
	gatherGo(sum[n:], before[n:], keepBefore[n:], after[n:], keepAfter[n:])
}

// Data moves the split of a prediction, whose prox goes a share of the way to
// each datum that pulls, and overwrites the prediction with the reflection. It
// returns ‖prediction − prox‖².
func Data(v, prediction, data []float64, sides []uint8, share float64) (moved float64) {
	n := vectored(len(v))
	if n > 0 {
		moved = dataSIMD(v[:n], prediction[:n], data[:n], sides[:n], share, Relaxation)
	}
	return moved + dataGo(v[n:], prediction[n:], data[n:], sides[n:], share, Relaxation)
}

// A Box is the proximal map of damping and limits: Keep·v, clamped.
type Box struct{ Keep, Lower, Upper float64 }

// Prox applies the map.
func (b Box) Prox(v float64) float64 { return min(max(b.Keep*v, b.Lower), b.Upper) }

// Bound moves the split of x, whose prox is the box's, and overwrites x with
// scale times the reflection. It returns ‖x − prox‖².
func Bound(v, x []float64, box Box, scale float64) (moved float64) {
	n := vectored(len(v))
	if n > 0 {
		moved = boundSIMD(v[:n], x[:n], box.Keep, box.Lower, box.Upper, scale, Relaxation)
	}
	return moved + boundGo(v[n:], x[n:], box, scale, Relaxation)
}
