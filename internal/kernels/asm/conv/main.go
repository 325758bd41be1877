// Command conv writes the assembly of the convolution kernels. Their Go twins
// in package conv say what each computes.
package main

//go:generate go run .

import (
	"fmt"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"

	"github.com/cauchy/cauchy/internal/kernels/asm/emit"
)

func main() {
	for range emit.EveryWidth {
		sumTaps()
		copyRows()
		addRows()
		weighRows("setWeighted", false)
		weighRows("addWeighted", true)
		product("setProduct", false, false)
		product("addProduct", true, false)
		product("setConjugateProduct", false, true)
	}
	emit.Generate("conv")
}

func integer(name string) reg.Register { return build.Load(build.Param(name), build.GP64()) }

func element(base, i reg.Register, vector int) operand.Mem {
	return operand.Mem{Base: base, Index: i, Scale: 8, Disp: emit.Bytes() * vector}
}

// cover emits a loop of body over 0..n in steps of width ≤ n. The last step
// moves back to end at n, so it may repeat some elements.
func cover(label string, n reg.Register, width int, body func(i reg.Register)) {
	i, last := build.GP64(), build.GP64()
	build.XORQ(i, i)
	build.LEAQ(operand.Mem{Base: n, Disp: -width}, last)
	build.Label(label)
	build.CMPQ(i, last)
	build.CMOVQGT(last, i)
	body(i)
	build.ADDQ(operand.U8(width), i)
	build.CMPQ(i, n)
	build.JLT(operand.LabelRef(label))
}

// sumTaps needs at least one vector of elements in dst.
func sumTaps() {
	emit.Func("sumTaps", "func(dst, src, weights []float64, offsets []int)")
	dst, src, weights, offsets := emit.Base("dst"), emit.Base("src"), emit.Base("weights"), emit.Base("offsets")
	n, taps := emit.Len("dst"), emit.Len("weights")
	for _, vectors := range []int{8, 4, 2, 1} {
		label := fmt.Sprint("by", emit.Lanes()*vectors)
		build.CMPQ(n, operand.U8(emit.Lanes()*vectors))
		build.JLT(operand.LabelRef(label + "_skip"))
		cover(label, n, emit.Lanes()*vectors, func(i reg.Register) {
			sums, window, tap := emit.Zeros(vectors), build.GP64(), build.GP64()
			build.LEAQ(element(src, i, 0), window)
			build.XORQ(tap, tap)
			emit.While(label+"_tap", tap, taps, func() {
				weight, offset := emit.Vector(), build.GP64()
				build.VBROADCASTSD(element(weights, tap, 0), weight)
				build.MOVQ(element(offsets, tap, 0), offset)
				for k, sum := range sums {
					build.VFMADD231PD(element(window, offset, k), weight, sum)
				}
				build.INCQ(tap)
			})
			for k, sum := range sums {
				build.VMOVUPD(sum, element(dst, i, k))
			}
		})
		emit.Return()
		build.Label(label + "_skip")
	}
	emit.Return()
}

// copyRows needs at least one row of at least 8 elements. A tile's rows are too
// short for the hardware to prefetch, so it asks for later ones itself.
func copyRows() {
	emit.Func("copyRows", "func(dst, src *float64, rows, n, dstPitch, srcPitch int)")
	dst, src, rows, n := integer("dst"), integer("src"), integer("rows"), integer("n")
	dstPitch, srcPitch := integer("dstPitch"), integer("srcPitch")
	build.SHLQ(operand.U8(3), dstPitch)
	build.SHLQ(operand.U8(3), srcPitch)
	build.Label("row")
	dstAhead, srcAhead := build.GP64(), build.GP64()
	build.LEAQ(operand.Mem{Base: dst, Index: dstPitch, Scale: 2}, dstAhead)
	build.LEAQ(operand.Mem{Base: src, Index: srcPitch, Scale: 2}, srcAhead)
	cover("line", n, 8, func(i reg.Register) {
		build.PREFETCHT0(element(srcAhead, i, 0))
		build.PREFETCHT0(element(dstAhead, i, 0))
		for k := range 8 / emit.Lanes() {
			build.VMOVUPD(emit.Fetch(element(src, i, k)), element(dst, i, k))
		}
	})
	build.ADDQ(dstPitch, dst)
	build.ADDQ(srcPitch, src)
	build.DECQ(rows)
	build.JNE(operand.LabelRef("row"))
	emit.Return()
}

// addRows needs at least one row of whole groups of 8 elements. It prefetches as copyRows does.
func addRows() {
	emit.Func("addRows", "func(dst, src *float64, rows, n, dstPitch, srcPitch int)")
	dst, src, rows, n := integer("dst"), integer("src"), integer("rows"), integer("n")
	dstPitch, srcPitch := integer("dstPitch"), integer("srcPitch")
	build.SHLQ(operand.U8(3), dstPitch)
	build.SHLQ(operand.U8(3), srcPitch)
	build.Label("row")
	ahead := build.GP64()
	build.LEAQ(operand.Mem{Base: dst, Index: dstPitch, Scale: 4}, ahead)
	cover("line", n, 8, func(i reg.Register) {
		build.PREFETCHT0(element(ahead, i, 0))
		for k := range 8 / emit.Lanes() {
			sum := emit.Fetch(element(src, i, k))
			build.VADDPD(element(dst, i, k), sum, sum)
			build.VMOVUPD(sum, element(dst, i, k))
		}
	})
	build.PREFETCHT0(element(ahead, n, 0))
	build.ADDQ(dstPitch, dst)
	build.ADDQ(srcPitch, src)
	build.DECQ(rows)
	build.JNE(operand.LabelRef("row"))
	emit.Return()
}

// weighRows needs rows of whole vectors.
func weighRows(name string, add bool) {
	emit.Func(name, "func(dst, src, down, across []float64, scale float64)")
	dst, src, down, across := emit.Base("dst"), emit.Base("src"), emit.Base("down"), emit.Base("across")
	rows, n, scale, row := emit.Len("down"), emit.Len("across"), emit.Broadcast("scale"), build.GP64()
	build.XORQ(row, row)
	emit.While("row", row, rows, func() {
		factor := emit.Vector()
		build.VBROADCASTSD(element(down, row, 0), factor)
		build.VMULPD(scale, factor, factor)
		cover("line", n, emit.Lanes(), func(i reg.Register) {
			v := emit.Vector()
			build.VMULPD(element(across, i, 0), factor, v)
			if add {
				sum := emit.Fetch(element(dst, i, 0))
				build.VFMADD231PD(element(src, i, 0), v, sum)
				v = sum
			} else {
				build.VMULPD(element(src, i, 0), v, v)
			}
			build.VMOVUPD(v, element(dst, i, 0))
		})
		build.LEAQ(element(dst, n, 0), dst)
		build.LEAQ(element(src, n, 0), src)
		build.INCQ(row)
	})
	emit.Return()
}

// product needs whole vectors.
func product(name string, add, conjugate bool) {
	emit.Func(name, "func(dstRe, dstIm, aRe, aIm, bRe, bIm []float64)")
	dstRe, dstIm, n, i := emit.Base("dstRe"), emit.Base("dstIm"), emit.Len("dstRe"), build.GP64()
	factors := []reg.Register{emit.Base("aRe"), emit.Base("aIm"), emit.Base("bRe"), emit.Base("bIm")}
	build.XORQ(i, i)
	emit.While("vector", i, n, func() {
		at := func(base reg.Register) reg.VecVirtual { return emit.Fetch(element(base, i, 0)) }
		aRe, aIm, bRe, bIm := at(factors[0]), at(factors[1]), at(factors[2]), at(factors[3])
		re, im := emit.Vector(), emit.Vector()
		if add {
			re, im = at(dstRe), at(dstIm)
			build.VFMADD231PD(aRe, bRe, re)
			build.VFMADD231PD(aIm, bRe, im)
		} else {
			build.VMULPD(aRe, bRe, re)
			build.VMULPD(aIm, bRe, im)
		}
		if conjugate {
			build.VFMADD231PD(aIm, bIm, re)
			build.VFNMADD231PD(aRe, bIm, im)
		} else {
			build.VFNMADD231PD(aIm, bIm, re)
			build.VFMADD231PD(aRe, bIm, im)
		}
		build.VMOVUPD(re, element(dstRe, i, 0))
		build.VMOVUPD(im, element(dstIm, i, 0))
		build.ADDQ(operand.U8(emit.Lanes()), i)
	})
	emit.Return()
}
