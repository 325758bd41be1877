// Command roof writes the assembly that finds a processor's limits.
package main

//go:generate go run .

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"

	"github.com/cauchy/cauchy/internal/kernels/asm/emit"
)

// These are package roof's.
const chains, streams = 12, 4

func main() {
	for range emit.EveryWidth {
		multiplyAdd()
		read()
	}
	emit.Generate("roof")
}

func multiplyAdd() {
	emit.Func("multiplyAdd", "func(a, b float64, rounds int) float64")
	a, b, sums := emit.Broadcast("a"), emit.Broadcast("b"), emit.Zeros(chains)
	rounds, i := build.Load(build.Param("rounds"), build.GP64()), build.GP64()
	build.XORQ(i, i)
	emit.While("loop", i, rounds, func() {
		for _, sum := range sums {
			build.VFMADD231PD(a, b, sum)
		}
		build.INCQ(i)
	})
	emit.Return(emit.Total(sums...))
}

// read takes 8 values at a time from each of the streams, which are n long.
func read() {
	emit.Func("read", "func(x []float64, n int) float64")
	x, n, end := emit.Base("x"), build.Load(build.Param("n"), build.GP64()), build.GP64()
	starts := []operand.Mem{{Base: x}}
	for len(starts) < streams {
		next := build.GP64()
		build.LEAQ(operand.Mem{Base: starts[len(starts)-1].Base, Index: n, Scale: 8}, next)
		starts = append(starts, operand.Mem{Base: next})
	}
	build.MOVQ(starts[1].Base, end)
	sums := emit.Zeros(streams * 8 / emit.Lanes())
	emit.While("loop", x, end, func() {
		for k, sum := range sums {
			build.VADDPD(starts[k%streams].Offset(k/streams*emit.Bytes()), sum, sum)
		}
		for _, start := range starts {
			build.ADDQ(operand.U8(64), start.Base)
		}
	})
	emit.Return(emit.Total(sums...))
}
