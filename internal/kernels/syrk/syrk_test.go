package syrk

import (
	"slices"
	"testing"

	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/internal/testutil"
)

func TestStrip(t *testing.T) {
	testutil.EachFamily(t, func(t *testing.T) {
		for _, size := range [][2]int{{1, 1}, {2, 2}, {3, 7}, {4, 64}, {7, 5}, {9, 3}} {
			width, depth := size[0]*Cols, size[1]
			stride := width + 11
			a, want := vec.Normal(depth*stride, 1), vec.Normal(Rows*stride, 2)
			got := slices.Clone(want)
			for k := range depth {
				for i := range Rows {
					for j := range width {
						want[i*stride+j] -= a[k*stride+i] * a[k*stride+j]
					}
				}
			}
			Strip(got, a, stride, width-3, depth)
			testutil.Close(t, "strip", got, want, 1e-14)
		}
	})
}
