// Command dense writes the assembly of the dense kernel.
package main

//go:generate go run .

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"

	"github.com/cauchy/cauchy/internal/kernels/asm/emit"
)

const quad = 4

func main() {
	for range emit.EveryWidth {
		for _, precision := range emit.Precisions {
			kernel("dots", precision, true, false)
			kernel("adds", precision, false, true)
			kernel("both", precision, true, true)
		}
	}
	emit.Generate("dense")
}

// kernel writes a loop over n columns, a multiple of four. It forms the dot
// products of x with the four rows at ahead, or adds the four rows at behind to
// v with the given factors, or both.
func kernel(name string, precision emit.Precision, dots, adds bool) {
	emit.Func(name+precision.Suffix(),
		"func(sums, factors *[4]float64, x, v []float64, ahead, behind []"+precision.Type()+", stride, n int)")
	stride, n, j := build.Load(build.Param("stride"), build.GP64()), build.Load(build.Param("n"), build.GP64()), build.GP64()
	rows := func(name string) (r [quad]operand.Mem) {
		row := emit.Base(name)
		for k := range r {
			r[k] = operand.Mem{Base: row, Index: j, Scale: uint8(precision)}
			if k < quad-1 {
				next := build.GP64()
				build.LEAQ(operand.Mem{Base: row, Index: stride, Scale: uint8(precision)}, next)
				row = next
			}
		}
		return r
	}
	var ahead, behind [quad]operand.Mem
	var x, v operand.Mem
	var sums, factors []reg.VecVirtual
	if dots {
		ahead, sums, x = rows("ahead"), emit.Zeros(quad), operand.Mem{Base: emit.Base("x"), Index: j, Scale: 8}
	}
	if adds {
		from := operand.Mem{Base: build.Load(build.Param("factors"), build.GP64())}
		for k := range quad {
			factors = append(factors, emit.Vector())
			build.VBROADCASTSD(from.Offset(8*k), factors[k])
		}
		behind, v = rows("behind"), operand.Mem{Base: emit.Base("v"), Index: j, Scale: 8}
	}

	step := func(s emit.Span) {
		if dots {
			xj := s.Fetch(x, 8)
			for k := range quad {
				s.AddProduct(s.Operand(ahead[k], precision), xj, sums[k])
			}
		}
		if adds {
			vj := s.Fetch(v, 8)
			for k := range quad {
				s.AddProduct(s.Operand(behind[k], precision), factors[k], vj)
			}
			s.Store(vj, v)
		}
	}
	whole := build.GP64()
	build.MOVQ(n, whole)
	build.ANDQ(operand.I32(-emit.Lanes()), whole)
	build.XORQ(j, j)
	emit.While("columns", j, whole, func() {
		step(emit.Span{})
		build.ADDQ(operand.U8(emit.Lanes()), j)
	})
	emit.Tail(j, n, step)

	if dots {
		to := operand.Mem{Base: build.Load(build.Param("sums"), build.GP64())}
		for k := range quad {
			build.VMOVSD(emit.Total(sums[k]), to.Offset(8*k))
		}
	}
	emit.Return()
}
