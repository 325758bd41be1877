package patch

import "github.com/cauchy/cauchy/internal/kernels/cpu"

// whole returns how many of n elements the assembly takes.
func whole(n int) int {
	if !cpu.SIMD() {
		return 0
	}
	return n &^ (2*cpu.Lanes() - 1)
}

// Cover sets dst[j] to Σ taps[i]·src[j + i·stride]. Along both axes, that spreads
// weights from the corners of patches over their pixels.
func Cover(dst, src []float32, stride int, taps *[Side]float32) {
	src = src[:len(dst)+(Side-1)*stride]
	n := whole(len(dst))
	if n > 0 {
		coverSIMD(&dst[0], &src[0], n, stride, taps)
	}
	for j := n; j < len(dst); j++ {
		var sum float32
		for i, tap := range taps {
			sum += tap * src[j+i*stride]
		}
		dst[j] = sum
	}
}

// Normalise sets sum to sum/weights − offset.
func Normalise(sum, weights []float32, offset float32) {
	weights = weights[:len(sum)]
	n := whole(len(sum))
	if n > 0 {
		normaliseSIMD(&sum[0], &weights[0], n, offset)
	}
	for j := n; j < len(sum); j++ {
		sum[j] = sum[j]/weights[j] - offset
	}
}

// Narrow sets dst to base + scale·(src − centre).
func Narrow(dst, base []float32, src []float64, centre, scale float64) {
	base, src = base[:len(dst)], src[:len(dst)]
	n := whole(len(dst))
	if n > 0 {
		narrowSIMD(&dst[0], &base[0], &src[0], n, centre, scale)
	}
	for j := n; j < len(dst); j++ {
		dst[j] = base[j] + float32(scale*(src[j]-centre))
	}
}

// Widen sets dst to base + scale·src.
func Widen(dst, base []float64, src []float32, scale float64) {
	base, src = base[:len(dst)], src[:len(dst)]
	n := whole(len(dst))
	if n > 0 {
		widenSIMD(&dst[0], &base[0], &src[0], n, scale)
	}
	for j := n; j < len(dst); j++ {
		dst[j] = base[j] + scale*float64(src[j])
	}
}

// AddScaled adds scale·src to dst.
func AddScaled(dst []float32, scale float32, src []float32) {
	src = src[:len(dst)]
	n := whole(len(dst))
	if n > 0 {
		addScaledSIMD(&dst[0], &src[0], n, scale)
	}
	for j := n; j < len(dst); j++ {
		dst[j] += scale * src[j]
	}
}
