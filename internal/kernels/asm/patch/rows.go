package main

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"

	"github.com/cauchy/cauchy/internal/kernels/asm/emit"
)

// along emits a kernel's loop over its n elements, so many at a time, and its end.
func along(step int, body func(element func(base reg.Register, bytes uint8) operand.Mem)) {
	i, n := build.GP64(), load("n")
	build.XORQ(i, i)
	emit.While("element", i, n, func() {
		body(func(base reg.Register, bytes uint8) operand.Mem {
			return operand.Mem{Base: base, Index: i, Scale: bytes}
		})
		build.ADDQ(operand.U8(step), i)
	})
	emit.Return()
}

// half returns the part of a register that holds a vector of float64 as float32.
func half(v vector) reg.Register {
	if emit.Target == emit.AVX512 {
		return v.AsY()
	}
	return v.AsX()
}

func cover() {
	emit.Func("cover", "func(dst, src *float32, n, stride int, taps *[8]float32)")
	dst, src, stride, taps := load("dst"), load("src"), strideBytes(), load("taps")
	var factors block
	for i := range factors {
		factors[i] = emit.Vector()
		build.VBROADCASTSS(at(taps, 4*i), factors[i])
	}
	along(2*emit.Lanes(), func(element func(reg.Register, uint8) operand.Mem) {
		from := build.GP64()
		build.LEAQ(element(src, 4), from)
		sum := mul(factors[0], at(from, 0))
		for _, factor := range factors[1:] {
			build.ADDQ(stride, from)
			build.VFMADD231PS(at(from, 0), factor, sum)
		}
		build.VMOVUPS(sum, element(dst, 4))
	})
}

func normalise() {
	emit.Func("normalise", "func(sum, weights *float32, n int, offset float32)")
	sum, weights, offset := load("sum"), load("weights"), broadcast("offset")
	along(2*emit.Lanes(), func(element func(reg.Register, uint8) operand.Mem) {
		build.VMOVUPS(sub(binary(build.VDIVPS, fetch(element(sum, 4)), element(weights, 4)), offset), element(sum, 4))
	})
}

func narrow() {
	emit.Func("narrow", "func(dst, base *float32, src *float64, n int, centre, scale float64)")
	dst, base, src, centre, scale := load("dst"), load("base"), load("src"), emit.Broadcast("centre"), emit.Broadcast("scale")
	along(emit.Lanes(), func(element func(reg.Register, uint8) operand.Mem) {
		v := binary(build.VMULPD, binary(build.VSUBPD, emit.Fetch(element(src, 8)), centre), scale)
		if emit.Target == emit.AVX512 {
			build.VCVTPD2PS(v, half(v))
		} else {
			build.VCVTPD2PSY(v, half(v))
		}
		build.VADDPS(element(base, 4), half(v), half(v))
		build.VMOVUPS(half(v), element(dst, 4))
	})
}

func widen() {
	emit.Func("widen", "func(dst, base *float64, src *float32, n int, scale float64)")
	dst, base, src, scale := load("dst"), load("base"), load("src"), emit.Broadcast("scale")
	along(emit.Lanes(), func(element func(reg.Register, uint8) operand.Mem) {
		v := emit.Vector()
		build.VCVTPS2PD(element(src, 4), v)
		build.VFMADD213PD(element(base, 8), scale, v)
		build.VMOVUPD(v, element(dst, 8))
	})
}

func addScaled() {
	emit.Func("addScaled", "func(dst, src *float32, n int, scale float32)")
	dst, src, scale := load("dst"), load("src"), broadcast("scale")
	along(2*emit.Lanes(), func(element func(reg.Register, uint8) operand.Mem) {
		v := fetch(element(dst, 4))
		build.VFMADD231PS(element(src, 4), scale, v)
		build.VMOVUPS(v, element(dst, 4))
	})
}
