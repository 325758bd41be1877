package main

import (
	"math"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"

	"github.com/cauchy/cauchy/internal/kernels/asm/emit"
)

// A number is four complex values, one in each lane of two registers.
type number struct{ re, im reg.VecVirtual }

func load(re, im operand.Mem) number { return number{emit.Fetch(re), emit.Fetch(im)} }

func (a number) store(re, im operand.Mem) {
	build.VMOVUPD(a.re, re)
	build.VMOVUPD(a.im, im)
}

// apply emits an instruction whose result goes to a new register.
func apply(instruction func(...operand.Op), operands ...operand.Op) reg.VecVirtual {
	v := build.YMM()
	instruction(append(operands, v)...)
	return v
}

func sumAndDifference(a, b reg.VecVirtual) (sum, difference reg.VecVirtual) {
	return apply(build.VADDPD, b, a), apply(build.VSUBPD, b, a)
}

// plusMinus returns a + b and a − b.
func (a number) plusMinus(b number) (plus, minus number) {
	plus.re, minus.re = sumAndDifference(a.re, b.re)
	plus.im, minus.im = sumAndDifference(a.im, b.im)
	return plus, minus
}

// minusPlusI returns a − ib and a + ib.
func (a number) minusPlusI(b number) (minus, plus number) {
	minus.re, plus.re = sumAndDifference(a.re, b.im)
	plus.im, minus.im = sumAndDifference(a.im, b.re)
	return minus, plus
}

func (a number) plus(b number) number {
	return number{apply(build.VADDPD, a.re, b.re), apply(build.VADDPD, a.im, b.im)}
}

func (a number) times(b number) number {
	c := number{apply(build.VMULPD, a.re, b.re), apply(build.VMULPD, a.re, b.im)}
	build.VFNMADD231PD(a.im, b.im, c.re)
	build.VFMADD231PD(a.im, b.re, c.im)
	return c
}

func (a number) scaled(c float64) number {
	return number{apply(build.VMULPD, emit.Constant(c), a.re), apply(build.VMULPD, emit.Constant(c), a.im)}
}

// addScaled adds c·b to a, in a's own registers.
func (a number) addScaled(c float64, b number) number {
	build.VFMADD231PD(emit.Constant(c), b.re, a.re)
	build.VFMADD231PD(emit.Constant(c), b.im, a.im)
	return a
}

// dft emits the discrete Fourier transform of 2 to 6 numbers.
func dft(z []number) []number {
	out := make([]number, len(z))
	switch len(z) {
	case 2:
		out[0], out[1] = z[0].plusMinus(z[1])
	case 3:
		sum, difference := z[1].plusMinus(z[2])
		out[0] = z[0].plus(sum)
		out[1], out[2] = z[0].addScaled(-0.5, sum).minusPlusI(difference.scaled(math.Sqrt(3) / 2))
	case 4:
		sum02, difference02 := z[0].plusMinus(z[2])
		sum13, difference13 := z[1].plusMinus(z[3])
		out[0], out[2] = sum02.plusMinus(sum13)
		out[1], out[3] = difference02.minusPlusI(difference13)
	case 5:
		sin1, sin2 := math.Sqrt((5+math.Sqrt(5))/8), math.Sqrt((5-math.Sqrt(5))/8)
		sum14, difference14 := z[1].plusMinus(z[4])
		sum23, difference23 := z[2].plusMinus(z[3])
		odd1 := difference14.scaled(sin1).addScaled(sin2, difference23)
		odd2 := difference14.scaled(sin2).addScaled(-sin1, difference23)
		sum, difference := sum14.plusMinus(sum23)
		out[0] = z[0].plus(sum)
		even1, even2 := z[0].addScaled(-0.25, sum).plusMinus(difference.scaled(math.Sqrt(5) / 4))
		out[1], out[4] = even1.minusPlusI(odd1)
		out[2], out[3] = even2.minusPlusI(odd2)
	case 6:
		// As 2 and 3 have no common factor, no twiddles come between them.
		even, odd := make([]number, 3), make([]number, 3)
		for k := range 3 {
			even[k], odd[k] = z[2*k].plusMinus(z[(2*k+3)%6])
		}
		even, odd = dft(even), dft(odd)
		out = []number{even[0], odd[1], even[2], odd[0], even[1], odd[2]}
	}
	return out
}

// twiddle multiplies every number but the first by its entry in the table.
func twiddle(z []number, table reg.Register) []number {
	for k := range z[1:] {
		z[k+1] = z[k+1].times(load(vector(table, 2*k), vector(table, 2*k+1)))
	}
	return z
}

// swap exchanges real and imaginary parts, which costs no instruction.
func swap(z []number) []number {
	for k, v := range z {
		z[k] = number{v.im, v.re}
	}
	return z
}

// transpose exchanges lane j of number k with lane k of number j.
func transpose(z []number) []number {
	re := transposeLanes(z[0].re, z[1].re, z[2].re, z[3].re)
	im := transposeLanes(z[0].im, z[1].im, z[2].im, z[3].im)
	for k := range z {
		z[k] = number{re[k], im[k]}
	}
	return z
}

func transposeLanes(a, b, c, d reg.VecVirtual) (out [4]reg.VecVirtual) {
	for k, unpack := range []func(...operand.Op){build.VUNPCKLPD, build.VUNPCKHPD} {
		ab, cd := apply(unpack, b, a), apply(unpack, d, c)
		out[k], out[k+2] = build.YMM(), build.YMM()
		build.VINSERTF128(operand.U8(1), cd.AsX(), ab, out[k])
		build.VPERM2F128(operand.U8(0x31), cd, ab, out[k+2])
	}
	return out
}
