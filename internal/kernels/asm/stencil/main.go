// Command stencil writes the assembly of the multigrid kernels. Each takes vectors
// whose length is a multiple of 4; package stencil does the rest in Go.
package main

//go:generate go run . -out ../../stencil/avx2_amd64.s -stubs ../../stencil/avx2_amd64.go -pkg stencil

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"

	"github.com/cauchy/cauchy/internal/kernels/asm/emit"
)

func main() {
	emit.Func("subtractAVX2", "func(dst, a, x, b, y []float64)")
	i := build.GP64()
	at := func(name string) operand.Mem { return operand.Mem{Base: emit.Base(name), Index: i, Scale: 8} }
	dst, a, x, b, y, n := at("dst"), at("a"), at("x"), at("b"), at("y"), emit.Len("dst")
	build.XORQ(i, i)
	emit.While("loop", i, n, func() {
		sum := emit.Fetch(dst)
		build.VFNMADD231PD(a, emit.Fetch(x), sum)
		build.VFNMADD231PD(b, emit.Fetch(y), sum)
		build.VMOVUPD(sum, dst)
		build.ADDQ(operand.U8(4), i)
	})
	emit.Return()
	build.Generate()
}
