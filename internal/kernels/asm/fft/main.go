// Command fft writes the assembly of the FFT's passes, for every vector width and both
// precisions. Their Go twins in package fft say what each computes.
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
	for range emit.EveryWidth {
		radices := []int{2, 3, 4, 5, 6}
		if emit.Target == emit.AVX512 { // These need its 32 registers.
			radices = append(radices, 8, 9, 10, 12)
		}
		for _, precision = range emit.Precisions {
			width = emit.Bytes()
			for _, radix := range radices {
				pass("split", radix, func(z []number, w table) []number { return twiddle(dft(z), w) })
				pass("merge", radix, func(z []number, w table) []number { return dft(twiddle(z, w)) })
			}
			core()
			transformGroups()
		}
	}
	emit.Generate("fft")
}

// pass emits a sweep of butterflies whose legs lie stride elements apart. Each
// set of twiddles serves run consecutive elements, and a block uses them all.
func pass(name string, radix int, butterfly func(z []number, w table) []number) {
	emit.Func(fmt.Sprint(name, radix, precision.Suffix()), "func(re, im, twiddles []"+precision.Type()+", stride, run int)")
	re, im, first, end, tableEnd := emit.Base("re"), emit.Base("im"), emit.Base("twiddles"), emit.Len("re"), emit.Len("twiddles")
	stride, run := build.Load(build.Param("stride"), build.GP64()), build.Load(build.Param("run"), build.GP64())
	stride3, stride5, twiddles, runEnd := build.GP64(), build.GP64(), build.GP64(), build.GP64()
	build.IMUL3Q(operand.U8(precision), stride, stride)
	build.LEAQ(operand.Mem{Base: stride, Index: stride, Scale: 2}, stride3)
	build.LEAQ(operand.Mem{Base: stride, Index: stride, Scale: 4}, stride5)
	build.LEAQ(element(re, end), end)
	build.LEAQ(element(first, tableEnd), tableEnd)
	// An address reaches six legs from its base.
	legs := func(plane reg.Register) (at []operand.Mem) {
		for {
			at = append(at, operand.Mem{Base: plane},
				operand.Mem{Base: plane, Index: stride, Scale: 1}, operand.Mem{Base: plane, Index: stride, Scale: 2},
				operand.Mem{Base: plane, Index: stride3, Scale: 1}, operand.Mem{Base: plane, Index: stride, Scale: 4},
				operand.Mem{Base: plane, Index: stride5, Scale: 1})
			if len(at) >= radix {
				return at
			}
			plane = address(operand.Mem{Base: plane, Index: stride3, Scale: 2})
		}
	}

	build.Label("block")
	build.MOVQ(first, twiddles)
	build.Label("run")
	build.LEAQ(element(re, run), runEnd)
	build.Label("butterfly")
	z, reLegs, imLegs := make([]number, radix), legs(re), legs(im)
	for k := range z {
		z[k] = load(reLegs[k], imLegs[k])
	}
	for k, v := range butterfly(z, func(k int) reg.VecVirtual { return fetch(vector(twiddles, k)) }) {
		v.store(reLegs[k], imLegs[k])
	}
	advance(width, re, im)
	repeat("butterfly", re, runEnd)
	advance(2*width*(radix-1), twiddles)
	repeat("run", twiddles, tableEnd)
	build.LEAQ(legs(re)[radix-1], re)
	build.LEAQ(legs(im)[radix-1], im)
	repeat("block", re, end)
	emit.Return()
}

func vector(base reg.Register, k int) operand.Mem { return operand.Mem{Base: base, Disp: width * k} }

func element(base, i reg.Register) operand.Mem {
	return operand.Mem{Base: base, Index: i, Scale: uint8(precision)}
}

func address(m operand.Mem) reg.Register {
	r := build.GP64()
	build.LEAQ(m, r)
	return r
}

func advance(bytes int, pointers ...reg.Register) {
	for _, p := range pointers {
		build.ADDQ(operand.U32(bytes), p)
	}
}

// repeat jumps back to label while pointer is below end.
func repeat(label string, pointer, end reg.Register) {
	build.CMPQ(pointer, end)
	build.JCS(operand.LabelRef(label))
}
