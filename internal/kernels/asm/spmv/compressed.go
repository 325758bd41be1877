package main

import (
	"fmt"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"

	"github.com/cauchy/cauchy/internal/kernels/asm/emit"
)

// compressed writes the kernels for one width of gaps and of values.
type compressed struct {
	precision emit.Precision
	gapBytes  int
	perGap    int // Values for each gap.

	dst, src, gaps, values reg.Register
	ahead                  prefetcher
}

func (k *compressed) open(name string, forward bool) {
	emit.Func(fmt.Sprintf("%sG%d%s", name, 8*k.gapBytes, k.precision.Suffix()), fmt.Sprintf(
		"func(dst, src []float64, lengths []uint32, order []uint16, gaps []uint%d, values []%s)", 8*k.gapBytes, k.precision.Type()))
	k.dst, k.src, k.gaps, k.values = emit.Base("dst"), emit.Base("src"), emit.Base("gaps"), emit.Base("values")
	k.ahead = newPrefetcher(k.precision, k.gapBytes/k.perGap+int(k.precision), forward)
}

// step moves a column on by the gap of the given entry.
func (k *compressed) step(col reg.Register, entry int) {
	gap, at := build.GP64(), operand.Mem{Base: k.gaps, Disp: entry * k.gapBytes}
	if k.gapBytes == 2 {
		build.MOVWLZX(at, gap.As32())
	} else {
		build.MOVL(at, gap.As32())
	}
	build.ADDQ(gap, col)
}

func (k *compressed) value(entry int) operand.Mem {
	return operand.Mem{Base: k.values, Disp: entry * k.perGap * int(k.precision)}
}

func (k *compressed) advance(entries int) {
	build.ADDQ(operand.U8(entries*k.gapBytes), k.gaps)
	build.ADDQ(operand.U32(entries*k.perGap*int(k.precision)), k.values)
	if entries >= 4 {
		k.ahead.keepUp(entries * k.perGap)
	}
}

// gather adds four entries' products with x to the lanes of sum.
func (k *compressed) gather(sum reg.Register, cols [4]reg.Register, entry int) {
	low, high := build.YMM(), build.XMM()
	for i, half := range []reg.Register{low.AsX(), high} {
		k.step(cols[2*i], entry+2*i)
		build.VMOVSD(element(k.src, cols[2*i]), half)
		k.step(cols[2*i+1], entry+2*i+1)
		build.VMOVHPD(element(k.src, cols[2*i+1]), half, half)
	}
	build.VINSERTF128(operand.U8(1), high, low, low)
	build.VFMADD231PD(k.precision.Four(k.value(entry)), low, sum)
}

// scatter adds one entry's product with y to the result.
func (k *compressed) scatter(y, col reg.Register, entry int) {
	v := build.XMM()
	k.step(col, entry)
	build.VMOVSD(element(k.dst, col), v)
	build.VFMADD231SD(k.precision.One(k.value(entry)), y, v)
	build.VMOVSD(v, element(k.dst, col))
}

func (k *compressed) rowsForward() {
	k.open("rowsForward", true)
	forEachUint32("lengths", func(n reg.GPVirtual) {
		col, sums := zero(), emit.Zeros(2)
		cols := [4]reg.Register{col, col, col, col}
		countDown("eights", n, 8, func() {
			k.gather(sums[0], cols, 0)
			k.gather(sums[1], cols, 4)
			k.advance(8)
		})
		sum := emit.Total(sums...)
		countDown("ones", n, 1, func() {
			x := build.XMM()
			k.step(col, 0)
			build.VMOVSD(element(k.src, col), x)
			build.VFMADD231SD(k.precision.One(k.value(0)), x, sum)
			k.advance(1)
		})
		build.VMOVSD(sum, operand.Mem{Base: k.dst})
		build.ADDQ(operand.U8(8), k.dst)
	})
	emit.Return()
}

func (k *compressed) rowsAdjoint() {
	k.open("rowsAdjoint", false)
	forEachUint32("lengths", func(n reg.GPVirtual) {
		col, y := zero(), build.XMM()
		build.VMOVSD(operand.Mem{Base: k.src}, y)
		build.ADDQ(operand.U8(8), k.src)
		for _, width := range []int{8, 1} {
			countDown(fmt.Sprint("by", width), n, width, func() {
				for entry := range width {
					k.scatter(y, col, entry)
				}
				k.advance(width)
			})
		}
	})
	emit.Return()
}

// indexed addresses vector[indices[k]], for 16-bit indices.
func indexed(vector, indices reg.Register, k int) operand.Mem {
	index := build.GP64()
	build.MOVWLZX(operand.Mem{Base: indices, Disp: 2 * k}, index.As32())
	return element(vector, index)
}

func (k *compressed) slicesForward() {
	k.open("slicesForward", true)
	order := emit.Base("order")
	forEachUint32("lengths", func(n reg.GPVirtual) {
		cols, sum, high := [4]reg.Register{zero(), zero(), zero(), zero()}, emit.Zeros(1)[0], build.XMM()
		countDown("steps", n, 1, func() {
			k.gather(sum, cols, 0)
			k.advance(4)
		})
		build.VEXTRACTF128(operand.U8(1), sum, high)
		for i, half := range []reg.Register{sum.AsX(), high} {
			build.VMOVSD(half, indexed(k.dst, order, 2*i))
			build.VMOVHPD(half, indexed(k.dst, order, 2*i+1))
		}
		build.ADDQ(operand.U8(8), order)
	})
	emit.Return()
}

func (k *compressed) slicesAdjoint() {
	k.open("slicesAdjoint", false)
	order := emit.Base("order")
	forEachUint32("lengths", func(n reg.GPVirtual) {
		var ys, cols [4]reg.Register
		for lane := range ys {
			ys[lane], cols[lane] = build.XMM(), zero()
			build.VMOVSD(indexed(k.src, order, lane), ys[lane])
		}
		build.ADDQ(operand.U8(8), order)
		countDown("steps", n, 1, func() {
			for lane := range ys {
				k.scatter(ys[lane], cols[lane], lane)
			}
			k.advance(4)
		})
	})
	emit.Return()
}
