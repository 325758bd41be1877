package main

import (
	"fmt"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"

	"github.com/cauchy/cauchy/internal/kernels/asm/emit"
)

// pairs writes one product for rows that hold two adjacent columns for each gap.
func pairs(precision emit.Precision, forward bool) {
	k := compressed{precision: precision, gapBytes: 2, perGap: 2}
	// eachPair emits the loops over a row of n pairs.
	eachPair := func(n reg.Register, body func(col reg.Register, pair int)) {
		col := zero()
		for _, width := range []int{8, 1} {
			countDown(fmt.Sprint("by", width), n, width, func() {
				for pair := range width {
					k.step(col, pair)
					body(col, pair)
				}
				k.advance(width)
			})
		}
	}
	if forward {
		k.open("pairsForward", true)
		forEachUint32("lengths", func(n reg.GPVirtual) {
			sums := emit.Zeros(4)
			eachPair(n, func(col reg.Register, pair int) {
				x := build.XMM()
				build.VMOVUPD(element(k.src, col), x)
				build.VFMADD231PD(precision.Two(k.value(pair)), x, sums[pair%4].AsX())
			})
			build.VMOVSD(emit.Total(sums...), operand.Mem{Base: k.dst})
			build.ADDQ(operand.U8(8), k.dst)
		})
	} else {
		k.open("pairsAdjoint", false)
		forEachUint32("lengths", func(n reg.GPVirtual) {
			y := build.XMM()
			build.VMOVDDUP(operand.Mem{Base: k.src}, y)
			build.ADDQ(operand.U8(8), k.src)
			eachPair(n, func(col reg.Register, pair int) {
				v := build.XMM()
				build.VMOVUPD(element(k.dst, col), v)
				build.VFMADD231PD(precision.Two(k.value(pair)), y, v)
				build.VMOVUPD(v, element(k.dst, col))
			})
		})
	}
	emit.Return()
}
