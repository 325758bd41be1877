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
