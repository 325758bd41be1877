package tv

import (
	"math"
	"slices"
	"testing"

	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/internal/testutil"
)

var lengths = []int{1, 4, 7, 16, 27, 66}

// twins holds equal arrays for a kernel and for its twin. Each is longer than a call
// is told, so that a write beyond the end shows.
type twins[T Float] struct {
	a, b   [5][]T
	memory [2][]T
}

func newTwins[T Float](n int) (w twins[T]) {
	stride := n + 16
	for _, v := range vec.Normal(5*stride, uint64(n)) {
		w.memory[0] = append(w.memory[0], T(v))
	}
	w.memory[1] = slices.Clone(w.memory[0])
	for k := range w.a {
		w.a[k], w.b[k] = w.memory[0][k*stride:][:n], w.memory[1][k*stride:][:n]
	}
	return w
}

func (w twins[T]) same(t *testing.T, what string, tolerance float64) {
	t.Helper()
	var wide [2][]float64
	for k, memory := range w.memory {
		for _, v := range memory {
			wide[k] = append(wide[k], float64(v))
		}
	}
	testutil.Close(t, what, wide[0], wide[1], tolerance)
	copy(w.memory[1], w.memory[0])
}

// square makes array k one of squared lengths, the first of them 0.
func (w twins[T]) square(k int) {
	for i, v := range w.a[k] {
		w.a[k][i] = v * v * T(min(i, 1))
	}
	copy(w.b[k], w.a[k])
}

func TestSplitsMatchTheirTwins(t *testing.T) {
	testutil.EachFamily(t, func(t *testing.T) {
		for _, n := range lengths {
			testSplits[float64](t, n, 1e-14)
			testSplits[float32](t, n, 2e-6)
		}
	})
}

func testSplits[T Float](t *testing.T, n int, tolerance float64) {
	w, sides := newTwins[T](n), make([]uint8, n)
	a, b := w.a, w.b
	for i := range sides {
		sides[i] = uint8((i + i/4) % 4)
	}
	testutil.Near(t, "moved", Difference(a[0], a[1], a[2], a[3], a[4]), differenceGo(b[0], b[1], b[2], b[3], b[4], Relaxation), tolerance)
	w.same(t, "Difference", tolerance)
	Gather(a[0], a[1], a[2], a[3], a[4])
	gatherGo(b[0], b[1], b[2], b[3], b[4])
	w.same(t, "Gather", tolerance)
	testutil.Near(t, "moved", Data(a[0], a[1], a[2], sides, 0.7), dataGo(b[0], b[1], b[2], sides, 0.7, Relaxation), tolerance)
	w.same(t, "Data", tolerance)
	for _, box := range []Box[T]{{0.8, 0.1, 0.5}, {1, T(math.Inf(-1)), T(math.Inf(1))}} {
		testutil.Near(t, "moved", Bound(a[0], a[1], box, 0.3), boundGo(b[0], b[1], box, 0.3, Relaxation), tolerance)
		w.same(t, "Bound", tolerance)
	}
	squares, pulling := Residual(a[0], a[1], sides)
	wantSquares, wantPulling := residualGo(a[0], a[1], sides)
	testutil.Close(t, "Residual", []float64{1, squares, pulling}, []float64{1, wantSquares, wantPulling}, 1e-14)
	x := newTwins[float64](n)
	Publish(x.a[0], a[2], -0.3, 0.7)
	publishGo(x.b[0], a[2], -0.3, 0.7)
	x.same(t, "Publish", 0)
	w.square(3)
	Shrink(a[3], 0.5)
	shrinkGo(b[3], 0.5)
	w.same(t, "Shrink", tolerance)
}

func TestDualStepsMatchTheirTwins(t *testing.T) {
	testutil.EachFamily(t, func(t *testing.T) {
		for _, n := range lengths {
			w := newTwins[float64](n)
			a, b := w.a, w.b
			ascend(a[0], a[1], a[2], a[3], 0.3)
			ascendGo(b[0], b[1], b[2], b[3], 0.3)
			diverge(a[1], a[2], a[3])
			divergeGo(b[1], b[2], b[3])
			testutil.Near(t, "moved", settle(a[2], a[3], a[4], 0.4, 0.1, 1), settleGo(b[2], b[3], b[4], 0.4, 0.1, 1), 1e-14)
			w.square(4)
			limit(a[4], 0.8)
			limitGo(b[4], 0.8)
			w.same(t, "the dual's steps", 1e-14)
		}
	})
}
