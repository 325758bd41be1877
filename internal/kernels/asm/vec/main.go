// Command vec writes the assembly of the vector kernels. Each takes vectors
// whose length is a multiple of four registers; package vec does the rest in Go.
package main

//go:generate go run .

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"

	"github.com/cauchy/cauchy/internal/kernels/asm/emit"
)

const unroll = 4

func main() {
	for range emit.EveryWidth {
		dot()
		weightedSquares()
		combine()
		mul()
		clamp()
		lsqrUpdate()
	}
	emit.Generate("vec")
}

// elements addresses the current elements of a vector.
type elements func(vector reg.Register) operand.Mem

// sweep emits an unrolled loop over the length of the argument x.
func sweep(body func(at elements, copy int)) {
	n, i := emit.Len("x"), build.GP64()
	build.XORQ(i, i)
	emit.While("loop", i, n, func() {
		for k := range unroll {
			body(func(vector reg.Register) operand.Mem {
				return operand.Mem{Base: vector, Index: i, Scale: 8, Disp: emit.Bytes() * k}
			}, k)
		}
		build.ADDQ(operand.U8(emit.Lanes()*unroll), i)
	})
}

func dot() {
	emit.Func("dot", "func(x, y []float64) float64")
	x, y, sums := emit.Base("x"), emit.Base("y"), emit.Zeros(unroll)
	sweep(func(at elements, k int) {
		build.VFMADD231PD(at(y), emit.Fetch(at(x)), sums[k])
	})
	emit.Return(emit.Total(sums...))
}

func weightedSquares() {
	emit.Func("weightedSquares", "func(x, w []float64) float64")
	x, w, sums := emit.Base("x"), emit.Base("w"), emit.Zeros(unroll)
	sweep(func(at elements, k int) {
		v, weighted := emit.Fetch(at(x)), emit.Vector()
		build.VMULPD(at(w), v, weighted)
		build.VFMADD231PD(weighted, v, sums[k])
	})
	emit.Return(emit.Total(sums...))
}

func combine() {
	emit.Func("combine", "func(dst []float64, a float64, x []float64, b float64, y []float64) float64")
	dst, x, y := emit.Base("dst"), emit.Base("x"), emit.Base("y")
	a, b, sums := emit.Broadcast("a"), emit.Broadcast("b"), emit.Zeros(unroll)
	sweep(func(at elements, k int) {
		v := emit.Vector()
		build.VMULPD(at(x), a, v)
		build.VFMADD231PD(at(y), b, v)
		build.VMOVUPD(v, at(dst))
		build.VFMADD231PD(v, v, sums[k])
	})
	emit.Return(emit.Total(sums...))
}

func mul() {
	emit.Func("mul", "func(dst, x, y []float64)")
	dst, x, y := emit.Base("dst"), emit.Base("x"), emit.Base("y")
	sweep(func(at elements, _ int) {
		v := emit.Fetch(at(x))
		build.VMULPD(at(y), v, v)
		build.VMOVUPD(v, at(dst))
	})
	emit.Return()
}

func clamp() {
	emit.Func("clamp", "func(x []float64, lower, upper float64)")
	x, lower, upper := emit.Base("x"), emit.Broadcast("lower"), emit.Broadcast("upper")
	sweep(func(at elements, _ int) {
		// In this operand order a NaN in x passes through, to be reported.
		v := emit.Vector()
		build.VMAXPD(at(x), lower, v)
		build.VMINPD(v, upper, v)
		build.VMOVUPD(v, at(x))
	})
	emit.Return()
}

func lsqrUpdate() {
	emit.Func("lsqrUpdate", "func(x, w, v, t []float64, wv, ww, xw, vt, vv float64) float64")
	x, w, v, t := emit.Base("x"), emit.Base("w"), emit.Base("v"), emit.Base("t")
	wv, ww, xw := emit.Broadcast("wv"), emit.Broadcast("ww"), emit.Broadcast("xw")
	vt, vv, sums := emit.Broadcast("vt"), emit.Broadcast("vv"), emit.Zeros(unroll)
	sweep(func(at elements, k int) {
		vi, wi := emit.Fetch(at(v)), emit.Vector()
		build.VMULPD(vi, wv, wi)
		build.VFMADD231PD(at(w), ww, wi)
		build.VMOVUPD(wi, at(w))
		build.VFMADD213PD(at(x), xw, wi)
		build.VMOVUPD(wi, at(x))
		build.VMULPD(vi, vv, vi)
		build.VFMADD231PD(at(t), vt, vi)
		build.VMOVUPD(vi, at(v))
		build.VFMADD231PD(vi, vi, sums[k])
	})
	emit.Return(emit.Total(sums...))
}
