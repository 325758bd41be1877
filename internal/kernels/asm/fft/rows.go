package main

import (
	"fmt"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"

	"github.com/cauchy/cauchy/internal/kernels/asm/emit"
)

// rowKernels emits the passes between a tile and rows that lie anywhere, for each radix. They
// make n butterflies, at least a vector's worth, with one set of twiddles. The last step moves
// back to end at n. Rows are too short for the hardware to prefetch, so they ask for what lies ahead.
func rowKernels(radices []int) {
	rowKernel("splitRows", radices, func(re, im []operand.Mem, w table, row rowVisitor) {
		z := make([]number, len(re))
		for k := range z {
			row(2*k, false, func(m operand.Mem) { z[k].re = fetch(m) })
			row(2*k+1, false, func(m operand.Mem) { z[k].im = fetch(m) })
		}
		for k, v := range twiddle(dft(z), w) {
			v.store(re[k], im[k])
		}
	})
	rowKernel("mergeRows", radices, func(re, im []operand.Mem, w table, row rowVisitor) {
		z := make([]number, len(re))
		for k := range z {
			z[k] = load(re[k], im[k])
		}
		for k, v := range dft(twiddle(z, w)) {
			row(2*k, true, func(m operand.Mem) { build.VMOVUPD(v.re, m) })
			row(2*k+1, true, func(m operand.Mem) { build.VMOVUPD(v.im, m) })
		}
	})
}

// prefetchRow asks for what follows the present place, given the one below it in the next row. The
// two dozen rows of a wide pass would overflow the first-level cache, so they come in two stages.
func prefetchRow(here, below operand.Mem) {
	if emit.Target != emit.AVX512 {
		build.PREFETCHT0(below)
		return
	}
	build.PREFETCHT1(below)
	build.PREFETCHT0(here.Offset(3 * width))
}

// A rowVisitor hands visit the present place in row k. An optional row is skipped if it is nil.
type rowVisitor func(k int, optional bool, visit func(operand.Mem))

func rowKernel(name string, radices []int, butterfly func(re, im []operand.Mem, w table, row rowVisitor)) {
	emit.Func(name, "func(radix int, re, im, twiddles *float64, stride, n, ahead int, rows *[24]*float64)")
	for _, radix := range radices {
		label := fmt.Sprint("radix", radix)
		build.CMPQ(integer("radix"), operand.U8(radix))
		build.JNE(operand.LabelRef(label + "_skip"))
		b, rows, i, last := newSpacing(radix), integer("rows"), build.GP64(), integer("n")
		w := hold(integer("twiddles"), radix)
		build.SUBQ(operand.U8(emit.Lanes()), last)
		build.XORQ(i, i)
		build.Label(label)
		build.CMPQ(i, last)
		build.CMOVQGT(last, i)
		ahead := integer("ahead")
		build.ADDQ(i, ahead)
		butterfly(b.legs(address(element(integer("re"), i))), b.legs(address(element(integer("im"), i))), w,
			func(k int, optional bool, visit func(operand.Mem)) {
				start := build.GP64()
				build.MOVQ(operand.Mem{Base: rows, Disp: 8 * k}, start)
				if optional {
					skip := fmt.Sprint(label, "_row", k)
					build.TESTQ(start, start)
					build.JEQ(operand.LabelRef(skip))
					defer build.Label(skip)
				}
				visit(element(start, i))
				prefetchRow(element(start, i), element(start, ahead))
			})
		build.CMPQ(i, last)
		build.LEAQ(operand.Mem{Base: i, Disp: emit.Lanes()}, i)
		build.JLT(operand.LabelRef(label))
		emit.Return()
		build.Label(label + "_skip")
	}
	emit.Return()
}
