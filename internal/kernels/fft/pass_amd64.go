package fft

func init() {
	vectorPasses[2].split, vectorPasses[2].merge = split2AVX2, merge2AVX2
	vectorPasses[3].split, vectorPasses[3].merge = split3AVX2, merge3AVX2
	vectorPasses[4].split, vectorPasses[4].merge = split4AVX2, merge4AVX2
	vectorPasses[5].split, vectorPasses[5].merge = split5AVX2, merge5AVX2
	vectorPasses[6].split, vectorPasses[6].merge = split6AVX2, merge6AVX2
	vectorCore = coreAVX2
}
