package main

import (
	"fmt"
	"math"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"

	"github.com/cauchy/cauchy/internal/kernels/asm/emit"
)

// The sizes in bytes of a value and of a vector, in the code that is being written.
var (
	precision emit.Precision
	width     int
)

type instruction = func(...operand.Op)

// pick returns the form of an instruction for the precision.
func pick(double, single instruction) instruction {
	if precision == 4 {
		return single
	}
	return double
}

// apply emits an instruction whose result goes to a new register.
func apply(emit instruction, operands ...operand.Op) reg.VecVirtual {
	v := map[int]func() reg.VecVirtual{16: build.XMM, 32: build.YMM, 64: build.ZMM}[width]()
	emit(append(operands, v)...)
	return v
}

func fetch(m operand.Mem) reg.VecVirtual { return apply(build.VMOVUPD, m) }

func add(a, b operand.Op) reg.VecVirtual { return apply(pick(build.VADDPD, build.VADDPS), a, b) }

func mul(a, b operand.Op) reg.VecVirtual { return apply(pick(build.VMULPD, build.VMULPS), a, b) }

func addProduct(a, b, sum operand.Op) { pick(build.VFMADD231PD, build.VFMADD231PS)(a, b, sum) }

func sumAndDifference(a, b reg.VecVirtual) (sum, difference reg.VecVirtual) {
	return add(b, a), apply(pick(build.VSUBPD, build.VSUBPS), b, a)
}

// broadcast loads an argument into all lanes.
func broadcast(name string) reg.VecVirtual {
	arg, err := build.Param(name).Resolve()
	if err != nil {
		panic(err)
	}
	return apply(pick(build.VBROADCASTSD, build.VBROADCASTSS), arg.Addr)
}

func splat(c float64) operand.Mem {
	if precision == 4 {
		return emit.Constant32(float32(c))
	}
	return emit.Constant(c)
}

func bitsOf(c float64) operand.Constant {
	if precision == 4 {
		return operand.U32(math.Float32bits(float32(c)))
	}
	return operand.U64(math.Float64bits(c))
}

var constants = map[string]operand.Mem{}

// constant returns the address of a vector with the given lanes, at any width.
func constant(name string, value func(lane int) operand.Constant) operand.Mem {
	name = fmt.Sprint(name, precision.Suffix())
	if _, known := constants[name]; !known {
		constants[name] = build.GLOBL(name, build.RODATA|build.NOPTR)
		for lane := range 64 / int(precision) {
			build.DATA(lane*int(precision), value(lane))
		}
	}
	return constants[name]
}

// A number is a complex value in each lane of two registers.
type number struct{ re, im reg.VecVirtual }

func load(re, im operand.Mem) number { return number{fetch(re), fetch(im)} }

func (a number) store(re, im operand.Mem) {
	build.VMOVUPD(a.re, re)
	build.VMOVUPD(a.im, im)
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

func (a number) plus(b number) number { return number{add(a.re, b.re), add(a.im, b.im)} }

func (a number) times(b number) number {
	c := number{mul(a.re, b.re), mul(a.re, b.im)}
	pick(build.VFNMADD231PD, build.VFNMADD231PS)(a.im, b.im, c.re)
	addProduct(a.im, b.re, c.im)
	return c
}

// turned returns a·exp(−2πi k/n).
func (a number) turned(k, n int) number {
	sin, cos := math.Sincos(2 * math.Pi * float64(k) / float64(n))
	c := a.scaled(cos)
	addProduct(splat(sin), a.im, c.re)
	addProduct(splat(-sin), a.re, c.im)
	return c
}

func (a number) scaled(c float64) number { return number{mul(splat(c), a.re), mul(splat(c), a.im)} }

// addScaled adds c·b to a, in a's own registers.
func (a number) addScaled(c float64, b number) number {
	addProduct(splat(c), b.re, a.re)
	addProduct(splat(c), b.im, a.im)
	return a
}
