// Command tv writes the assembly of the total variation kernels. Those for AVX-512 take
// any length. The others take whole vectors, and package tv does the rest in Go.
package main

//go:generate go run .

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"

	"github.com/cauchy/cauchy/internal/kernels/asm/emit"
)

func main() {
	for range emit.EveryWidth {
		for _, precision = range emit.Precisions {
			difference()
			shrink()
			gather()
			data()
			bound()
			residual()
			publish()
		}
		precision = 8
		ascend()
		limit()
		diverge()
		settle()
	}
	emit.Generate("tv")
}

func difference() {
	open("difference", "func(v, keep, x, next, squares []T, relaxation T) float64")
	v, keep, x, next, squares := emit.Base("v"), emit.Base("keep"), emit.Base("x"), emit.Base("next"), emit.Base("squares")
	relaxation, moved := scalar("relaxation"), newTotal()
	sweep("v", func(at place) {
		vi := at.load(v)
		gap := subProduct(sub(at.load(next), at.load(x)), at.load(keep), vi)
		at.store(v, addProduct(vi, gap, relaxation))
		at.store(squares, addProduct(at.load(squares), vi, vi))
		moved.add(at, gap)
	})
	emit.Return(emit.Total(moved...))
}

func shrink() {
	open("shrink", "func(squares []T, threshold T)")
	squares, threshold, zero := emit.Base("squares"), scalar("threshold"), emit.Zeros(1)[0]
	one := emit.Fetch(pick(emit.Constant(1), emit.Constant32(1)))
	sweep("squares", func(at place) {
		at.store(squares, greater(sub(one, div(threshold, sqrt(at.load(squares)))), zero))
	})
	emit.Return()
}

func gather() {
	open("gather", "func(sum, before, keepBefore, after, keepAfter []T)")
	sum, before, keepBefore := emit.Base("sum"), emit.Base("before"), emit.Base("keepBefore")
	after, keepAfter := emit.Base("after"), emit.Base("keepAfter")
	sweep("sum", func(at place) {
		minusReflection := func(v, keep reg.Register) reg.VecVirtual {
			vi := at.load(v)
			return subProduct(vi, add(vi, vi), at.load(keep))
		}
		at.store(sum, add(at.load(sum), sub(minusReflection(after, keepAfter), minusReflection(before, keepBefore))))
	})
	emit.Return()
}

func data() {
	open("data", "func(v, prediction, data []T, sides []uint8, share, relaxation T) float64")
	v, prediction, data, bits := emit.Base("v"), emit.Base("prediction"), emit.Base("data"), emit.Base("sides")
	share, relaxation, zero, moved := scalar("share"), scalar("relaxation"), emit.Zeros(1)[0], newTotal()
	twice := add(share, share)
	sweep("v", func(at place) {
		sides, vi, datum := at.sides(bits, zero), at.load(v), at.load(data)
		gap := subProduct(sub(at.load(prediction), vi), sides.pull(sub(datum, vi)), share)
		at.store(v, addProduct(vi, gap, relaxation))
		at.store(prediction, addProduct(vi, sides.pull(sub(datum, vi)), twice))
		moved.add(at, gap)
	})
	emit.Return(emit.Total(moved...))
}

func bound() {
	open("bound", "func(v, x []T, keep, lower, upper, scale, relaxation T) float64")
	v, x := emit.Base("v"), emit.Base("x")
	keep, lower, upper := scalar("keep"), scalar("lower"), scalar("upper")
	scale, relaxation, moved := scalar("scale"), scalar("relaxation"), newTotal()
	sweep("v", func(at place) {
		vi := at.load(v)
		prox := func() reg.VecVirtual { return lesser(greater(mul(vi, keep), lower), upper) }
		gap := sub(at.load(x), prox())
		at.store(v, addProduct(vi, gap, relaxation))
		z := prox()
		at.store(x, mul(sub(add(z, z), vi), scale))
		moved.add(at, gap)
	})
	emit.Return(emit.Total(moved...))
}

func residual() {
	open("residual", "func(prediction, data []T, sides []uint8) (squares, pulling float64)")
	prediction, data, bits := emit.Base("prediction"), emit.Base("data"), emit.Base("sides")
	zero, squares, pulling := emit.Zeros(1)[0], newTotal(), newTotal()
	sweep("prediction", func(at place) {
		sides, shortfall := at.sides(bits, zero), sub(at.load(data), at.load(prediction))
		squares.add(at, sides.known(shortfall))
		pulling.add(at, sides.pull(shortfall))
	})
	emit.Return(emit.Total(squares...), emit.Total(pulling...))
}

func publish() {
	open("publish", "func(x []float64, from []T, lower, upper float64)")
	x, from, lower, upper := emit.Base("x"), emit.Base("from"), emit.Broadcast("lower"), emit.Broadcast("upper")
	sweep("x", func(at place) {
		for k, half := range widen(at.load(from)) {
			// In this order a NaN comes through.
			half, to := op(build.VMINPD, op(build.VMAXPD, half, lower), upper), at.in(x, 8).Offset(k*emit.Bytes())
			if at.mask == nil {
				build.VMOVUPD(half, to)
				continue
			}
			mask := build.K()
			build.KSHIFTRW(operand.U8(k*emit.Lanes()), at.mask, mask)
			build.VMOVUPD(half, mask, to)
		}
	})
	emit.Return()
}
