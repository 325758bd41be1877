// Command syrk writes the assembly that updates a few rows of a symmetric matrix.
package main

//go:generate go run .

import (
	"fmt"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"

	"github.com/cauchy/cauchy/internal/kernels/asm/emit"
)

// These are package syrk's.
const rows, cols = 4, 8

func main() {
	for range emit.EveryWidth {
		strip()
	}
	emit.Generate("syrk")
}

func strip() {
	emit.Func("strip", "func(c, a []float64, stride, width, depth int)")
	load := func(name string) reg.Register { return build.Load(build.Param(name), build.GP64()) }
	c, a, stride, width, depth, j := emit.Base("c"), emit.Base("a"), load("stride"), load("width"), load("depth"), build.GP64()
	build.SHLQ(operand.U8(3), stride)
	build.XORQ(j, j)
	spans := []int{cols}
	if emit.Target == emit.AVX512 {
		spans = []int{4 * cols, 2 * cols, cols}
	}
	for _, span := range spans {
		label, end := fmt.Sprint("span", span), build.GP64()
		build.LEAQ(operand.Mem{Base: width, Disp: 1 - span}, end)
		emit.While(label, j, end, func() {
			tile(label+"_depth", c, a, j, stride, depth, span/emit.Lanes())
			build.ADDQ(operand.U8(span), j)
		})
	}
	emit.Return()
}

// tile updates so many vectors of each row, from column j on.
func tile(label string, c, a, j, stride, depth reg.Register, vectors int) {
	sums, left, right, k := emit.Zeros(rows*vectors), build.GP64(), build.GP64(), build.GP64()
	build.MOVQ(a, left)
	build.LEAQ(operand.Mem{Base: a, Index: j, Scale: 8}, right)
	build.MOVQ(depth, k)
	build.Label(label)
	values := make([]reg.VecVirtual, vectors)
	for v := range values {
		values[v] = emit.Fetch(operand.Mem{Base: right, Disp: emit.Bytes() * v})
	}
	for i := range rows {
		factor := emit.Vector()
		build.VBROADCASTSD(operand.Mem{Base: left, Disp: 8 * i}, factor)
		for v, value := range values {
			build.VFMADD231PD(value, factor, sums[vectors*i+v])
		}
	}
	build.ADDQ(stride, left)
	build.ADDQ(stride, right)
	build.DECQ(k)
	build.JNE(operand.LabelRef(label))

	row := build.GP64()
	build.LEAQ(operand.Mem{Base: c, Index: j, Scale: 8}, row)
	for i := range rows {
		for v := range vectors {
			at := operand.Mem{Base: row, Disp: emit.Bytes() * v}
			entries := emit.Fetch(at)
			build.VSUBPD(sums[vectors*i+v], entries, entries)
			build.VMOVUPD(entries, at)
		}
		build.ADDQ(stride, row)
	}
}
