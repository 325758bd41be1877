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
	v := emit.Vector()
	build.VMOVUPS(from, v)
	return v
}

func binary(instruction func(...operand.Op), a vector, b operand.Op) vector {
	v := emit.Vector()
	instruction(b, a, v)
	return v
}

func add(a vector, b operand.Op) vector { return binary(build.VADDPS, a, b) }
func sub(a vector, b operand.Op) vector { return binary(build.VSUBPS, a, b) }
func mul(a vector, b operand.Op) vector { return binary(build.VMULPS, a, b) }

// cosines[n] is cos(nπ/16)/2.
var cosines [side]operand.Op

// holdCosines sets the cosines: in registers, if the family has some to spare.
func holdCosines() {
	for n := 1; n < side; n++ {
		c := constant(math.Cos(math.Pi*float64(n)/(2*side)) / 2)
		if cosines[n] = c; emit.Target == emit.AVX512 {
			cosines[n] = fetch(c)
		}
	}
}

// cosine is sample i of the orthonormal DCT's basis vector k.
func cosine(k, i int) (size operand.Op, negative bool) {
	if k == 0 {
		return cosines[side/2], false
	}
	n := k * (2*i + 1) % (4 * side)
	n = min(n, 4*side-n)
	return cosines[min(n, 2*side-n)], n > side
}

// combine returns the sum of the terms, each times its factor, of which the first is positive.
func combine(factor func(term int) (size operand.Op, negative bool), terms ...vector) vector {
	first, _ := factor(0)
	v := mul(terms[0], first)
	for i := 1; i < len(terms); i++ {
		if size, negative := factor(i); negative {
			build.VFNMADD231PS(size, terms[i], v)
		} else {
			build.VFMADD231PS(size, terms[i], v)
		}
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
			y[k] = combine(func(i int) (operand.Op, bool) { return cosine(k, i) }, odd...)
		}
	}
	y[0] = mul(even[0], cosines[side/2])
	return y
}

// undct is the transpose, and so the inverse, of dct.
func undct(y block) block {
	even := []vector{mul(y[0], cosines[side/2])}
	for step := side / 2; step >= 1; step /= 2 {
		var terms []vector
		for k := step; k < side; k += 2 * step {
			terms = append(terms, y[k])
		}
		x := make([]vector, 2*len(even))
		for i, e := range even {
			odd := combine(func(term int) (operand.Op, bool) { return cosine(step*(2*term+1), i) }, terms...)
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
		x[i], x[i+4] = zipQuads(y[i], y[i+4])
	}
	return x
}

// zipQuads returns, for each patch, the first four lanes of a and of b, and their last four.
func zipQuads(a, b vector) (first, last vector) {
	if emit.Target == emit.AVX512 {
		first, last = fetch(table("firstQuads", 0, 1, 8, 9, 4, 5, 12, 13)), fetch(table("lastQuads", 2, 3, 10, 11, 6, 7, 14, 15))
		build.VPERMI2PD(b, a, first)
		build.VPERMI2PD(b, a, last)
		return first, last
	}
	first, last = build.YMM(), build.YMM()
	build.VINSERTF128(operand.U8(1), b.AsX(), a, first)
	build.VPERM2F128(operand.U8(0x31), b, a, last)
	return first, last
}

var tables = map[string]operand.Mem{}

// table returns the address of a vector of 64-bit lanes.
func table(name string, lanes ...uint64) operand.Mem {
	if _, known := tables[name]; !known {
		tables[name] = build.GLOBL(name, build.RODATA|build.NOPTR)
		for i, lane := range lanes {
			build.DATA(8*i, operand.U64(lane))
		}
	}
	return tables[name]
}

// acrossHalves returns the sum and the difference of a register's two patches, if it has two.
func acrossHalves(v vector) vector {
	if abreast() == 1 {
		return v
	}
	const plus, minus = 0x3f800000_3f800000, 0xbf800000_bf800000 // Pairs of ±1.
	swapped := emit.Vector()
	build.VSHUFF64X2(operand.U8(0b01_00_11_10), v, v, swapped)
	build.VFMADD231PS(table("signs", plus, plus, plus, plus, minus, minus, minus, minus), v, swapped)
	return swapped
}

func haarScale(n int) operand.Mem { return constant(1 / math.Sqrt(float64(n))) }

// haar transforms one row of n patches in place, depth first so that few
// registers are live. It stores the details and returns the plain sum.
func haar(row reg.Register, first, n int) vector {
	if n == 1 {
		return fetch(at(row, first*blockBytes()))
	}
	a, b := haar(row, first, n/2), haar(row, first+n/2, n/2)
	build.VMOVUPS(mul(sub(a, b), haarScale(n)), at(row, (first+n/2)*blockBytes()))
	return add(a, b)
}

// unhaar undoes haar, given the mean of the n rows and the scale of the details for each n.
func unhaar(row reg.Register, first, n int, scales map[int]vector, mean vector) {
	if n == 1 {
		build.VMOVUPS(mean, at(row, first*blockBytes()))
		return
	}
	a := fetch(at(row, (first+n/2)*blockBytes()))
	b := emit.Vector()
	build.VMOVAPS(a, b)
	build.VFMADD213PS(mean, scales[n], a)
	build.VFNMADD213PS(mean, scales[n], b)
	unhaar(row, first, n/2, scales, a)
	unhaar(row, first+n/2, n/2, scales, b)
}
