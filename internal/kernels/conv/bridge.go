package conv

import (
	"math"
	"slices"
)

// Bridge replaces the NaNs of a periodic array by ramps between their
// neighbours, along one axis after another. A wide gap stays level as far as the
// PSF reaches into it. With no values at all, the array is set to the fallback.
func Bridge[T float32 | float64](a []T, shape, psfShape []int, fallback T) {
	stride := 1
	for axis, n := range slices.Backward(shape) {
		if !slices.ContainsFunc(a, isNaN) {
			return
		}
		for block := range slices.Chunk(a, n*stride) {
			for start := range stride {
				bridgeLine(block[start:], n, stride, psfShape[axis]/2)
			}
		}
		stride *= n
	}
	if isNaN(a[0]) {
		for i := range a {
			a[i] = fallback
		}
	}
}

func bridgeLine[T float32 | float64](a []T, n, stride, reach int) {
	last := n - 1
	for last >= 0 && isNaN(a[last*stride]) {
		last--
	}
	if last < 0 {
		return
	}
	from, left := last-n, a[last*stride]
	for to := 0; to <= last; to++ {
		right := a[to*stride]
		if isNaN(right) {
			continue
		}
		level := min(reach, (to-from)/3)
		for i := from + 1; i < to; i++ {
			share := min(max(float64(i-from-level)/float64(to-from-2*level), 0), 1)
			a[modulo(i, n)*stride] = left + T(share)*(right-left)
		}
		from, left = to, right
	}
}

func isNaN[T float32 | float64](v T) bool { return math.IsNaN(float64(v)) }
