package testutil

import (
	"math"
	"strings"
	"testing"
)

// linearMap is an operators.Operator, whose package's tests import this one.
type linearMap interface {
	Dims() (rows, cols int)
	Apply(dst, x []float64) error
	Adjoint(dst, y []float64) error
}

// Overlapping checks that each product is right, or says why not, when dst
// overlaps its input. It reports whether both worked with one start for the two.
func Overlapping(t testing.TB, name string, a linearMap) (inPlace bool) {
	t.Helper()
	rows, cols := a.Dims()
	forward, backward := overlapping(t, name, a.Apply, rows, cols), overlapping(t, name, a.Adjoint, cols, rows)
	return forward && backward
}

func overlapping(t testing.TB, name string, multiply func(dst, x []float64) error, out, in int) (inPlace bool) {
	t.Helper()
	for _, shift := range []int{-out, 1 - out, -1, 0, 1, in - 1, in} {
		memory, want := make([]float64, in+2*out), make([]float64, out)
		dst, x := memory[out+shift:][:out], memory[out:][:in]
		for i := range x {
			x[i] = math.Sin(float64(1 + i*i))
		}
		OK(t, multiply(want, x))
		err := multiply(dst, x)
		if apart := shift == -out || shift == in; err == nil {
			Close(t, name, dst, want, 1e-12)
		} else if apart || !strings.Contains(err.Error(), "overlaps its input") {
			t.Errorf("%s, with dst %d after x: %v", name, shift, err)
		}
		inPlace = inPlace || shift == 0 && err == nil
	}
	return inPlace
}
