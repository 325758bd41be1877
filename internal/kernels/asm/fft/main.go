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
				plain(radix)
			}
			if precision == 8 {
				rowKernels(radices)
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
	b := newBlocks(radix)
	first, run := emit.Base("twiddles"), integer("run")
	twiddles, tableEnd := build.GP64(), address(element(first, emit.Len("twiddles")))
	b.each(func() {
		build.MOVQ(first, twiddles)
		build.Label("run")
		w := hold(twiddles, radix)
		b.butterflies(address(element(b.re, run)), func(z []number) []number { return butterfly(z, w) })
		advance(2*width*(radix-1), twiddles)
		repeat("run", twiddles, tableEnd)
	})
}

// hold loads as many of a run's twiddles as its butterflies leave registers for, and returns them all.
func hold(twiddles reg.Register, radix int) table {
	const temporaries = 4
	spare := map[emit.Family]int{emit.AVX2: 16, emit.AVX512: 32}[emit.Target] - 2*radix - temporaries
	var held []reg.VecVirtual
	for k := range min(2*(radix-1), spare) {
		held = append(held, fetch(vector(twiddles, k)))
	}
	return func(k int) reg.VecVirtual {
		if k < len(held) {
			return held[k]
		}
		return fetch(vector(twiddles, k))
	}
}

// plain emits the last pass along an axis, whose twiddles are all 1.
func plain(radix int) {
	emit.Func(fmt.Sprint("plain", radix, precision.Suffix()), "func(re, im []"+precision.Type()+", stride int)")
	b := newBlocks(radix)
	b.each(func() { b.butterflies(address(b.legs(b.re)[1]), dft) })
}

// blocks walks through the planes, radix·stride elements at a time.
type blocks struct {
	spacing
	re, im, end reg.Register
}

func newBlocks(radix int) blocks {
	re := emit.Base("re")
	return blocks{newSpacing(radix), re, emit.Base("im"), address(element(re, emit.Len("re")))}
}

// A spacing is that of a butterfly's legs, in bytes.
type spacing struct {
	radix                    int
	stride, stride3, stride5 reg.Register
}

func newSpacing(radix int) spacing {
	b := spacing{radix: radix, stride: integer("stride")}
	build.IMUL3Q(operand.U8(precision), b.stride, b.stride)
	b.stride3 = address(operand.Mem{Base: b.stride, Index: b.stride, Scale: 2})
	b.stride5 = address(operand.Mem{Base: b.stride, Index: b.stride, Scale: 4})
	return b
}

// each completes a kernel. Its body must take the planes' pointers to the end of a block's first leg.
func (b blocks) each(body func()) {
	build.Label("block")
	body()
	build.LEAQ(b.legs(b.re)[b.radix-1], b.re)
	build.LEAQ(b.legs(b.im)[b.radix-1], b.im)
	repeat("block", b.re, b.end)
	emit.Return()
}

// butterflies emits a loop of them, until the real plane's pointer reaches end.
func (b blocks) butterflies(end reg.Register, butterfly func([]number) []number) {
	build.Label("butterfly")
	z, re, im := make([]number, b.radix), b.legs(b.re), b.legs(b.im)
	for k := range z {
		z[k] = load(re[k], im[k])
	}
	for k, v := range butterfly(z) {
		v.store(re[k], im[k])
	}
	advance(width, b.re, b.im)
	repeat("butterfly", b.re, end)
}

// legs returns the addresses of a butterfly's legs. One base reaches six.
func (b spacing) legs(base reg.Register) (at []operand.Mem) {
	for {
		leg := func(stride reg.Register, times uint8) operand.Mem {
			return operand.Mem{Base: base, Index: stride, Scale: times}
		}
		at = append(at, operand.Mem{Base: base}, leg(b.stride, 1), leg(b.stride, 2), leg(b.stride3, 1), leg(b.stride, 4), leg(b.stride5, 1))
		if len(at) >= b.radix {
			return at[:b.radix]
		}
		base = address(leg(b.stride3, 2))
	}
}

func integer(name string) reg.Register { return build.Load(build.Param(name), build.GP64()) }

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
