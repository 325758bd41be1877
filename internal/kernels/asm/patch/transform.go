package main

import (
	"math"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"

	"github.com/cauchy/cauchy/internal/kernels/asm/emit"
)

type (
	vector = reg.VecVirtual
	block  [side]vector
)

func constant(value float64) operand.Mem { return emit.Constant32(float32(value)) }

func fetch(from operand.Mem) vector {
	v := build.YMM()
	build.VMOVUPS(from, v)
	return v
}

func binary(instruction func(...operand.Op), a vector, b operand.Op) vector {
	v := build.YMM()
	instruction(b, a, v)
	return v
}

func add(a vector, b operand.Op) vector { return binary(build.VADDPS, a, b) }
func sub(a vector, b operand.Op) vector { return binary(build.VSUBPS, a, b) }
func mul(a vector, b operand.Op) vector { return binary(build.VMULPS, a, b) }

// cosine is sample i of the orthonormal DCT's basis vector k.
func cosine(k, i int) operand.Mem {
	if k == 0 {
		return constant(math.Sqrt(1.0 / side))
	}
	return constant(math.Cos(math.Pi*float64(k*(2*i+1))/(2*side)) / 2)
}

// combine returns the sum of the terms, each times its factor.
func combine(factor func(term int) operand.Mem, terms ...vector) vector {
	v := mul(terms[0], factor(0))
	for i := 1; i < len(terms); i++ {
		build.VFMADD231PS(factor(i), terms[i], v)
	}
	return v
}

// fold returns the sums and the differences of x and its mirror image.
func fold(x []vector) (even, odd []vector) {
	for i := range len(x) / 2 {
		even, odd = append(even, add(x[i], x[len(x)-1-i])), append(odd, sub(x[i], x[len(x)-1-i]))
	}
	return even, odd
}

// dct transforms across the registers. Each fold splits off the basis vectors
// that are antisymmetric at its scale.
func dct(x block) (y block) {
	even := x[:]
	for step := 1; step < side; step *= 2 {
		var odd []vector
		even, odd = fold(even)
		for k := step; k < side; k += 2 * step {
			y[k] = combine(func(i int) operand.Mem { return cosine(k, i) }, odd...)
		}
	}
	y[0] = mul(even[0], cosine(0, 0))
	return y
}

// undct is the transpose, and so the inverse, of dct.
func undct(y block) block {
	even := []vector{mul(y[0], cosine(0, 0))}
	for step := side / 2; step >= 1; step /= 2 {
		var terms []vector
		for k := step; k < side; k += 2 * step {
			terms = append(terms, y[k])
		}
		x := make([]vector, 2*len(even))
		for i, e := range even {
			odd := combine(func(term int) operand.Mem { return cosine(step*(2*term+1), i) }, terms...)
			x[i], x[len(x)-1-i] = add(e, odd), sub(e, odd)
		}
		even = x
	}
	return block(even)
}

func transpose(x block) (y block) {
	for i := 0; i < side; i += 2 {
		x[i], x[i+1] = binary(build.VUNPCKLPS, x[i], x[i+1]), binary(build.VUNPCKHPS, x[i], x[i+1])
	}
	for i := 0; i < side; i += 4 {
		for j := range 2 {
			y[i+2*j], y[i+2*j+1] = binary(build.VUNPCKLPD, x[i+j], x[i+j+2]), binary(build.VUNPCKHPD, x[i+j], x[i+j+2])
		}
	}
	for i := range side / 2 {
		x[i], x[i+4] = build.YMM(), build.YMM()
		build.VINSERTF128(operand.U8(1), y[i+4].AsX(), y[i], x[i])
		build.VPERM2F128(operand.U8(0x31), y[i+4], y[i], x[i+4])
	}
	return x
}

func haarScale(n int) operand.Mem { return constant(1 / math.Sqrt(float64(n))) }

// haar transforms one row of n patches in place, depth first so that few
// registers are live. It stores the details and returns the plain sum.
func haar(row reg.Register, first, n int) vector {
	if n == 1 {
		return fetch(at(row, first*patchBytes))
	}
	a, b := haar(row, first, n/2), haar(row, first+n/2, n/2)
	build.VMOVUPS(mul(sub(a, b), haarScale(n)), at(row, (first+n/2)*patchBytes))
	return add(a, b)
}

// unhaar undoes haar, given the mean of the n rows.
func unhaar(row reg.Register, first, n int, mean vector) {
	if n == 1 {
		build.VMOVUPS(mean, at(row, first*patchBytes))
		return
	}
	detail := mul(fetch(at(row, (first+n/2)*patchBytes)), haarScale(n))
	a, b := add(mean, detail), sub(mean, detail)
	unhaar(row, first, n/2, a)
	unhaar(row, first+n/2, n/2, b)
}
