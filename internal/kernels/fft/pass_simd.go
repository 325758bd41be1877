package fft

// Passes with radices above 6 exist only for AVX-512.
func init() {
	doubles.core, doubles.transformGroups = coreF64SIMD, transformGroupsF64SIMD
	doubles.passes = [maxRadix + 1]passKernels[float64]{
		2:  {split2F64SIMD, merge2F64SIMD, plain2F64SIMD},
		3:  {split3F64SIMD, merge3F64SIMD, plain3F64SIMD},
		4:  {split4F64SIMD, merge4F64SIMD, plain4F64SIMD},
		5:  {split5F64SIMD, merge5F64SIMD, plain5F64SIMD},
		6:  {split6F64SIMD, merge6F64SIMD, plain6F64SIMD},
		8:  {split8F64SIMD, merge8F64SIMD, plain8F64SIMD},
		9:  {split9F64SIMD, merge9F64SIMD, plain9F64SIMD},
		10: {split10F64SIMD, merge10F64SIMD, plain10F64SIMD},
		12: {split12F64SIMD, merge12F64SIMD, plain12F64SIMD},
	}
	singles.core, singles.transformGroups = coreF32SIMD, transformGroupsF32SIMD
	singles.passes = [maxRadix + 1]passKernels[float32]{
		2:  {split2F32SIMD, merge2F32SIMD, plain2F32SIMD},
		3:  {split3F32SIMD, merge3F32SIMD, plain3F32SIMD},
		4:  {split4F32SIMD, merge4F32SIMD, plain4F32SIMD},
		5:  {split5F32SIMD, merge5F32SIMD, plain5F32SIMD},
		6:  {split6F32SIMD, merge6F32SIMD, plain6F32SIMD},
		8:  {split8F32SIMD, merge8F32SIMD, plain8F32SIMD},
		9:  {split9F32SIMD, merge9F32SIMD, plain9F32SIMD},
		10: {split10F32SIMD, merge10F32SIMD, plain10F32SIMD},
		12: {split12F32SIMD, merge12F32SIMD, plain12F32SIMD},
	}
}
