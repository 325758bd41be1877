package conv

import (
	"math"
	"slices"
)

// Bridge replaces the NaNs of a periodic array by ramps between their
// neighbours, along one axis after another. A wide gap stays level as far as the
// PSF reaches into it. With no values at all, the array is set to the fallback.
func Bridge(a []float64, shape, psfShape []int, fallback float64) {
	stride := 1
	for axis, n := range slices.Backward(shape) {
		if !slices.ContainsFunc(a, math.IsNaN) {
			return
		}
		for block := range slices.Chunk(a, n*stride) {
			for start := range stride {
				bridgeLine(block[start:], n, stride, psfShape[axis]/2)
			}
		}
		stride *= n
	}
	if math.IsNaN(a[0]) {
		for i := range a {
			a[i] = fallback
		}
	}
}

func bridgeLine(a []float64, n, stride, reach int) {
	last := n - 1
	for last >= 0 && math.IsNaN(a[last*stride]) {
		last--
	}
	if last < 0 {
		return
	}
	from, left := last-n, a[last*stride]
	for to := 0; to <= last; to++ {
		right := a[to*stride]
		if math.IsNaN(right) {
			continue
		}
		level := min(reach, (to-from)/3)
		for i := from + 1; i < to; i++ {
			share := min(max(float64(i-from-level)/float64(to-from-2*level), 0), 1)
			a[modulo(i, n)*stride] = left + share*(right-left)
		}
		from, left = to, right
	}
}
