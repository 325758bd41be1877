package main

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"

	"github.com/cauchy/cauchy/internal/kernels/asm/emit"
)

const (
	sliceHeight = 8    // The rows or columns in a slice, at every vector width.
	sortWindow  = 1024 // The columns that are sorted together.
)

// ell writes the kernels for sliced ELL with 16-bit indices. Slices of rows
// gather in the forward product and scatter in the adjoint; slices of columns do
// the reverse.
type ell struct {
	precision emit.Precision
	byColumns bool

	dst, src, order, indices, values reg.Register
	ahead                            prefetcher
}

func (k *ell) open(forward bool) {
	name := "ellRows"
	if k.byColumns {
		name = "ellColumns"
	}
	emit.Func(name+direction(forward)+k.precision.Suffix(),
		"func(dst, src []float64, lengths []uint32, order, indices []uint16, values []"+k.precision.Type()+")")
	k.dst, k.src, k.order, k.indices, k.values = emit.Base("dst"), emit.Base("src"), emit.Base("order"), emit.Base("indices"), emit.Base("values")
	if !k.byColumns {
		k.ahead = newPrefetcher(k.precision, 2+int(k.precision), forward)
	}
}

// prefetchModel fetches one line of the next window of sorted columns for each
// slice, since the processor sees no stream in their order.
func (k *ell) prefetchModel(model reg.Register) {
	if !k.byColumns {
		return
	}
	col, turn := build.GP64(), build.GP64()
	build.MOVWLZX(operand.Mem{Base: k.order}, col.As32())
	build.ANDQ(operand.I32(-sortWindow), col)
	build.MOVQ(k.order, turn) // It moves on by two bytes a column.
	build.SHRQ(operand.U8(1), turn)
	build.ANDQ(operand.I32(sortWindow-1), turn)
	build.ADDQ(turn, col)
	build.PREFETCHT0(element(model, col).Offset(8 * sortWindow))
}

// steps emits the loop along a slice of length n.
func (k *ell) steps(n reg.Register, body func()) {
	countDown("steps", n, 1, func() {
		body()
		if k.byColumns {
			prefetchStream(k.values, int(k.precision))
			prefetchStream(k.indices, 2)
		} else {
			k.ahead.keepUp(sliceHeight)
		}
		build.ADDQ(operand.U8(2*sliceHeight), k.indices)
		build.ADDQ(operand.U8(sliceHeight*k.precision), k.values)
	})
}

func (k *ell) gather() {
	k.open(!k.byColumns)
	masks := laneMasks(1)
	forEachUint32("lengths", func(n reg.GPVirtual) {
		k.prefetchModel(k.dst)
		sums := emit.Zeros(sliceHeight / emit.Lanes())
		k.steps(n, func() {
			next := inTurn(k.src, k.indices)
			for i, sum := range sums {
				first := i * emit.Lanes()
				x := gatherLanes(masks, next)
				build.VFMADD231PD(vectorOf(k.precision, operand.Mem{Base: k.values, Disp: first * int(k.precision)}), x, sum)
			}
		})
		for lane := 0; lane < sliceHeight; lane += 2 {
			pair := pairOf(sums[lane/emit.Lanes()], lane%emit.Lanes()/2)
			first, second := indexed(k.dst, k.order, lane), indexed(k.dst, k.order, lane+1)
			if k.byColumns {
				v := build.XMM()
				build.VMOVSD(first, v)
				build.VMOVHPD(second, v, v)
				build.VADDPD(pair, v, v)
				pair = v
			}
			// A lane that only fills a slice repeats the column before it, so it is stored first.
			build.VMOVHPD(pair, second)
			build.VMOVSD(pair, first)
		}
		build.ADDQ(operand.U8(2*sliceHeight), k.order)
	})
	emit.Return()
}

// gatherLanes loads a vector from scattered places: by masked broadcasts if it has masks.
func gatherLanes(masks []reg.Register, next func() operand.Mem) reg.Register {
	v := emit.Vector()
	if masks != nil {
		build.VBROADCASTSD(next(), v)
		for _, mask := range masks {
			build.VBROADCASTSD(next(), mask, v)
		}
		return v
	}
	high := build.XMM()
	for _, half := range []reg.Register{v.AsX(), high} {
		build.VMOVSD(next(), half)
		build.VMOVHPD(next(), half, half)
	}
	build.VINSERTF128(operand.U8(1), high, v, v)
	return v
}

func (k *ell) scatter() {
	k.open(k.byColumns)
	forEachUint32("lengths", func(n reg.GPVirtual) {
		k.prefetchModel(k.src)
		var factors [sliceHeight]reg.Register
		for lane := range factors {
			factors[lane] = build.XMM()
			build.VMOVSD(indexed(k.src, k.order, lane), factors[lane])
		}
		build.ADDQ(operand.U8(2*sliceHeight), k.order)
		k.steps(n, func() {
			next := inTurn(k.dst, k.indices)
			for lane, factor := range factors {
				target, sum := next(), build.XMM()
				build.VMOVSD(target, sum)
				build.VFMADD231SD(k.precision.One(operand.Mem{Base: k.values, Disp: lane * int(k.precision)}), factor, sum)
				build.VMOVSD(sum, target)
			}
		})
	})
	emit.Return()
}
