package main

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"

	"github.com/cauchy/cauchy/internal/kernels/asm/emit"
)

// pairGroup is the number of pairs whose offsets count from one column.
const pairGroup = 8

// pairs writes one product for rows that hold two adjacent columns for each offset.
func pairs(precision emit.Precision, forward bool) {
	k := compressed{precision: precision, gapBytes: 2, perGap: 2}
	k.open("pairs"+direction(forward), forward)
	// eachVector emits the loop over a row of n groups. Its body takes a vector of
	// values, and asks for the places of their pairs in turn.
	eachVector := func(n, model reg.Register, body func(vector int, values operand.Op, next func() operand.Mem)) {
		base := build.GP64()
		build.MOVQ(model, base)
		countDown("groups", n, 1, func() {
			var place operand.Mem
			pair := 0
			for vector := range 2 * pairGroup / emit.Lanes() {
				body(vector, vectorOf(precision, k.value(pair)), func() operand.Mem {
					place = indexed(base, k.gaps, pair)
					pair++
					return place
				})
			}
			build.LEAQ(place, base)
			k.advance(pairGroup)
		})
	}
	forEachUint32("lengths", func(n reg.GPVirtual) {
		if forward {
			sums := emit.Zeros(2 * pairGroup / emit.Lanes())
			eachVector(n, k.src, func(vector int, values operand.Op, next func() operand.Mem) {
				x := emit.Vector()
				build.VMOVUPD(next(), x.AsX())
				build.VINSERTF128(operand.U8(1), next(), x.AsY(), x.AsY())
				build.VFMADD231PD(values, x, sums[vector])
			})
			build.VMOVSD(emit.Total(sums...), operand.Mem{Base: k.dst})
			build.ADDQ(operand.U8(8), k.dst)
			return
		}
		y := emit.Vector()
		build.VBROADCASTSD(operand.Mem{Base: k.src}, y)
		build.ADDQ(operand.U8(8), k.src)
		eachVector(n, k.dst, func(_ int, values operand.Op, next func() operand.Mem) {
			products := emit.Vector()
			build.VMULPD(values, y, products)
			for i := range emit.Lanes() / 2 {
				place, sum := next(), build.XMM()
				build.VADDPD(place, pairOf(products, i), sum)
				build.VMOVUPD(sum, place)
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
