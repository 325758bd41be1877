package main

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/reg"

	"github.com/cauchy/cauchy/internal/kernels/asm/emit"
)

func ascend() {
	emit.Func("ascend", "func(y, x, next, squares []float64, sigma float64)")
	y, x, next, squares, sigma := emit.Base("y"), emit.Base("x"), emit.Base("next"), emit.Base("squares"), emit.Broadcast("sigma")
	sweep("y", func(i reg.Register) {
		yi := op(build.VSUBPD, at(x, i), emit.Fetch(at(next, i)))
		build.VFMADD213PD(at(y, i), sigma, yi)
		build.VMOVUPD(yi, at(y, i))
		build.VFMADD213PD(at(squares, i), yi, yi)
		build.VMOVUPD(yi, at(squares, i))
	})
	emit.Return()
}

func limit() {
	emit.Func("limit", "func(squares []float64, radius float64)")
	squares, radius := emit.Base("squares"), emit.Broadcast("radius")
	sweep("squares", func(i reg.Register) {
		length := build.YMM()
		build.VSQRTPD(at(squares, i), length)
		build.VMOVUPD(op(build.VDIVPD, op(build.VMAXPD, length, radius), radius), at(squares, i))
	})
	emit.Return()
}

func diverge() {
	emit.Func("diverge", "func(sum, before, after []float64)")
	sum, before, after := emit.Base("sum"), emit.Base("before"), emit.Base("after")
	sweep("sum", func(i reg.Register) {
		change := op(build.VSUBPD, at(before, i), emit.Fetch(at(after, i)))
		build.VMOVUPD(op(build.VADDPD, at(sum, i), change), at(sum, i))
	})
	emit.Return()
}

func settle() {
	emit.Func("settle", "func(x, v, divergence []float64, step, lower, upper float64) float64")
	x, v, divergence := emit.Base("x"), emit.Base("v"), emit.Base("divergence")
	step, lower, upper, moved := emit.Broadcast("step"), emit.Broadcast("lower"), emit.Broadcast("upper"), emit.Zeros(1)[0]
	sweep("x", func(i reg.Register) {
		xi := emit.Fetch(at(divergence, i))
		build.VFMADD213PD(at(v, i), step, xi)
		xi = op(build.VMINPD, op(build.VMAXPD, xi, lower), upper)
		change := op(build.VSUBPD, at(x, i), xi)
		build.VMOVUPD(xi, at(x, i))
		build.VFMADD231PD(change, change, moved)
	})
	emit.Return(emit.Total(moved))
}
