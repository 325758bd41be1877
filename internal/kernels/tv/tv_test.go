package tv

import (
	"math"
	"slices"
	"testing"

	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/internal/testutil"
)

func TestKernelsMatchTheirTwins(t *testing.T) {
	for _, n := range []int{1, 4, 7, 66} {
		var a, b [5][]float64
		for k := range a {
			a[k] = vec.Normal(n, uint64(k))
			b[k] = slices.Clone(a[k])
		}
		sides := make([]uint8, n)
		for i := range sides {
			sides[i] = uint8((i + i/4) % 4)
		}
		same := func(what string) { testutil.Close(t, what, slices.Concat(a[:]...), slices.Concat(b[:]...), 1e-14) }

		testutil.Near(t, "moved", Difference(a[0], a[1], a[2], a[3], a[4]), differenceGo(b[0], b[1], b[2], b[3], b[4], Relaxation), 1e-14)
		same("Difference")
		Gather(a[0], a[1], a[2], a[3], a[4])
		gatherGo(b[0], b[1], b[2], b[3], b[4])
		same("Gather")
		testutil.Near(t, "moved", Data(a[0], a[1], a[2], sides, 0.7), dataGo(b[0], b[1], b[2], sides, 0.7, Relaxation), 1e-14)
		same("Data")
		for _, box := range []Box{{0.8, 0, 0.5}, {1, math.Inf(-1), math.Inf(1)}} {
			testutil.Near(t, "moved", Bound(a[0], a[1], box, 0.3), boundGo(b[0], b[1], box, 0.3, Relaxation), 1e-14)
			same("Bound")
		}
		ascend(a[0], a[1], a[2], a[3], 0.3)
		ascendGo(b[0], b[1], b[2], b[3], 0.3)
		diverge(a[1], a[2], a[3])
		divergeGo(b[1], b[2], b[3])
		testutil.Near(t, "moved", settle(a[2], a[3], a[4], 0.4, -0.5, 1), settleGo(b[2], b[3], b[4], 0.4, -0.5, 1), 1e-14)
		vec.Mul(a[4], a[4], a[4])
		copy(b[4], a[4])
		limit(a[4], 0.8)
		limitGo(b[4], 0.8)
		same("the dual's steps")
		vec.Mul(a[3], a[3], a[3])
		a[3][0] = 0
		copy(b[3], a[3])
		Shrink(a[3], 0.5)
		shrinkGo(b[3], 0.5)
		same("Shrink")
	}
}
