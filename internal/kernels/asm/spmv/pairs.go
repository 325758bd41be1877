package main

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"

	"github.com/cauchy/cauchy/internal/kernels/asm/emit"
)

// pairGroup is the number of pairs whose offsets count from one column.
const pairGroup = 8

// openPairs starts a product for rows that hold two adjacent columns for each offset.
func openPairs(precision emit.Precision, forward bool) *compressed {
	k := &compressed{precision: precision, gapBytes: 2, perGap: 2}
	k.open("pairs"+direction(forward), forward)
	return k
}

// eachPiece emits the loop over the pieces. Its body gets a piece's element of
// data, its number of groups, and the address of its first column in model.
func eachPiece(data, model reg.Register, body func(row operand.Mem, n, base reg.Register)) {
	lengths, order, pieces := emit.Base("lengths"), emit.Base("order"), emit.Len("order")
	countDown("pieces", pieces, 1, func() {
		n, base := build.GP64(), build.GP64()
		build.MOVL(operand.Mem{Base: lengths}, n.As32())
		build.MOVL(operand.Mem{Base: lengths, Disp: 4}, base.As32())
		build.LEAQ(element(model, base), base)
		body(indexed(data, order, 0), n, base)
		build.ADDQ(operand.U8(8), lengths)
		build.ADDQ(operand.U8(2), order)
	})
}

// eachGroup emits the loop over a piece's n groups. Its body asks for the places of a group's pairs in turn.
func (k *compressed) eachGroup(n, base reg.Register, body func(next func() operand.Mem)) {
	countDown("groups", n, 1, func() {
		var place operand.Mem
		next := inTurn(base, k.gaps)
		body(func() operand.Mem {
			place = next()
			return place
		})
		build.LEAQ(place, base)
		k.advance(pairGroup)
	})
}

func pairsForward(precision emit.Precision) {
	k, masks := openPairs(precision, true), laneMasks(2)
	eachPiece(k.dst, k.src, func(row operand.Mem, n, base reg.Register) {
		sums := emit.Zeros(2 * pairGroup / emit.Lanes())
		k.eachGroup(n, base, func(next func() operand.Mem) {
			for i, sum := range sums {
				x := emit.Vector()
				build.VMOVUPD(next(), x.AsX())
				if masks == nil {
					build.VINSERTF128(operand.U8(1), next(), x, x)
				}
				for _, mask := range masks {
					build.VBROADCASTF64X2(next(), mask, x)
				}
				build.VFMADD231PD(vectorOf(precision, k.value(i*emit.Lanes()/2)), x, sum)
			}
		})
		sum, earlier := emit.Total(sums...), build.XMM()
		build.VMOVSD(row, earlier)
		build.VADDPD(earlier, sum, sum)
		build.VMOVSD(sum, row)
	})
	emit.Return()
}

func pairsAdjoint(precision emit.Precision) {
	k := openPairs(precision, false)
	eachPiece(k.src, k.dst, func(row operand.Mem, n, base reg.Register) {
		y := emit.Vector()
		build.VBROADCASTSD(row, y)
		k.eachGroup(n, base, func(next func() operand.Mem) {
			for pair := 0; pair < pairGroup; pair += 2 {
				products := emit.Vector()
				build.VMULPD(vectorOf(precision, k.value(pair)), y, products)
				for i := range 2 {
					place, sum := next(), build.XMM()
					build.VADDPD(place, pairOf(products, i), sum)
					build.VMOVUPD(sum, place)
				}
			}
		})
	})
	emit.Return()
}

// pairOf returns lanes 2i and 2i+1 of a vector.
func pairOf(v reg.VecVirtual, i int) reg.Register {
	if i == 0 {
		return v.AsX()
	}
	pair := build.XMM()
	if i == 1 {
		build.VEXTRACTF128(operand.U8(1), v.AsY(), pair)
	} else {
		build.VEXTRACTF64X2(operand.U8(i), v, pair)
	}
	return pair
}
