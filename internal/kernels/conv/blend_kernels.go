package conv

import (
	"github.com/cauchy/cauchy/internal/kernels/cpu"
	"github.com/cauchy/cauchy/internal/kernels/fft"
)

// addRows adds a matrix with at least one row to another.
func addRows(dst, src view, rows, n int) {
	done := 0
	if cpu.SIMD() && dst.step == 1 && src.step == 1 && n >= 8 {
		done = n &^ 7
		_, _ = dst.data[dst.offset+(rows-1)*dst.pitch+n-1], src.data[src.offset+(rows-1)*src.pitch+n-1]
		addRowsSIMD(&dst.data[dst.offset], &src.data[src.offset], rows, done, dst.pitch, src.pitch)
	}
	for i := range rows {
		for j := done; j < n; j++ {
			dst.data[dst.offset+i*dst.pitch+j*dst.step] += src.data[src.offset+i*src.pitch+j*src.step]
		}
	}
}

// weighRows sets dst[i, j] to scale·down[i]·across[j]·src[i, j], or adds that. Rows are a transform's.
func weighRows(dst, src, down, across []float64, scale float64, add bool) {
	n := len(across)
	dst, src = dst[:len(down)*n], src[:len(down)*n]
	switch {
	case cpu.SIMD() && add:
		addWeightedSIMD(dst, src, down, across, scale)
	case cpu.SIMD():
		setWeightedSIMD(dst, src, down, across, scale)
	default:
		if !add {
			clear(dst)
		}
		for i, v := range down {
			to, from := dst[i*n:][:n], src[i*n:][:n]
			for j, u := range across {
				to[j] += scale * v * u * from[j]
			}
		}
	}
}

// setProduct sets dst, which may be a, to a·b. All three fill a transform's tile.
func setProduct(dst, a, b fft.Tile) {
	if cpu.SIMD() {
		setProductSIMD(dst.Re, dst.Im, a.Re, a.Im, b.Re, b.Im)
		return
	}
	for i, re := range a.Re {
		im := a.Im[i]
		dst.Re[i], dst.Im[i] = re*b.Re[i]-im*b.Im[i], im*b.Re[i]+re*b.Im[i]
	}
}

// addProduct adds a·b to dst.
func addProduct(dst, a, b fft.Tile) {
	if cpu.SIMD() {
		addProductSIMD(dst.Re, dst.Im, a.Re, a.Im, b.Re, b.Im)
		return
	}
	for i, re := range a.Re {
		im := a.Im[i]
		dst.Re[i] += re*b.Re[i] - im*b.Im[i]
		dst.Im[i] += im*b.Re[i] + re*b.Im[i]
	}
}

// setConjugateProduct sets dst to a times b's conjugate.
func setConjugateProduct(dst, a, b fft.Tile) {
	if cpu.SIMD() {
		setConjugateProductSIMD(dst.Re, dst.Im, a.Re, a.Im, b.Re, b.Im)
		return
	}
	for i, re := range a.Re {
		im := a.Im[i]
		dst.Re[i] = re*b.Re[i] + im*b.Im[i]
		dst.Im[i] = im*b.Re[i] - re*b.Im[i]
	}
}
