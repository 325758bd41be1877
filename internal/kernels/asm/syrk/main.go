// Command syrk writes the assembly that updates one tile of a symmetric matrix.
package main

//go:generate go run .

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"

	"github.com/cauchy/cauchy/internal/kernels/asm/emit"
)

// A tile is 4 rows of 2 registers.
const rows, halves = 4, 2

func main() {
	for range emit.FourLanes {
		tile()
	}
	emit.Generate("syrk")
}

func tile() {
	emit.Func("tile", "func(c, a, b []float64, stride, depth int)")
	c, a, b := emit.Base("c"), emit.Base("a"), emit.Base("b")
	stride, depth := build.Load(build.Param("stride"), build.GP64()), build.Load(build.Param("depth"), build.GP64())
	build.SHLQ(operand.U8(3), stride)
	sums, k := emit.Zeros(rows*halves), build.GP64()
	build.XORQ(k, k)
	emit.While("loop", k, depth, func() {
		left, right := emit.Fetch(operand.Mem{Base: b}), emit.Fetch(operand.Mem{Base: b, Disp: 32})
		for i := range rows {
			factor := build.YMM()
			build.VBROADCASTSD(operand.Mem{Base: a, Disp: 8 * i}, factor)
			build.VFMADD231PD(left, factor, sums[halves*i])
			build.VFMADD231PD(right, factor, sums[halves*i+1])
		}
		build.ADDQ(stride, a)
		build.ADDQ(stride, b)
		build.INCQ(k)
	})
	for i := range rows {
		for half := range halves {
			at := operand.Mem{Base: c, Disp: 32 * half}
			v := emit.Fetch(at)
			build.VSUBPD(sums[halves*i+half], v, v)
			build.VMOVUPD(v, at)
		}
		build.ADDQ(stride, c)
	}
	emit.Return()
}
