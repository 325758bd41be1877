package main

import (
	"fmt"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"

	"github.com/cauchy/cauchy/internal/kernels/asm/emit"
)

// tiles writes one product for entries that each have a 16-bit row and column.
// The two differ only in which index goes with which vector.
func tiles(precision emit.Precision, forward bool) {
	const tileBytes = 8 << 16
	name, toName, fromName := "tilesAdjoint", "cols", "rows"
	if forward {
		name, toName, fromName = "tilesForward", "rows", "cols"
	}
	emit.Func(name+precision.Suffix(), "func(dst, src []float64, lengths []uint32, rows, cols []uint16, values []"+precision.Type()+")")
	dst, src, values, to, from := emit.Base("dst"), emit.Base("src"), emit.Base("values"), emit.Base(toName), emit.Base(fromName)
	model, cols := dst, to
	if forward {
		model, cols = src, from
		i, nothing := zero(), emit.Zeros(1)[0]
		emit.While("clear", i, emit.Len("dst"), func() {
			build.VMOVSD(nothing.AsX(), element(dst, i))
			build.INCQ(i)
		})
	}
	forEachUint32("lengths", func(n reg.GPVirtual) {
		for _, width := range []int{8, 1} {
			countDown(fmt.Sprint("by", width), n, width, func() {
				nextTo, nextFrom := inTurn(dst, to), inTurn(src, from)
				if width == 1 {
					nextTo = func() operand.Mem { return indexed(dst, to, 0) }
					nextFrom = func() operand.Mem { return indexed(src, from, 0) }
				}
				for k := range width {
					target, factor, sum := nextTo(), build.XMM(), build.XMM()
					build.VMOVSD(nextFrom(), factor)
					build.VMOVSD(target, sum)
					build.VFMADD231SD(precision.One(operand.Mem{Base: values, Disp: k * int(precision)}), factor, sum)
					build.VMOVSD(sum, target)
				}
				if width > 1 {
					// The columns rise too unevenly for the processor to see a stream.
					ahead := indexed(model, cols, 0).Offset(4096)
					build.PREFETCHT0(ahead)
					build.PREFETCHT0(ahead.Offset(64))
					prefetchStream(values, int(precision))
					prefetchStream(to, 2)
					prefetchStream(from, 2)
				}
				build.ADDQ(operand.U8(2*width), to)
				build.ADDQ(operand.U8(2*width), from)
				build.ADDQ(operand.U8(width*int(precision)), values)
			})
		}
		build.ADDQ(operand.U32(tileBytes), model)
	})
	emit.Return()
}
