// Command beam writes the assembly of the projector's kernel. It takes sums
// whose length is a multiple of 4; package beam does the rest in Go.
package main

//go:generate go run .

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"

	"github.com/cauchy/cauchy/internal/kernels/asm/emit"
)

func main() {
	// The chain of carries sets the pace, so wider vectors gain nothing.
	for range emit.FourLanes {
		walk()
	}
	emit.Generate("beam")
}

func walk() {
	emit.Func("walk", "func(sums, table []float64, cell, fraction, cellStep, fractionStep uint64)")
	sums, n, table, i := emit.Base("sums"), emit.Len("sums"), emit.Base("table"), build.GP64()
	load := func(name string) reg.Register { return build.Load(build.Param(name), build.GP64()) }
	cell, fraction, cellStep, fractionStep := load("cell"), load("fraction"), load("cellStep"), load("fractionStep")

	// The fractions are kept twice: in a vector for the weights, and in an integer
	// register whose carries give the addresses, so that no load waits for a vector.
	lanes, next := build.AllocLocal(40), build.GP64()
	build.MOVQ(fraction, next)
	for k := range 4 {
		build.MOVQ(next, lanes.Offset(8*k))
		build.ADDQ(fractionStep, next)
	}
	build.SUBQ(fraction, next)
	build.MOVQ(next, lanes.Offset(32))
	fractions, stride, ones := build.YMM(), build.YMM(), build.YMM()
	build.VMOVDQU(lanes, fractions)
	build.VPBROADCASTQ(lanes.Offset(32), stride)
	build.VBROADCASTSD(emit.Constant(1), ones)

	build.XORQ(i, i)
	emit.While("loop", i, n, func() {
		// Four loads of a pair of neighbours are cheaper than two gathers.
		pairs := [2]reg.VecVirtual{build.YMM(), build.YMM()}
		for k := range 4 {
			at, pair := operand.Mem{Base: table, Index: cell, Scale: 8}, pairs[k%2]
			if k < 2 {
				build.VMOVUPD(at, pair.AsX())
			} else {
				build.VINSERTF128(operand.U8(1), at, pair, pair)
			}
			build.ADDQ(fractionStep, fraction)
			build.ADCQ(cellStep, cell)
		}
		left, rise, weight := build.YMM(), build.YMM(), build.YMM()
		build.VUNPCKLPD(pairs[1], pairs[0], left)
		build.VUNPCKHPD(pairs[1], pairs[0], rise)
		build.VSUBPD(left, rise, rise)

		// A fraction's top 52 bits are the mantissa of 1 + its value.
		build.VPSRLQ(operand.U8(12), fractions, weight)
		build.VPADDQ(stride, fractions, fractions)
		build.VPOR(ones, weight, weight)
		build.VSUBPD(ones, weight, weight)

		sum := operand.Mem{Base: sums, Index: i, Scale: 8}
		build.VFMADD231PD(weight, rise, left)
		build.VADDPD(sum, left, left)
		build.VMOVUPD(left, sum)
		build.ADDQ(operand.U8(4), i)
	})
	emit.Return()
}
