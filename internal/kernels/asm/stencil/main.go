// Command stencil writes the assembly of the multigrid kernel. It takes a dst whose
// length is a multiple of 32; package stencil does the rest in Go.
package main

//go:generate go run .

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"

	"github.com/cauchy/cauchy/internal/kernels/asm/emit"
)

func main() {
	for range emit.EveryWidth {
		apply()
	}
	emit.Generate("stencil")
}

func apply() {
	emit.Func("apply", "func(dst []float64, c []float32, x []float64, taps *int, count int)")
	dst, c, x, n := emit.Base("dst"), emit.Base("c"), emit.Base("x"), emit.Len("dst")
	first, end := build.Load(build.Param("taps"), build.GP64()), build.Load(build.Param("count"), build.GP64())
	build.SHLQ(operand.U8(4), end)
	build.ADDQ(first, end)
	i := build.GP64()
	build.XORQ(i, i)
	emit.While("blocks", i, n, func() {
		sums := emit.Zeros(32 / emit.Lanes())
		tap, coefficients, values := build.GP64(), build.GP64(), build.GP64()
		build.MOVQ(first, tap)
		emit.While("diagonals", tap, end, func() {
			build.MOVQ(operand.Mem{Base: tap}, coefficients)
			build.MOVQ(operand.Mem{Base: tap, Disp: 8}, values)
			build.ADDQ(i, coefficients)
			build.ADDQ(i, values)
			// There are more streams than the hardware follows.
			build.PREFETCHT0(operand.Mem{Base: c, Index: coefficients, Scale: 4, Disp: 384})
			build.PREFETCHT0(operand.Mem{Base: c, Index: coefficients, Scale: 4, Disp: 448})
			for k, sum := range sums {
				wide := emit.Vector()
				build.VCVTPS2PD(operand.Mem{Base: c, Index: coefficients, Scale: 4, Disp: emit.Bytes() / 2 * k}, wide)
				build.VFMADD231PD(operand.Mem{Base: x, Index: values, Scale: 8, Disp: emit.Bytes() * k}, wide, sum)
			}
			build.ADDQ(operand.U8(16), tap)
		})
		for k, sum := range sums {
			build.VMOVUPD(sum, operand.Mem{Base: dst, Index: i, Scale: 8, Disp: emit.Bytes() * k})
		}
		build.ADDQ(operand.U8(32), i)
	})
	emit.Return()
}
