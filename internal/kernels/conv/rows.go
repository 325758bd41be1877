package conv

import "github.com/cauchy/cauchy/internal/kernels/cpu"

// A view is a matrix whose element i, j is data[offset + i·pitch + j·step].
type view struct {
	data                []float64
	offset, pitch, step int
}

// copyRows copies a matrix with at least one row.
func copyRows(dst, src view, rows, n int) {
	if !cpu.SIMD() || dst.step != 1 || src.step != 1 || n < 8 {
		copyRowsGo(dst, src, rows, n)
		return
	}
	_, _ = dst.data[dst.offset+(rows-1)*dst.pitch+n-1], src.data[src.offset+(rows-1)*src.pitch+n-1]
	copyRowsSIMD(&dst.data[dst.offset], &src.data[src.offset], rows, n, dst.pitch, src.pitch)
}

func copyRowsGo(dst, src view, rows, n int) {
	for i := range rows {
		to, from := dst.offset+i*dst.pitch, src.offset+i*src.pitch
		if dst.step == 1 && src.step == 1 && n > 4 {
			copy(dst.data[to:to+n], src.data[from:from+n])
			continue
		}
		for j := range n {
			dst.data[to+j*dst.step] = src.data[from+j*src.step]
		}
	}
}

func clearRows(dst []float64, rows, n, pitch int) {
	for i := range rows {
		clear(dst[i*pitch:][:n])
	}
}

// sumTaps sets dst[i] to Σₖ weights[k]·src[i + offsets[k]]. Offsets ascend.
func sumTaps(dst, src, weights []float64, offsets []int) {
	if !cpu.SIMD() || len(dst) < cpu.Lanes() || len(weights) == 0 {
		sumTapsGo(dst, src, weights, offsets)
		return
	}
	_ = src[len(dst)-1+offsets[len(weights)-1]]
	sumTapsSIMD(dst, src, weights, offsets)
}

func sumTapsGo(dst, src, weights []float64, offsets []int) {
	offsets = offsets[:len(weights)]
	for ; len(dst) >= 6; dst, src = dst[6:], src[6:] {
		var s0, s1, s2, s3, s4, s5 float64
		for k, w := range weights {
			x := (*[6]float64)(src[offsets[k] : offsets[k]+6])
			s0, s1, s2, s3, s4, s5 = s0+w*x[0], s1+w*x[1], s2+w*x[2], s3+w*x[3], s4+w*x[4], s5+w*x[5]
		}
		dst[0], dst[1], dst[2], dst[3], dst[4], dst[5] = s0, s1, s2, s3, s4, s5
	}
	for i := range dst {
		var sum float64
		for k, w := range weights {
			sum += w * src[i+offsets[k]]
		}
		dst[i] = sum
	}
}
