package dense

import "github.com/cauchy/cauchy/internal/kernels/cpu"

func init() {
	if cpu.AVX2 {
		doubleKernels = kernelSet[float64]{dotsF64, addsF64, bothF64}
		singleKernels = kernelSet[float32]{dotsF32, addsF32, bothF32}
	}
}
