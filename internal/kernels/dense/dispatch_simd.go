package dense

import "github.com/cauchy/cauchy/internal/kernels/cpu"

func init() {
	if cpu.SIMD() {
		doubleKernels = kernelSet[float64]{dotsF64SIMD, addsF64SIMD, bothF64SIMD}
		singleKernels = kernelSet[float32]{dotsF32SIMD, addsF32SIMD, bothF32SIMD}
	}
}
