// Command fft writes the assembly of the FFT's passes. Their Go twins in
// package fft say what each computes.
package main

//go:generate go run .

import (
	"fmt"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"

	"github.com/cauchy/cauchy/internal/kernels/asm/emit"
)

func main() {
	for range emit.FourLanes {
		for radix := 2; radix <= 6; radix++ {
			pass(fmt.Sprintf("split%d", radix), radix, func(z []number, twiddles reg.Register) []number {
				return twiddle(dft(z), twiddles)
			})
			pass(fmt.Sprintf("merge%d", radix), radix, func(z []number, twiddles reg.Register) []number {
				return dft(twiddle(z, twiddles))
			})
		}
		core()
	}
	emit.Generate("fft")
}

// pass emits a sweep of butterflies whose legs lie stride elements apart. Each
// set of twiddles serves run consecutive elements.
func pass(name string, radix int, butterfly func(z []number, twiddles reg.Register) []number) {
	emit.Func(name, "func(re, im, twiddles []float64, stride, run int)")
	re, im, table, end := emit.Base("re"), emit.Base("im"), emit.Base("twiddles"), emit.Len("re")
	stride, run := build.Load(build.Param("stride"), build.GP64()), build.Load(build.Param("run"), build.GP64())
	stride3, stride5, twiddles, legEnd, runEnd := build.GP64(), build.GP64(), build.GP64(), build.GP64(), build.GP64()
	build.SHLQ(operand.U8(3), stride)
	build.LEAQ(operand.Mem{Base: stride, Index: stride, Scale: 2}, stride3)
	build.LEAQ(operand.Mem{Base: stride, Index: stride, Scale: 4}, stride5)
	build.LEAQ(operand.Mem{Base: re, Index: end, Scale: 8}, end)
	leg := func(plane reg.Register, k int) operand.Mem {
		switch k {
		case 0:
			return operand.Mem{Base: plane}
		case 3:
			return operand.Mem{Base: plane, Index: stride3, Scale: 1}
		case 5:
			return operand.Mem{Base: plane, Index: stride5, Scale: 1}
		}
		return operand.Mem{Base: plane, Index: stride, Scale: uint8(k)}
	}

	build.Label("block")
	build.MOVQ(table, twiddles)
	build.LEAQ(leg(re, 1), legEnd)
	build.Label("run")
	build.LEAQ(operand.Mem{Base: re, Index: run, Scale: 8}, runEnd)
	build.Label("butterfly")
	z := make([]number, radix)
	for k := range z {
		z[k] = load(leg(re, k), leg(im, k))
	}
	for k, v := range butterfly(z, twiddles) {
		v.store(leg(re, k), leg(im, k))
	}
	advance(32, re, im)
	repeat("butterfly", re, runEnd)
	build.ADDQ(operand.U32(64*(radix-1)), twiddles)
	repeat("run", re, legEnd)
	build.LEAQ(leg(re, radix-1), re)
	build.LEAQ(leg(im, radix-1), im)
	repeat("block", re, end)
	emit.Return()
}

// core emits the transform, product and inverse of groups of 16 elements. It
// takes three short sweeps, as the chain of dependent instructions in a single
// one is too long for the processor to overlap with the next.
func core() {
	emit.Func("core", "func(re, im, twiddles, byRe, byIm []float64, scaleRe, scaleIm float64)")
	twiddles := emit.Base("twiddles")
	sweep := func(label, real, imaginary string, body func(z []number) []number) {
		re, im, end := emit.Base(real), emit.Base(imaginary), emit.Len("re")
		build.LEAQ(operand.Mem{Base: re, Index: end, Scale: 8}, end)
		build.Label(label)
		z := make([]number, 4)
		for k := range z {
			z[k] = load(vector(re, k), vector(im, k))
		}
		for k, v := range body(z) {
			v.store(vector(re, k), vector(im, k))
		}
		advance(128, re, im)
		repeat(label, re, end)
	}
	sweep("split", "re", "im", func(z []number) []number { return transpose(twiddle(dft(z), twiddles)) })
	byRe, byIm := emit.Base("byRe"), emit.Base("byIm")
	scaleRe, scaleIm := emit.Broadcast("scaleRe"), emit.Broadcast("scaleIm")
	sweep("multiply", "re", "im", func(z []number) []number {
		z = dft(z)
		for k := range z {
			by := number{apply(build.VMULPD, vector(byRe, k), scaleRe), apply(build.VMULPD, vector(byIm, k), scaleIm)}
			z[k] = z[k].times(by)
		}
		advance(128, byRe, byIm)
		return swap(dft(swap(z)))
	})
	sweep("merge", "im", "re", func(z []number) []number { return dft(twiddle(transpose(z), twiddles)) })
	emit.Return()
}

func vector(base reg.Register, k int) operand.Mem { return operand.Mem{Base: base, Disp: 32 * k} }

func advance(bytes uint32, pointers ...reg.Register) {
	for _, p := range pointers {
		build.ADDQ(operand.U32(bytes), p)
	}
}

// repeat jumps back to label while pointer is below end.
func repeat(label string, pointer, end reg.Register) {
	build.CMPQ(pointer, end)
	build.JCS(operand.LabelRef(label))
}
