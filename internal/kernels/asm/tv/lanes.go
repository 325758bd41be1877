package main

import (
	"strings"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"

	"github.com/cauchy/cauchy/internal/kernels/asm/emit"
)

// precision is that of the kernel being written.
var precision emit.Precision

type instruction = func(...operand.Op)

// pick returns the one of two forms that suits the precision.
func pick[T any](double, single T) T {
	if precision == 4 {
		return single
	}
	return double
}

// open starts a kernel, in whose signature T is the type of the precision.
func open(name, signature string) {
	emit.Func(name+precision.Suffix(), strings.ReplaceAll(signature, "T", precision.Type()))
}

// scalar loads an argument into all lanes.
func scalar(name string) reg.VecVirtual {
	arg, err := build.Param(name).Resolve()
	if err != nil {
		panic(err)
	}
	return op(pick(build.VBROADCASTSD, build.VBROADCASTSS), arg.Addr)
}

// op returns the result of an instruction, whose inputs are in Go's order.
func op(do instruction, inputs ...operand.Op) reg.VecVirtual {
	result := emit.Vector()
	do(append(inputs, result)...)
	return result
}

func add(a, b operand.Op) reg.VecVirtual     { return op(pick(build.VADDPD, build.VADDPS), b, a) }
func sub(a, b operand.Op) reg.VecVirtual     { return op(pick(build.VSUBPD, build.VSUBPS), b, a) }
func mul(a, b operand.Op) reg.VecVirtual     { return op(pick(build.VMULPD, build.VMULPS), b, a) }
func div(a, b operand.Op) reg.VecVirtual     { return op(pick(build.VDIVPD, build.VDIVPS), b, a) }
func greater(a, b operand.Op) reg.VecVirtual { return op(pick(build.VMAXPD, build.VMAXPS), b, a) }
func lesser(a, b operand.Op) reg.VecVirtual  { return op(pick(build.VMINPD, build.VMINPS), b, a) }
func sqrt(a operand.Op) reg.VecVirtual       { return op(pick(build.VSQRTPD, build.VSQRTPS), a) }

// addProduct adds a·b to sum, in place.
func addProduct(sum reg.VecVirtual, a, b operand.Op) reg.VecVirtual {
	pick(build.VFMADD231PD, build.VFMADD231PS)(b, a, sum)
	return sum
}

// subProduct takes a·b from sum, in place.
func subProduct(sum reg.VecVirtual, a, b operand.Op) reg.VecVirtual {
	pick(build.VFNMADD231PD, build.VFNMADD231PS)(b, a, sum)
	return sum
}

// A place is the elements that one turn of a sweep works on.
type place struct {
	index reg.Register
	mask  reg.Register // Nil if all lanes count.
}

// sweep emits a loop over the named argument. With AVX-512 a last turn, under a mask,
// takes what does not fill a vector.
func sweep(name string, body func(place)) {
	lanes := emit.Bytes() / int(precision)
	n, whole, i := emit.Len(name), build.GP64(), build.GP64()
	build.MOVQ(n, whole)
	if emit.Target == emit.AVX512 {
		build.ANDQ(operand.I8(-lanes), whole)
	}
	build.XORQ(i, i)
	emit.While("loop", i, whole, func() {
		body(place{index: i})
		build.ADDQ(operand.U8(lanes), i)
	})
	if emit.Target != emit.AVX512 {
		return
	}
	build.SUBQ(whole, n)
	build.JEQ(operand.LabelRef("done"))
	bits, mask := build.GP64(), build.K()
	build.XORQ(bits, bits)
	build.BTSQ(n, bits)
	build.DECQ(bits)
	build.KMOVW(bits.As32(), mask)
	body(place{i, mask})
	build.Label("done")
}

func (p place) in(array reg.Register, size emit.Precision) operand.Mem {
	return operand.Mem{Base: array, Index: p.index, Scale: uint8(size)}
}

func (p place) load(array reg.Register) reg.VecVirtual {
	if p.mask == nil {
		return emit.Fetch(p.in(array, precision))
	}
	return p.masked(p.in(array, precision), p.mask)
}

// masked returns v with zeros outside the mask.
func (place) masked(v operand.Op, mask reg.Register) reg.VecVirtual {
	result := emit.Vector()
	pick(build.VMOVUPD_Z, build.VMOVUPS_Z)(v, mask, result)
	return result
}

func (p place) store(array reg.Register, v reg.VecVirtual) {
	if p.mask == nil {
		build.VMOVUPD(v, p.in(array, precision))
	} else {
		pick(build.VMOVUPD, build.VMOVUPS)(v, p.mask, p.in(array, precision))
	}
}

// widen returns a vector's lanes as float64, in one register or two.
func widen(v reg.VecVirtual) []reg.VecVirtual {
	if precision == 8 {
		return []reg.VecVirtual{v}
	}
	low, high := v.AsX(), build.XMM()
	if emit.Target == emit.AVX512 {
		low, high = v.AsY(), build.YMM()
		build.VEXTRACTF64X4(operand.U8(1), v, high)
	} else {
		build.VEXTRACTF128(operand.U8(1), v, high)
	}
	return []reg.VecVirtual{op(build.VCVTPS2PD, low), op(build.VCVTPS2PD, high)}
}

// A total is a sum of squares, in float64 whatever the precision.
type total []reg.VecVirtual

func newTotal() total { return emit.Zeros(pick(1, 2)) }

func (t total) add(p place, v reg.VecVirtual) {
	if p.mask != nil {
		v = p.masked(v, p.mask)
	}
	for k, half := range widen(v) {
		build.VFMADD231PD(half, half, t[k])
	}
}

// sides holds the bits of some data: as masks for AVX-512, and otherwise as the signs that a blend looks at.
type sides struct {
	place
	below, above reg.Register
	zero         reg.VecVirtual
}

func (p place) sides(array reg.Register, zero reg.VecVirtual) sides {
	bits := emit.Vector()
	if p.mask == nil {
		pick(build.VPMOVZXBQ, build.VPMOVZXBD)(p.in(array, 1), bits)
	} else {
		pick(build.VPMOVZXBQ_Z, build.VPMOVZXBD_Z)(p.in(array, 1), p.mask, bits)
	}
	side := func(bit int) reg.Register {
		signs := op(pick(build.VPSLLQ, build.VPSLLD), operand.U8(8*int(precision)-1-bit), bits)
		if emit.Target != emit.AVX512 {
			return signs
		}
		mask := build.K()
		pick(build.VPMOVQ2M, build.VPMOVD2M)(signs, mask)
		return mask
	}
	return sides{p, side(0), side(1), zero}
}

// pull returns a shortfall where its datum pulls from that side, and 0 elsewhere.
func (s sides) pull(shortfall reg.VecVirtual) reg.VecVirtual {
	if emit.Target == emit.AVX512 {
		return add(s.masked(greater(shortfall, s.zero), s.below), s.masked(lesser(shortfall, s.zero), s.above))
	}
	return blend(blend(shortfall, s.above, s.below), shortfall, s.zero)
}

// known returns v outside the gaps, and 0 in them.
func (s sides) known(v reg.VecVirtual) reg.VecVirtual {
	if emit.Target == emit.AVX512 {
		either := build.K()
		build.KORW(s.below, s.above, either)
		return s.masked(v, either)
	}
	return blend(op(build.VORPD, s.below, s.above), v, s.zero)
}

func blend(signs, ifNegative, otherwise operand.Op) reg.VecVirtual {
	result := emit.Vector()
	pick(build.VBLENDVPD, build.VBLENDVPS)(signs, ifNegative, otherwise, result)
	return result
}
