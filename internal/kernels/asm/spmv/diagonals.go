package main

import (
	"fmt"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"

	"github.com/cauchy/cauchy/internal/kernels/asm/emit"
)

// The panel's rows are a multiple of eight.
func openDiagonals(name string, precision emit.Precision) (dst, src, values reg.Register) {
	emit.Func(name+precision.Suffix(), "func(dst, src []float64, offsets []uint32, values []"+precision.Type()+")")
	return emit.Base("dst"), emit.Base("src"), emit.Base("values")
}

// diagonalsForward sums a block of rows over all diagonals, in registers.
func diagonalsForward(precision emit.Precision) {
	dst, src, values := openDiagonals("diagonalsForward", precision)
	rows, stride, ahead := emit.Len("dst"), build.GP64(), newPrefetcher(precision, int(precision), true)
	build.IMUL3Q(operand.U8(precision), rows, stride)
	for _, block := range []int{32, 8} {
		countDown(fmt.Sprint("by", block), rows, block, func() {
			sums, diagonal := emit.Zeros(block/emit.Lanes()), build.GP64()
			build.MOVQ(values, diagonal)
			forEachLabelled(fmt.Sprint("offsets", block), "offsets", func(offset reg.GPVirtual) {
				for i, sum := range sums {
					x := emit.Fetch(element(src, offset).Offset(i * emit.Bytes()))
					build.VFMADD231PD(vectorOf(precision, operand.Mem{Base: diagonal, Disp: i * emit.Lanes() * int(precision)}), x, sum)
				}
				ahead.keepUp(block)
				build.ADDQ(stride, diagonal)
			})
			for i, sum := range sums {
				build.VMOVUPD(sum, operand.Mem{Base: dst, Disp: i * emit.Bytes()})
			}
			build.ADDQ(operand.U32(8*block), dst)
			build.ADDQ(operand.U32(8*block), src)
			build.ADDQ(operand.U32(block*int(precision)), values)
		})
	}
	emit.Return()
}

// diagonalsAdjoint finishes one diagonal before the next: neighbouring diagonals
// overlap in the result, and a load from half of a recent store would stall.
func diagonalsAdjoint(precision emit.Precision) {
	dst, src, values := openDiagonals("diagonalsAdjoint", precision)
	ahead := newPrefetcher(precision, int(precision), false)
	forEachUint32("offsets", func(v reg.GPVirtual) {
		rows, y := emit.Len("src"), build.GP64()
		build.LEAQ(element(dst, v), v)
		build.MOVQ(src, y)
		for _, block := range []int{32, 8} {
			countDown(fmt.Sprint("by", block), rows, block, func() {
				for i := 0; i < block; i += emit.Lanes() {
					at := operand.Mem{Base: v, Disp: 8 * i}
					sum, factor := emit.Fetch(at), emit.Fetch(operand.Mem{Base: y, Disp: 8 * i})
					build.VFMADD231PD(vectorOf(precision, operand.Mem{Base: values, Disp: i * int(precision)}), factor, sum)
					build.VMOVUPD(sum, at)
				}
				ahead.keepUp(block)
				build.ADDQ(operand.U32(8*block), v)
				build.ADDQ(operand.U32(8*block), y)
				build.ADDQ(operand.U32(block*int(precision)), values)
			})
		}
	})
	emit.Return()
}
