package main

import "github.com/cauchy/cauchy/internal/kernels/asm/emit"

func ascend() {
	emit.Func("ascend", "func(y, x, next, squares []float64, sigma float64)")
	y, x, next, squares, sigma := emit.Base("y"), emit.Base("x"), emit.Base("next"), emit.Base("squares"), scalar("sigma")
	sweep("y", func(at place) {
		yi := addProduct(at.load(y), sub(at.load(next), at.load(x)), sigma)
		at.store(y, yi)
		at.store(squares, addProduct(at.load(squares), yi, yi))
	})
	emit.Return()
}

func limit() {
	emit.Func("limit", "func(squares []float64, radius float64)")
	squares, radius := emit.Base("squares"), scalar("radius")
	sweep("squares", func(at place) { at.store(squares, div(radius, greater(radius, sqrt(at.load(squares))))) })
	emit.Return()
}

func diverge() {
	emit.Func("diverge", "func(sum, before, after []float64)")
	sum, before, after := emit.Base("sum"), emit.Base("before"), emit.Base("after")
	sweep("sum", func(at place) { at.store(sum, add(sub(at.load(after), at.load(before)), at.load(sum))) })
	emit.Return()
}

func settle() {
	emit.Func("settle", "func(x, v, divergence []float64, step, lower, upper float64) float64")
	x, v, divergence := emit.Base("x"), emit.Base("v"), emit.Base("divergence")
	step, lower, upper, moved := scalar("step"), scalar("lower"), scalar("upper"), newTotal()
	sweep("x", func(at place) {
		xi := lesser(upper, greater(lower, addProduct(at.load(v), at.load(divergence), step)))
		moved.add(at, sub(xi, at.load(x)))
		at.store(x, xi)
	})
	emit.Return(emit.Total(moved...))
}
