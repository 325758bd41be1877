package stencil

import (
	"testing"

	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/internal/testutil"
)

func TestTheKernelMatchesItsTwin(t *testing.T) {
	for _, n := range []int{1, 4, 7, 66} {
		got, want := vec.Normal(n, 0), vec.Normal(n, 0)
		Subtract(got, vec.Normal(n, 1), vec.Normal(n, 2), vec.Normal(n, 3), vec.Normal(n, 4))
		subtractGo(want, vec.Normal(n, 1), vec.Normal(n, 2), vec.Normal(n, 3), vec.Normal(n, 4))
		testutil.Close(t, "dst", got, want, 1e-15)
	}
}
