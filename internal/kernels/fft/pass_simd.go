package fft

func init() {
	vectorPasses[2].split, vectorPasses[2].merge = split2SIMD, merge2SIMD
	vectorPasses[3].split, vectorPasses[3].merge = split3SIMD, merge3SIMD
	vectorPasses[4].split, vectorPasses[4].merge = split4SIMD, merge4SIMD
	vectorPasses[5].split, vectorPasses[5].merge = split5SIMD, merge5SIMD
	vectorPasses[6].split, vectorPasses[6].merge = split6SIMD, merge6SIMD
	vectorCore = coreSIMD
}
