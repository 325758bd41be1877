// Command beam writes the assembly of the projector's kernel. It takes sums
// whose length is a multiple of 4; package beam does the rest in Go.
package main

//go:generate go run . -out ../../beam/avx2_amd64.s -stubs ../../beam/avx2_amd64.go -pkg beam

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"

	"github.com/cauchy/cauchy/internal/kernels/asm/emit"
)

func main() {
	lanes := build.GLOBL("lanes", build.RODATA|build.NOPTR)
	for k := range 5 {
		build.DATA(8*k, operand.F64(k))
	}

	emit.Func("resampleAVX2", "func(sums, table []float64, start, step, end float64)")
	sums, n, table, i := emit.Base("sums"), emit.Len("sums"), emit.Base("table"), build.GP64()
	start, step, end := emit.Broadcast("start"), emit.Broadcast("step"), emit.Broadcast("end")
	zero, k, four := emit.Zeros(1)[0], emit.Fetch(lanes), build.YMM()
	build.VBROADCASTSD(lanes.Offset(32), four)
	build.XORQ(i, i)
	emit.While("loop", i, n, func() {
		place, whole, cells := build.YMM(), build.YMM(), build.XMM()
		build.VMOVAPD(start, place)
		build.VFMADD231PD(k, step, place)
		build.VADDPD(four, k, k)
		build.VMAXPD(zero, place, place) // A NaN becomes 0, so no load can stray.
		build.VMINPD(end, place, place)
		build.VCVTTPD2DQY(place, cells)
		build.VROUNDPD(operand.U8(0b1011), place, whole) // Towards zero.
		build.VSUBPD(whole, place, place)

		left, right := neighbours(table, cells)
		sum := operand.Mem{Base: sums, Index: i, Scale: 8}
		build.VSUBPD(left, right, right)
		build.VFMADD231PD(place, right, left)
		build.VADDPD(sum, left, left)
		build.VMOVUPD(left, sum)
		build.ADDQ(operand.U8(4), i)
	})
	emit.Return()
	build.Generate()
}

// neighbours loads table[c] and table[c+1] for four 32-bit indices c. Four
// loads of a pair each are cheaper than two gathers.
func neighbours(table, cells reg.Register) (left, right reg.VecVirtual) {
	var pair [4]operand.Mem
	for half := range 2 {
		low, high := build.GP64(), build.GP64()
		if half == 0 {
			build.VMOVQ(cells, high)
		} else {
			build.VPEXTRQ(operand.U8(1), cells, high)
		}
		build.MOVL(high.As32(), low.As32())
		build.SHRQ(operand.U8(32), high)
		pair[2*half] = operand.Mem{Base: table, Index: low, Scale: 8}
		pair[2*half+1] = operand.Mem{Base: table, Index: high, Scale: 8}
	}
	even, odd := build.YMM(), build.YMM()
	build.VMOVUPD(pair[0], even.AsX())
	build.VMOVUPD(pair[1], odd.AsX())
	build.VINSERTF128(operand.U8(1), pair[2], even, even)
	build.VINSERTF128(operand.U8(1), pair[3], odd, odd)
	left, right = build.YMM(), build.YMM()
	build.VUNPCKLPD(odd, even, left)
	build.VUNPCKHPD(odd, even, right)
	return left, right
}
