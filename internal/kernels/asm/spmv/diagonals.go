package main

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"

	"github.com/cauchy/cauchy/internal/kernels/asm/emit"
)

// diagonals writes one product for a panel whose rows are a multiple of eight.
// It finishes one diagonal before the next: neighbouring diagonals overlap in
// the result, and a load from half of a recent store would stall.
func diagonals(precision emit.Precision, forward bool) {
	name, dataSide := "diagonalsAdjoint", "src"
	if forward {
		name, dataSide = "diagonalsForward", "dst"
	}
	emit.Func(name+precision.Suffix(), "func(dst, src []float64, offsets []uint32, values []"+precision.Type()+")")
	dst, src, values, rows := emit.Base("dst"), emit.Base("src"), emit.Base("values"), emit.Len(dataSide)
	ahead := newPrefetcher(precision, int(precision), forward)

	if forward {
		i, nothing := zero(), emit.Zeros(1)[0]
		emit.While("clear", i, rows, func() {
			build.VMOVUPD(nothing, element(dst, i))
			build.ADDQ(operand.U8(4), i)
		})
	}
	forEachUint32("offsets", func(offset reg.GPVirtual) {
		to, from, i := dst, src, zero()
		if forward {
			build.LEAQ(element(src, offset), offset)
			from = offset
		} else {
			build.LEAQ(element(dst, offset), offset)
			to = offset
		}
		emit.While("rows", i, rows, func() {
			for half := range 2 {
				sum, factor := emit.Fetch(element(to, i).Offset(32*half)), emit.Fetch(element(from, i).Offset(32*half))
				build.VFMADD231PD(precision.Four(operand.Mem{Base: values, Disp: 4 * half * int(precision)}), factor, sum)
				build.VMOVUPD(sum, element(to, i).Offset(32*half))
			}
			ahead.keepUp(8)
			build.ADDQ(operand.U8(8*precision), values)
			build.ADDQ(operand.U8(8), i)
		})
	})
	emit.Return()
}
