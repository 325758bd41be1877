// Package tv holds the steps of two iterations for total variation: [Dual], and ADMM.
//
// In ADMM each split y = L x keeps one vector, v = y + its scaled multiplier. Then
// y = prox(v), an iteration moves v by Relaxation·(L x − y), and the next x is
// fitted to the reflection 2y − v. All slices of a call are as long as the first.
// Sums are made in float64, whatever the precision of the vectors.
package tv

import (
	"unsafe"

	"github.com/cauchy/cauchy/internal/kernels/cpu"
)

// Relaxation lengthens each step. Anything under 2 converges.
const Relaxation = 1.8

// The bits of a datum's sides say from where it pulls a prediction.
const (
	FromBelow = 1 << iota
	FromAbove
)

// A Float is a precision in which ADMM can work.
type Float interface{ float32 | float64 }

func single[T Float]() bool { return unsafe.Sizeof(T(0)) == 4 }

// as gives the first n elements of v the type U, which must be their own. Unlike a type switch, it costs nothing.
func as[U, T Float](v []T, n int) []U {
	v = v[:n]
	return *(*[]U)(unsafe.Pointer(&v))
}

// vectored returns how many of n elements the assembly takes.
func vectored[T Float](n int) int {
	switch {
	case cpu.Kernels == cpu.AVX512:
		return n
	case cpu.SIMD():
		return n &^ (32/int(unsafe.Sizeof(T(0))) - 1)
	}
	return 0
}

// Difference moves the split of next − x, whose prox is keep·v, and adds the new
// v² to squares. It returns ‖next − x − prox‖².
func Difference[T Float](v, keep, x, next, squares []T) (moved float64) {
	n := vectored[T](len(v))
	if n > 0 && single[T]() {
		moved = differenceF32SIMD(as[float32](v, n), as[float32](keep, n), as[float32](x, n), as[float32](next, n), as[float32](squares, n), Relaxation)
	} else if n > 0 {
		moved = differenceF64SIMD(as[float64](v, n), as[float64](keep, n), as[float64](x, n), as[float64](next, n), as[float64](squares, n), Relaxation)
	}
	return moved + differenceGo(v[n:], keep[n:], x[n:], next[n:], squares[n:], Relaxation)
}

// Shrink replaces each squared length by the share that is left of it after
// shortening by a positive threshold.
func Shrink[T Float](squares []T, threshold T) {
	n := vectored[T](len(squares))
	if n > 0 && single[T]() {
		shrinkF32SIMD(as[float32](squares, n), float32(threshold))
	} else if n > 0 {
		shrinkF64SIMD(as[float64](squares, n), float64(threshold))
	}
	shrinkGo(squares[n:], threshold)
}

// Gather adds to sum the reflection of the difference before each element, less
// that of the one after it.
func Gather[T Float](sum, before, keepBefore, after, keepAfter []T) {
	n := vectored[T](len(sum))
	if n > 0 && single[T]() {
		gatherF32SIMD(as[float32](sum, n), as[float32](before, n), as[float32](keepBefore, n), as[float32](after, n), as[float32](keepAfter, n))
	} else if n > 0 {
		gatherF64SIMD(as[float64](sum, n), as[float64](before, n), as[float64](keepBefore, n), as[float64](after, n), as[float64](keepAfter, n))
	}
	gatherGo(sum[n:], before[n:], keepBefore[n:], after[n:], keepAfter[n:])
}

// Data moves the split of a prediction, whose prox goes a share of the way to
// each datum that pulls, and overwrites the prediction with the reflection. It
// returns ‖prediction − prox‖².
func Data[T Float](v, prediction, data []T, sides []uint8, share T) (moved float64) {
	n := vectored[T](len(v))
	if n > 0 && single[T]() {
		moved = dataF32SIMD(as[float32](v, n), as[float32](prediction, n), as[float32](data, n), sides[:n], float32(share), Relaxation)
	} else if n > 0 {
		moved = dataF64SIMD(as[float64](v, n), as[float64](prediction, n), as[float64](data, n), sides[:n], float64(share), Relaxation)
	}
	return moved + dataGo(v[n:], prediction[n:], data[n:], sides[n:], share, Relaxation)
}

// A Box is the proximal map of damping and limits: Keep·v, clamped.
type Box[T Float] struct{ Keep, Lower, Upper T }

// Prox applies the map.
func (b Box[T]) Prox(v T) T { return min(max(b.Keep*v, b.Lower), b.Upper) }

// Bound moves the split of x, whose prox is the box's, and overwrites x with
// scale times the reflection. It returns ‖x − prox‖².
func Bound[T Float](v, x []T, box Box[T], scale T) (moved float64) {
	n := vectored[T](len(v))
	if n > 0 && single[T]() {
		moved = boundF32SIMD(as[float32](v, n), as[float32](x, n), float32(box.Keep), float32(box.Lower), float32(box.Upper), float32(scale), Relaxation)
	} else if n > 0 {
		moved = boundF64SIMD(as[float64](v, n), as[float64](x, n), float64(box.Keep), float64(box.Lower), float64(box.Upper), float64(scale), Relaxation)
	}
	return moved + boundGo(v[n:], x[n:], box, scale, Relaxation)
}

// Residual returns the sum of squares of data − prediction outside the gaps, and that of its part that pulls.
func Residual[T Float](prediction, data []T, sides []uint8) (squares, pulling float64) {
	n := vectored[T](len(prediction))
	if n > 0 && single[T]() {
		squares, pulling = residualF32SIMD(as[float32](prediction, n), as[float32](data, n), sides[:n])
	} else if n > 0 {
		squares, pulling = residualF64SIMD(as[float64](prediction, n), as[float64](data, n), sides[:n])
	}
	lastSquares, lastPulling := residualGo(prediction[n:], data[n:], sides[n:])
	return squares + lastSquares, pulling + lastPulling
}

// Publish copies an iterate into x, within limits.
func Publish[T Float](x []float64, from []T, lower, upper float64) {
	n := vectored[T](len(x))
	if n > 0 && single[T]() {
		publishF32SIMD(x[:n], as[float32](from, n), lower, upper)
	} else if n > 0 {
		publishF64SIMD(x[:n], as[float64](from, n), lower, upper)
	}
	publishGo(x[n:], from[n:], lower, upper)
}
