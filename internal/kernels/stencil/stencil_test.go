package stencil

import (
	"testing"

	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/internal/testutil"
)

func TestTheKernelMatchesItsTwin(t *testing.T) { testutil.EachFamily(t, matchTwin) }

func matchTwin(t *testing.T) {
	c, x := make([]float32, 300), vec.Normal(200, 1)
	for i, v := range vec.Normal(len(c), 2) {
		c[i] = float32(v)
	}
	taps := []Tap{{0, 7}, {200, 0}, {33, 100}}
	for _, n := range []int{1, 32, 37, 100} {
		got, want := vec.Normal(n, 3), vec.Normal(n, 4)
		Apply(got, c, x, taps)
		applyGo(want, c, x, taps)
		testutil.Close(t, "dst", got, want, 1e-15)
		testutil.Near(t, "the first", got[0], float64(c[0])*x[7]+float64(c[200])*x[0]+float64(c[33])*x[100], 1e-14)
	}
}
