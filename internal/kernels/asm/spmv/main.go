// Command spmv writes the assembly of the sparse kernels.
//
// Elements of x are fetched by scalar loads: the gather instruction is slower on
// AMD cores, and on Intel cores with current microcode. On Zen 5 a gather takes
// twice as long as eight loads, and a gather with a scatter 1.8 times as long as
// eight scalar updates. So only the gathers of slices and pairs have an AVX-512
// form, made of masked broadcasts. Wide diagonals are slower, since nearly all
// their loads straddle two cache lines.
package main

//go:generate go run .

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"

	"github.com/cauchy/cauchy/internal/kernels/asm/emit"
)

func main() {
	for range emit.FourLanes {
		for _, precision := range emit.Precisions {
			for _, gapBytes := range []int{2, 4} {
				k := compressed{precision: precision, gapBytes: gapBytes, perGap: 1}
				k.rowsForward()
				k.rowsAdjoint()
				k.slicesForward()
				k.slicesAdjoint()
			}
			tiles(precision, true)
			tiles(precision, false)
			pairsAdjoint(precision)
			diagonalsForward(precision)
			diagonalsAdjoint(precision)
			for _, byColumns := range []bool{false, true} {
				(&ell{precision: precision, byColumns: byColumns}).scatter()
			}
		}
	}
	for range emit.EveryWidth {
		for _, precision := range emit.Precisions {
			pairsForward(precision)
			for _, byColumns := range []bool{false, true} {
				(&ell{precision: precision, byColumns: byColumns}).gather()
			}
		}
	}
	emit.Generate("spmv")
}

// A prefetcher walks through the next panel, which starts where this one's
// values end. The forward product fetches its first half and the adjoint its
// second, so memory stays busy while the adjoint works from cache.
type prefetcher struct {
	next       reg.Register
	entryBytes int
}

func newPrefetcher(precision emit.Precision, entryBytes int, forward bool) prefetcher {
	next, entries := emit.Base("values"), emit.Len("values")
	skip := int(precision)
	if !forward {
		skip += entryBytes / 2
	}
	build.IMUL3Q(operand.U8(skip), entries, entries)
	build.ADDQ(entries, next)
	return prefetcher{next, entryBytes}
}

// keepUp is emitted for every so many entries used.
func (p prefetcher) keepUp(entries int) {
	bytes := entries * p.entryBytes / 2
	for line := 0; line < bytes; line += 64 {
		build.PREFETCHT1(operand.Mem{Base: p.next, Disp: line})
	}
	build.ADDQ(operand.U32(bytes), p.next)
}

// prefetchStream fetches a thousand entries ahead in an array of elements of that
// size. It serves tall panels, which are too large to fetch the next of.
func prefetchStream(at reg.Register, size int) {
	build.PREFETCHT0(operand.Mem{Base: at, Disp: 1024 * size})
}

func direction(forward bool) string {
	if forward {
		return "Forward"
	}
	return "Adjoint"
}

// vectorOf returns an operand with a vector of the values at m, as float64.
func vectorOf(precision emit.Precision, m operand.Mem) operand.Op {
	if precision == 8 {
		return m
	}
	v := emit.Vector()
	build.VCVTPS2PD(m, v)
	return v
}

func zero() reg.GPVirtual {
	r := build.GP64()
	build.XORL(r.As32(), r.As32())
	return r
}

// element addresses vector[index].
func element(vector, index reg.Register) operand.Mem {
	return operand.Mem{Base: vector, Index: index, Scale: 8}
}

// inTurn returns a function that addresses vector[indices[0]], vector[indices[1]]
// and so on, for an even number of 16-bit indices. On x86 it loads two at once,
// since these kernels wait for loads and have arithmetic to spare.
func inTurn(vector, indices reg.Register) func() operand.Mem {
	var both reg.GPVirtual
	k := -1
	return func() operand.Mem {
		if k++; emit.Target == emit.NEON {
			return indexed(vector, indices, k)
		}
		if k%2 == 1 {
			build.SHRL(operand.U8(16), both.As32())
			return element(vector, both)
		}
		both = build.GP64()
		first := build.GP64()
		build.MOVL(operand.Mem{Base: indices, Disp: 2 * k}, both.As32())
		build.MOVWLZX(both.As16(), first.As32())
		return element(vector, first)
	}
}

// laneMasks returns, for AVX-512 alone, the masks of every run of so many lanes but the first.
func laneMasks(run int) (masks []reg.Register) {
	for lane := run; emit.Target == emit.AVX512 && lane < emit.Lanes(); lane += run {
		bits, mask := build.GP32(), build.K()
		build.MOVL(operand.U32((1<<run-1)<<lane), bits)
		build.KMOVW(bits, mask)
		masks = append(masks, mask)
	}
	return masks
}

// forEachUint32 emits a loop over the []uint32 argument of the given name.
func forEachUint32(name string, body func(value reg.GPVirtual)) { forEachLabelled(name, name, body) }

// forEachLabelled is forEachUint32 for a function that has several such loops.
func forEachLabelled(label, name string, body func(value reg.GPVirtual)) {
	at, last, end := emit.Base(name), emit.Len(name), build.AllocLocal(8)
	build.LEAQ(operand.Mem{Base: at, Index: last, Scale: 4}, last)
	build.MOVQ(last, end)
	emit.While(label, at, end, func() {
		value := build.GP64()
		build.MOVL(operand.Mem{Base: at}, value.As32())
		build.ADDQ(operand.U8(4), at)
		body(value)
	})
}

// countDown emits a loop that takes step off n for as long as that much is left.
func countDown(label string, n reg.Register, step int, body func()) {
	build.CMPQ(n, operand.U8(step))
	build.JLT(operand.LabelRef(label + "_done"))
	build.Label(label)
	body()
	build.SUBQ(operand.U8(step), n)
	build.CMPQ(n, operand.U8(step))
	build.JGE(operand.LabelRef(label))
	build.Label(label + "_done")
}
