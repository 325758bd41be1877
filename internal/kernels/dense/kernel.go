package dense

import "github.com/cauchy/cauchy/internal/kernels/cpu"

type value interface{ float32 | float64 }

// quad is the number of rows that a kernel takes at once. A matrix is stored
// with zero rows added to make a multiple of it.
const quad = 4

// A kernel works on the first n columns of two quads, whose rows are stride
// apart. "Dots" sets sums to the products of x with the rows of ahead; "adds"
// adds the rows of behind to v, each times its factor.
type kernel[V value] func(sums, factors *[quad]float64, x, v []float64, ahead, behind []V, stride, n int)

type kernelSet[V value] struct{ dots, adds, both kernel[V] }

// assembly is the kernels of both precisions.
type assembly struct {
	doubles kernelSet[float64]
	singles kernelSet[float32]
}

// avx2 is set where there is such assembly. On rows under wide columns it beats AVX-512's.
var avx2 *assembly

const wide = 64

// chooseKernels returns those of the family in use, for columns in multiples of four.
func chooseKernels[V value](cols int) kernelSet[V] {
	if !cpu.SIMD() {
		return kernelSet[V]{dotsGo[V], addsGo[V], bothGo[V]}
	}
	a := &assembly{kernelSet[float64]{dotsF64SIMD, addsF64SIMD, bothF64SIMD}, kernelSet[float32]{dotsF32SIMD, addsF32SIMD, bothF32SIMD}}
	if avx2 != nil && cols < wide {
		a = avx2
	}
	if doubles, is := any(a.doubles).(kernelSet[V]); is {
		return doubles
	}
	return any(a.singles).(kernelSet[V])
}

func dotsGo[V value](sums, _ *[quad]float64, x, _ []float64, ahead, _ []V, stride, n int) {
	a0, a1, a2, a3 := ahead[:n], ahead[stride:][:n], ahead[2*stride:][:n], ahead[3*stride:][:n]
	var s0, s1, s2, s3 float64
	for j, xj := range x[:n] {
		s0 += float64(a0[j]) * xj
		s1 += float64(a1[j]) * xj
		s2 += float64(a2[j]) * xj
		s3 += float64(a3[j]) * xj
	}
	*sums = [quad]float64{s0, s1, s2, s3}
}

func addsGo[V value](_, factors *[quad]float64, _, v []float64, _, behind []V, stride, n int) {
	a0, a1, a2, a3 := behind[:n], behind[stride:][:n], behind[2*stride:][:n], behind[3*stride:][:n]
	f0, f1, f2, f3 := factors[0], factors[1], factors[2], factors[3]
	for j := range v[:n] {
		v[j] += f0*float64(a0[j]) + f1*float64(a1[j]) + f2*float64(a2[j]) + f3*float64(a3[j])
	}
}

func bothGo[V value](sums, factors *[quad]float64, x, v []float64, ahead, behind []V, stride, n int) {
	addsGo(sums, factors, x, v, ahead, behind, stride, n)
	dotsGo(sums, factors, x, v, ahead, behind, stride, n)
}
