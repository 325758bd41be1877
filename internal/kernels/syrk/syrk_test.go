package syrk

import (
	"slices"
	"testing"

	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/internal/testutil"
)

func TestStripAndItsTwin(t *testing.T) {
	const stride, width = 27, 2 * Cols
	for _, depth := range []int{1, 2, 7, 64} {
		a, want := vec.Normal(depth*stride, 1), vec.Normal(Rows*stride, 2)
		got, twin := slices.Clone(want), slices.Clone(want)
		for k := range depth {
			for i := range Rows {
				for j := range width {
					want[i*stride+j] -= a[k*stride+i] * a[k*stride+j]
				}
			}
		}
		Strip(got, a, stride, width-3, depth)
		tileGo(twin, a, a, stride, depth)
		tileGo(twin[Cols:], a, a[Cols:], stride, depth)
		testutil.Close(t, "strip", got, want, 1e-14)
		testutil.Close(t, "twin", twin, want, 1e-14)
	}
}
