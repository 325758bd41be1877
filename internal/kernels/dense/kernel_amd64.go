package dense

func init() {
	avx2 = &assembly{kernelSet[float64]{dotsF64AVX2, addsF64AVX2, bothF64AVX2}, kernelSet[float32]{dotsF32AVX2, addsF32AVX2, bothF32AVX2}}
}
