// Command tv writes the assembly of the total variation kernels. Each takes
// vectors whose length is a multiple of 4; package tv does the rest in Go.
package main

//go:generate go run .

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"

	"github.com/cauchy/cauchy/internal/kernels/asm/emit"
)

func main() {
	for range emit.FourLanes {
		difference()
		shrink()
		gather()
		data()
		bound()
		ascend()
		limit()
		diverge()
		settle()
	}
	emit.Generate("tv")
}

// sweep emits a loop over the named argument, four elements at a time.
func sweep(name string, body func(i reg.Register)) {
	n, i := emit.Len(name), build.GP64()
	build.XORQ(i, i)
	emit.While("loop", i, n, func() {
		body(i)
		build.ADDQ(operand.U8(4), i)
	})
}

func at(vector, i reg.Register) operand.Mem { return operand.Mem{Base: vector, Index: i, Scale: 8} }

// op returns the result of an instruction with two inputs, in Go's order:
// op(VSUBPD, a, b) is b − a.
func op(instruction func(...operand.Op), a, b operand.Op) reg.VecVirtual {
	result := build.YMM()
	instruction(a, b, result)
	return result
}

func difference() {
	emit.Func("difference", "func(v, keep, x, next, squares []float64, relaxation float64) float64")
	v, keep, x, next, squares := emit.Base("v"), emit.Base("keep"), emit.Base("x"), emit.Base("next"), emit.Base("squares")
	relaxation, moved := emit.Broadcast("relaxation"), emit.Zeros(1)[0]
	sweep("v", func(i reg.Register) {
		vi, gap := emit.Fetch(at(v, i)), op(build.VSUBPD, at(x, i), emit.Fetch(at(next, i)))
		build.VFNMADD231PD(at(keep, i), vi, gap)
		build.VFMADD231PD(gap, relaxation, vi)
		build.VMOVUPD(vi, at(v, i))
		build.VFMADD213PD(at(squares, i), vi, vi)
		build.VMOVUPD(vi, at(squares, i))
		build.VFMADD231PD(gap, gap, moved)
	})
	emit.Return(emit.Total(moved))
}

func shrink() {
	emit.Func("shrink", "func(squares []float64, threshold float64)")
	squares, threshold, zero, ones := emit.Base("squares"), emit.Broadcast("threshold"), emit.Zeros(1)[0], build.YMM()
	build.VBROADCASTSD(emit.Constant(1), ones)
	sweep("squares", func(i reg.Register) {
		length := build.YMM()
		build.VSQRTPD(at(squares, i), length)
		kept := op(build.VSUBPD, op(build.VDIVPD, length, threshold), ones)
		build.VMOVUPD(op(build.VMAXPD, zero, kept), at(squares, i))
	})
	emit.Return()
}

func gather() {
	emit.Func("gather", "func(sum, before, keepBefore, after, keepAfter []float64)")
	sum, before, keepBefore := emit.Base("sum"), emit.Base("before"), emit.Base("keepBefore")
	after, keepAfter := emit.Base("after"), emit.Base("keepAfter")
	sweep("sum", func(i reg.Register) {
		reflection := func(v, keep reg.Register) reg.VecVirtual {
			vi := emit.Fetch(at(v, i))
			build.VFMSUB231PD(at(keep, i), op(build.VADDPD, vi, vi), vi)
			return vi
		}
		change := op(build.VSUBPD, reflection(after, keepAfter), reflection(before, keepBefore))
		build.VMOVUPD(op(build.VADDPD, at(sum, i), change), at(sum, i))
	})
	emit.Return()
}

func data() {
	emit.Func("data", "func(v, prediction, data []float64, sides []uint8, share, relaxation float64) float64")
	v, prediction, data, sides := emit.Base("v"), emit.Base("prediction"), emit.Base("data"), emit.Base("sides")
	share, relaxation, zeros := emit.Broadcast("share"), emit.Broadcast("relaxation"), emit.Zeros(2)
	zero, moved, twice := zeros[0], zeros[1], op(build.VADDPD, share, share)
	sweep("v", func(i reg.Register) {
		// A blend looks at sign bits, so each side's bit is shifted there.
		below, above := build.YMM(), build.YMM()
		build.VPMOVZXBQ(operand.Mem{Base: sides, Index: i, Scale: 1}, below)
		build.VPSLLQ(operand.U8(62), below, above)
		build.VPSLLQ(operand.U8(63), below, below)
		vi, datum := emit.Fetch(at(v, i)), emit.Fetch(at(data, i))
		pull := func() reg.VecVirtual {
			shortfall, pulls := op(build.VSUBPD, vi, datum), build.YMM()
			build.VBLENDVPD(shortfall, above, below, pulls)
			build.VBLENDVPD(pulls, shortfall, zero, shortfall)
			return shortfall
		}
		gap := op(build.VSUBPD, vi, emit.Fetch(at(prediction, i)))
		build.VFNMADD231PD(pull(), share, gap)
		build.VFMADD231PD(gap, relaxation, vi)
		build.VMOVUPD(vi, at(v, i))
		build.VFMADD231PD(pull(), twice, vi)
		build.VMOVUPD(vi, at(prediction, i))
		build.VFMADD231PD(gap, gap, moved)
	})
	emit.Return(emit.Total(moved))
}

func bound() {
	emit.Func("bound", "func(v, x []float64, keep, lower, upper, scale, relaxation float64) float64")
	v, x := emit.Base("v"), emit.Base("x")
	keep, lower, upper := emit.Broadcast("keep"), emit.Broadcast("lower"), emit.Broadcast("upper")
	scale, relaxation, moved := emit.Broadcast("scale"), emit.Broadcast("relaxation"), emit.Zeros(1)[0]
	sweep("v", func(i reg.Register) {
		vi := emit.Fetch(at(v, i))
		prox := func() reg.VecVirtual {
			return op(build.VMINPD, upper, op(build.VMAXPD, lower, op(build.VMULPD, keep, vi)))
		}
		gap := op(build.VSUBPD, prox(), emit.Fetch(at(x, i)))
		build.VFMADD231PD(gap, relaxation, vi)
		build.VMOVUPD(vi, at(v, i))
		z := prox()
		reflection := op(build.VSUBPD, vi, op(build.VADDPD, z, z))
		build.VMOVUPD(op(build.VMULPD, scale, reflection), at(x, i))
		build.VFMADD231PD(gap, gap, moved)
	})
	emit.Return(emit.Total(moved))
}
