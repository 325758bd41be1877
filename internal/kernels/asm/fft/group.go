package main

import (
	"fmt"
	"math"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"

	"github.com/cauchy/cauchy/internal/kernels/asm/emit"
)

// A group of 16 elements is transformed as a 4 × 4 matrix. Vector k holds row k of as
// many groups as fit, so the arithmetic and the spectrum's order are the same at every width.

// core emits the transform, product and inverse of groups. It takes three short
// sweeps, as the chain of dependent instructions in a single one is too long for
// the processor to overlap with the next. The spectrum seldom stays in cache, so the first sweep
// asks for one of its planes, and the last for the next call's share of the other.
func core() {
	emit.Func("core"+precision.Suffix(), fmt.Sprintf("func(re, im, byRe, byIm []%s, scaleRe, scaleIm %[1]s)", precision.Type()))
	eachWidth(func(s span) {
		w := heldGroupTwiddles()
		ahead := s.start("byIm")
		s.sweep("split", "re", "im", func(z []number) []number {
			prefetchStep(ahead)
			return transpose(twiddle(dft(toRows(z)), w))
		})
		byRe, byIm := s.start("byRe"), s.start("byIm")
		scaleRe, scaleIm := broadcast("scaleRe"), broadcast("scaleIm")
		s.sweep("multiply", "re", "im", func(z []number) []number {
			z = dft(z)
			rowRe, rowIm := rowsAt(byRe), rowsAt(byIm)
			for k := range z {
				z[k] = z[k].times(number{mul(rowRe(k), scaleRe), mul(rowIm(k), scaleIm)})
			}
			advance(4*width, byRe, byIm)
			return swap(dft(swap(z)))
		})
		s.sweep("merge", "im", "re", func(z []number) []number {
			prefetchStep(byRe)
			return fromRows(dft(twiddle(transpose(z), w)))
		})
	})
}

// prefetchStep asks for the four vectors at a pointer, and moves it past them.
func prefetchStep(pointer reg.Register) {
	for line := 0; line < 4*width; line += 64 {
		build.PREFETCHT1(operand.Mem{Base: pointer, Disp: line})
	}
	advance(4*width, pointer)
}

func transformGroups() {
	emit.Func("transformGroups"+precision.Suffix(), "func(re, im []"+precision.Type()+")")
	eachWidth(func(s span) {
		s.sweep("group", "re", "im", func(z []number) []number {
			return fromRows(dft(transpose(twiddle(dft(toRows(z)), groupTwiddles))))
		})
	})
}

// groups returns the number of groups in four vectors.
func groups() int { return width / int(precision) / 4 }

// A span is the elements from lo up to hi.
type span struct{ lo, hi reg.Register }

// eachWidth completes a kernel: body runs on the groups that fill whole vectors, and
// then with narrow vectors on the rest.
func eachWidth(body func(span)) {
	defer emit.Return()
	lo, hi := build.GP64(), emit.Len("re")
	build.XORQ(lo, lo)
	if groups() > 1 {
		whole := emit.Len("re")
		build.ANDQ(operand.I8(-16*groups()), whole)
		span{lo, whole}.unlessEmpty(body)
		build.MOVQ(whole, lo)
	}
	width = 4 * int(precision)
	span{lo, hi}.unlessEmpty(body)
	width = emit.Bytes()
}

func (s span) unlessEmpty(body func(span)) {
	label := fmt.Sprint("done", width)
	build.CMPQ(s.lo, s.hi)
	build.JEQ(operand.LabelRef(label))
	body(s)
	build.Label(label)
}

func (s span) start(plane string) reg.Register { return address(element(emit.Base(plane), s.lo)) }

// sweep replaces every four vectors of the planes by what body makes of them.
func (s span) sweep(label, real, imaginary string, body func(z []number) []number) {
	label = fmt.Sprint(label, width)
	re, im, end := s.start(real), s.start(imaginary), address(element(emit.Base(real), s.hi))
	build.Label(label)
	z := make([]number, 4)
	for k := range z {
		z[k] = load(vector(re, k), vector(im, k))
	}
	for k, v := range body(z) {
		v.store(vector(re, k), vector(im, k))
	}
	advance(4*width, re, im)
	repeat(label, re, end)
}

// groupTwiddles is the table between a group's two stages.
func groupTwiddles(k int) reg.VecVirtual {
	return fetch(constant(fmt.Sprint("twiddle", k), func(lane int) operand.Constant {
		sin, cos := math.Sincos(-2 * math.Pi * float64(lane%4*(k/2+1)) / 16)
		return bitsOf([]float64{cos, sin}[k%2])
	}))
}

// heldGroupTwiddles is groupTwiddles, loaded once where there are registers to spare.
func heldGroupTwiddles() table {
	if width < 64 {
		return groupTwiddles
	}
	var held [6]reg.VecVirtual
	for k := range held {
		held[k] = groupTwiddles(k)
	}
	return func(k int) reg.VecVirtual { return held[k] }
}

type quartet = [4]reg.VecVirtual

// eachPart applies a shuffle to the real parts of four numbers, and to their imaginary parts.
func eachPart(z []number, shuffle func(quartet) quartet) []number {
	re := shuffle(quartet{z[0].re, z[1].re, z[2].re, z[3].re})
	im := shuffle(quartet{z[0].im, z[1].im, z[2].im, z[3].im})
	return []number{{re[0], im[0]}, {re[1], im[1]}, {re[2], im[2]}, {re[3], im[3]}}
}

// toRows takes vectors in memory's order, and puts row k of each group in vector k.
func toRows(z []number) []number { return eachPart(z, rows) }

func rows(v quartet) quartet {
	if groups() == 1 {
		return v
	}
	if groups() == 2 {
		v[1], v[2] = v[2], v[1]
	}
	v[0], v[1] = halves(v[0], v[1])
	v[2], v[3] = halves(v[2], v[3])
	if groups() == 2 {
		return v
	}
	return quartet{quarters(0x88, v[0], v[2]), quarters(0xdd, v[0], v[2]), quarters(0x88, v[1], v[3]), quarters(0xdd, v[1], v[3])}
}

// rowsAt reads row k of the groups at base, and keeps as few registers as it can meanwhile.
func rowsAt(base reg.Register) func(k int) operand.Op {
	switch groups() {
	case 1:
		return func(k int) operand.Op { return vector(base, k) }
	case 2:
		return func(k int) operand.Op {
			first := operand.Mem{Base: base, Disp: k * width / 2}
			if width == 64 {
				return apply(build.VINSERTF64X4, operand.U8(1), first.Offset(2*width), apply(build.VBROADCASTF64X4, first))
			}
			v := build.YMM()
			build.VBROADCASTF128(first, v)
			build.VINSERTF128(operand.U8(1), first.Offset(2*width), v, v)
			return v
		}
	}
	v := rows(quartet{fetch(vector(base, 0)), fetch(vector(base, 1)), fetch(vector(base, 2)), fetch(vector(base, 3))})
	return func(k int) operand.Op { return v[k] }
}

// fromRows undoes toRows.
func fromRows(z []number) []number {
	if groups() != 2 {
		return toRows(z)
	}
	z = toRows([]number{z[0], z[2], z[1], z[3]})
	return []number{z[0], z[2], z[1], z[3]}
}

// halves returns the low halves of a and b, and their high halves.
func halves(a, b reg.VecVirtual) (low, high reg.VecVirtual) {
	if width == 64 {
		return quarters(0x44, a, b), quarters(0xee, a, b)
	}
	low, high = build.YMM(), build.YMM()
	build.VINSERTF128(operand.U8(1), b.AsX(), a, low)
	build.VPERM2F128(operand.U8(0x31), b, a, high)
	return low, high
}

// quarters returns two quarters of a and two of b.
func quarters(choice uint8, a, b reg.VecVirtual) reg.VecVirtual {
	return apply(build.VSHUFF64X2, operand.U8(choice), b, a)
}

// transpose exchanges the rows and columns of each group.
func transpose(z []number) []number {
	return eachPart(z, func(v quartet) (out quartet) {
		for k, unpack := range []instruction{pick(build.VUNPCKLPD, build.VUNPCKLPS), pick(build.VUNPCKHPD, build.VUNPCKHPS)} {
			ab, cd := apply(unpack, v[1], v[0]), apply(unpack, v[3], v[2])
			switch {
			case precision == 4:
				out[2*k], out[2*k+1] = apply(build.VUNPCKLPD, cd, ab), apply(build.VUNPCKHPD, cd, ab)
			case width == 32:
				out[k], out[k+2] = halves(ab, cd)
			default:
				out[k], out[k+2] = alternate(0, ab, cd), alternate(1, ab, cd)
			}
		}
		return out
	})
}

// alternate returns the even quarters, or the odd ones, of a and b in turn.
func alternate(odd int, a, b reg.VecVirtual) reg.VecVirtual {
	v := fetch(constant(fmt.Sprint("alternate", odd), func(lane int) operand.Constant {
		return operand.U64(lane&5 + 4*(lane&2) + 2*odd)
	}))
	build.VPERMI2PD(b, a, v)
	return v
}
