// Command lines writes the assembly that moves lines into and out of a slab, and combines its rows.
package main

//go:generate go run .

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"

	"github.com/cauchy/cauchy/internal/kernels/asm/emit"
)

// A row of a plane has a value from each of 8 lines.
const width, rowBytes = 8, 64

func main() {
	for range emit.EveryWidth {
		adjacent("gatherAdjacent", true)
		adjacent("scatterAdjacent", false)
		filter()
		mix()
	}
	for range emit.FourLanes {
		transposed("gatherTransposed", true)
		transposed("scatterTransposed", false)
	}
	emit.Generate("lines")
}

func integer(name string) reg.Register { return build.Load(build.Param(name), build.GP64()) }

// row returns the address of a plane's row, whose number is at m.
func row(m operand.Mem, planes ...reg.Register) (rows []operand.Mem) {
	offset := build.GP64()
	build.MOVLQSX(m, offset)
	build.SHLQ(operand.U8(6), offset)
	for _, plane := range planes {
		rows = append(rows, operand.Mem{Base: plane, Index: offset, Scale: 1})
	}
	return rows
}

// vectors returns the addresses of the vectors in some rows.
func vectors(rows ...operand.Mem) (all []operand.Mem) {
	for _, r := range rows {
		for at := 0; at < rowBytes; at += emit.Bytes() {
			all = append(all, r.Offset(at))
		}
	}
	return all
}

// adjacent moves 16 lines whose samples lie side by side in x.
func adjacent(name string, gather bool) {
	emit.Func(name, "func(re, im, x []float64, stride int, order []int32)")
	re, im, x, order, n := emit.Base("re"), emit.Base("im"), operand.Mem{Base: emit.Base("x")}, emit.Base("order"), emit.Len("order")
	stride, i := integer("stride"), build.GP64()
	build.SHLQ(operand.U8(3), stride)
	build.XORQ(i, i)
	emit.While("samples", i, n, func() {
		// The hardware does not follow so long a stride.
		ahead := operand.Mem{Base: x.Base, Index: stride, Scale: 8}
		build.PREFETCHT0(ahead)
		build.PREFETCHT0(ahead.Offset(rowBytes))
		for k, cells := range vectors(row(operand.Mem{Base: order, Index: i, Scale: 4}, re, im)...) {
			if samples := x.Offset(k * emit.Bytes()); gather {
				build.VMOVUPD(emit.Fetch(samples), cells)
			} else {
				build.VMOVUPD(emit.Fetch(cells), samples)
			}
		}
		build.ADDQ(stride, x.Base)
		build.INCQ(i)
	})
	emit.Return()
}

// transposed moves 8 contiguous lines that lie pitch apart, two samples at a time.
func transposed(name string, gather bool) {
	emit.Func(name, "func(plane, x []float64, pitch int, order []int32)")
	plane, order, n, pitch, i := emit.Base("plane"), emit.Base("order"), emit.Len("order"), integer("pitch"), build.GP64()
	build.SHLQ(operand.U8(3), pitch)
	even := []reg.Register{emit.Base("x")} // Lines 0, 2, 4 and 6.
	for len(even) < width/2 {
		next := build.GP64()
		build.LEAQ(operand.Mem{Base: even[len(even)-1], Index: pitch, Scale: 2}, next)
		even = append(even, next)
	}
	line := func(k int) operand.Mem {
		if k%2 == 0 {
			return operand.Mem{Base: even[k/2]}
		}
		return operand.Mem{Base: even[k/2], Index: pitch, Scale: 1}
	}
	build.XORQ(i, i)
	emit.While("samples", i, n, func() {
		number := operand.Mem{Base: order, Index: i, Scale: 4}
		rows := append(row(number, plane), row(number.Offset(4), plane)...)
		for first := 0; first < width; first += 4 {
			in, out := [2]reg.VecVirtual{build.YMM(), build.YMM()}, [2]reg.VecVirtual{build.YMM(), build.YMM()}
			for k, v := range in {
				if gather {
					build.VMOVUPD(line(first+k), v.AsX())
					build.VINSERTF128(operand.U8(1), line(first+k+2), v, v)
				} else {
					build.VMOVUPD(rows[k].Offset(8*first), v)
				}
			}
			build.VUNPCKLPD(in[1], in[0], out[0])
			build.VUNPCKHPD(in[1], in[0], out[1])
			for k, v := range out {
				if gather {
					build.VMOVUPD(v, rows[k].Offset(8*first))
				} else {
					build.VMOVUPD(v.AsX(), line(first+k))
					build.VEXTRACTF128(operand.U8(1), v, line(first+k+2))
				}
			}
		}
		for _, at := range even {
			build.ADDQ(operand.U8(16), at)
		}
		build.ADDQ(operand.U8(2), i)
	})
	emit.Return()
}

func broadcast(from operand.Mem) reg.VecVirtual {
	v := emit.Vector()
	build.VBROADCASTSD(from, v)
	return v
}

func filter() {
	emit.Func("filter", "func(re, im []float64, taps [][2]float64, pairs int)")
	re, im, first, end, pairs, i := emit.Base("re"), emit.Base("im"), emit.Base("taps"), emit.Len("taps"), integer("pairs"), build.GP64()
	build.SHLQ(operand.U8(4), end)
	build.ADDQ(first, end)
	build.SHLQ(operand.U8(7), pairs)
	rows := func(offset reg.Register) []operand.Mem {
		return vectors(operand.Mem{Base: re, Index: offset, Scale: 1}, operand.Mem{Base: im, Index: offset, Scale: 1})
	}
	build.XORQ(i, i)
	emit.While("pairs", i, pairs, func() {
		tap, j, sums := build.GP64(), build.GP64(), emit.Zeros(2*len(rows(i)))
		build.MOVQ(first, tap)
		build.MOVQ(i, j)
		emit.While("taps", tap, end, func() {
			a, b := broadcast(operand.Mem{Base: tap}), broadcast(operand.Mem{Base: tap, Disp: 8})
			for k, at := range rows(j) {
				v := emit.Fetch(at)
				build.VFMADD231PD(v, a, sums[2*k])
				build.VFMADD231PD(v, b, sums[2*k+1])
			}
			build.ADDQ(operand.U8(16), tap)
			build.ADDQ(operand.U8(rowBytes), j)
		})
		for k, at := range rows(i) {
			build.VMOVUPD(sums[2*k], at)
			build.VMOVUPD(sums[2*k+1], at.Offset(rowBytes))
		}
		build.ADDQ(operand.U32(2*rowBytes), i)
	})
	emit.Return()
}

func mix() {
	emit.Func("mix", "func(re, im []float64, rows [][2]int32, factors [][4]complex128)")
	re, im, rows, factors, n, i := emit.Base("re"), emit.Base("im"), emit.Base("rows"), emit.Base("factors"), emit.Len("rows"), build.GP64()
	build.XORQ(i, i)
	emit.While("pairs", i, n, func() {
		numbers := operand.Mem{Base: rows, Index: i, Scale: 8}
		pair := [2][]operand.Mem{row(numbers, re, im), row(numbers.Offset(4), re, im)}
		var f [8]reg.VecVirtual
		for k := range f {
			f[k] = broadcast(operand.Mem{Base: factors, Disp: 8 * k})
		}
		for at := 0; at < rowBytes; at += emit.Bytes() {
			var z [2][2]reg.VecVirtual
			for k, r := range pair {
				z[k] = [2]reg.VecVirtual{emit.Fetch(r[0].Offset(at)), emit.Fetch(r[1].Offset(at))}
			}
			for k, r := range pair {
				f := f[4*k:]
				for part, cross := range []func(...operand.Op){build.VFNMADD231PD, build.VFMADD231PD} {
					sum := emit.Vector()
					build.VMULPD(f[0], z[0][part], sum)
					cross(f[1], z[0][1-part], sum)
					build.VFMADD231PD(f[2], z[1][part], sum)
					cross(f[3], z[1][1-part], sum)
					build.VMOVUPD(sum, r[part].Offset(at))
				}
			}
		}
		build.ADDQ(operand.U8(64), factors)
		build.INCQ(i)
	})
	emit.Return()
}
