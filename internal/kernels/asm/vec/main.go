// Command vec writes the assembly of the vector kernels. AVX-512's take any length. The
// others take a multiple of four registers, and package vec does the rest in Go.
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

// elements are those that a step works on.
type elements struct {
	emit.Span
	index  reg.Register
	offset int
}

func (e elements) in(vector reg.Register) operand.Mem {
	return operand.Mem{Base: vector, Index: e.index, Scale: 8, Disp: e.offset}
}

func (e elements) of(vector reg.Register) operand.Op           { return e.Operand(e.in(vector), 8) }
func (e elements) fetch(vector reg.Register) reg.VecVirtual    { return e.Fetch(e.in(vector), 8) }
func (e elements) store(v reg.VecVirtual, vector reg.Register) { e.Store(v, e.in(vector)) }

// sweep emits an unrolled loop over the length of the argument x.
func sweep(body func(e elements, copy int)) {
	n, i := emit.Len("x"), build.GP64()
	build.XORQ(i, i)
	loop := func(label string, copies int) {
		end := build.GP64()
		build.MOVQ(n, end)
		build.ANDQ(operand.I32(-emit.Lanes()*copies), end)
		emit.While(label, i, end, func() {
			for k := range copies {
				body(elements{index: i, offset: emit.Bytes() * k}, k)
			}
			build.ADDQ(operand.U8(emit.Lanes()*copies), i)
		})
	}
	if loop("loop", unroll); emit.Target == emit.AVX512 {
		loop("single", 1)
	}
	emit.Tail(i, n, func(s emit.Span) { body(elements{Span: s, index: i}, 1) })
}

func dot() {
	emit.Func("dot", "func(x, y []float64) float64")
	x, y, sums := emit.Base("x"), emit.Base("y"), emit.Zeros(unroll)
	sweep(func(e elements, k int) {
		e.AddProduct(e.of(y), e.fetch(x), sums[k])
	})
	emit.Return(emit.Total(sums...))
}

func weightedSquares() {
	emit.Func("weightedSquares", "func(x, w []float64) float64")
	x, w, sums := emit.Base("x"), emit.Base("w"), emit.Zeros(unroll)
	sweep(func(e elements, k int) {
		v, weighted := e.fetch(x), emit.Vector()
		build.VMULPD(e.of(w), v, weighted)
		e.AddProduct(weighted, v, sums[k])
	})
	emit.Return(emit.Total(sums...))
}

func combine() {
	emit.Func("combine", "func(dst []float64, a float64, x []float64, b float64, y []float64) float64")
	dst, x, y := emit.Base("dst"), emit.Base("x"), emit.Base("y")
	a, b, sums := emit.Broadcast("a"), emit.Broadcast("b"), emit.Zeros(unroll)
	sweep(func(e elements, k int) {
		v := emit.Vector()
		build.VMULPD(e.of(x), a, v)
		build.VFMADD231PD(e.of(y), b, v)
		e.store(v, dst)
		e.AddProduct(v, v, sums[k])
	})
	emit.Return(emit.Total(sums...))
}

func mul() {
	emit.Func("mul", "func(dst, x, y []float64)")
	dst, x, y := emit.Base("dst"), emit.Base("x"), emit.Base("y")
	sweep(func(e elements, _ int) {
		v := e.fetch(x)
		build.VMULPD(e.of(y), v, v)
		e.store(v, dst)
	})
	emit.Return()
}

func clamp() {
	emit.Func("clamp", "func(x []float64, lower, upper float64)")
	x, lower, upper := emit.Base("x"), emit.Broadcast("lower"), emit.Broadcast("upper")
	sweep(func(e elements, _ int) {
		// In this operand order a NaN in x passes through, to be reported.
		v := emit.Vector()
		build.VMAXPD(e.of(x), lower, v)
		build.VMINPD(v, upper, v)
		e.store(v, x)
	})
	emit.Return()
}

func lsqrUpdate() {
	emit.Func("lsqrUpdate", "func(x, w, v, t []float64, wv, ww, xw, vt, vv float64) float64")
	x, w, v, t := emit.Base("x"), emit.Base("w"), emit.Base("v"), emit.Base("t")
	wv, ww, xw := emit.Broadcast("wv"), emit.Broadcast("ww"), emit.Broadcast("xw")
	vt, vv, sums := emit.Broadcast("vt"), emit.Broadcast("vv"), emit.Zeros(unroll)
	sweep(func(e elements, k int) {
		vi, wi := e.fetch(v), emit.Vector()
		build.VMULPD(vi, wv, wi)
		build.VFMADD231PD(e.of(w), ww, wi)
		e.store(wi, w)
		build.VFMADD213PD(e.of(x), xw, wi)
		e.store(wi, x)
		build.VMULPD(vi, vv, vi)
		build.VFMADD231PD(e.of(t), vt, vi)
		e.store(vi, v)
		e.AddProduct(vi, vi, sums[k])
	})
	emit.Return(emit.Total(sums...))
}
