package emit

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// A Span is the lanes of a vector that a loop's step works on. The zero value is all of them.
type Span struct{ mask reg.Register }

// Tail emits the step after a loop over whole vectors, for the elements from i to n if there are
// any. Only AVX-512 has one: the other families' callers leave no elements over.
func Tail(i, n reg.Register, body func(Span)) {
	if Target != AVX512 {
		return
	}
	left, ones, mask := build.GP64(), build.GP64(), build.K()
	build.MOVQ(n, left)
	build.SUBQ(i, left)
	build.JEQ(operand.LabelRef("no_tail"))
	build.MOVQ(operand.I32(-1), ones)
	build.BZHIQ(left, ones, ones)
	build.KMOVQ(ones, mask)
	body(Span{mask})
	build.Label("no_tail")
}

// Fetch loads the span's values into a new register, as float64 and with zeros in the other lanes.
func (s Span) Fetch(from operand.Mem, p Precision) reg.VecVirtual {
	v := Vector()
	switch {
	case s.mask == nil && p == 8:
		build.VMOVUPD(from, v)
	case s.mask == nil:
		build.VCVTPS2PD(from, v)
	case p == 8:
		build.VMOVUPD_Z(from, s.mask, v)
	default:
		build.VCVTPS2PD_Z(from, s.mask, v)
	}
	return v
}

// Operand is Fetch, but leaves in memory what an instruction can read there.
func (s Span) Operand(from operand.Mem, p Precision) operand.Op {
	if s.mask == nil && p == 8 {
		return from
	}
	return s.Fetch(from, p)
}

// Store writes the span's lanes of v.
func (s Span) Store(v reg.VecVirtual, to operand.Mem) {
	if s.mask == nil {
		build.VMOVUPD(v, to)
	} else {
		build.VMOVUPD(v, s.mask, to)
	}
}

// AddProduct adds a·b to the span's lanes of sum.
func (s Span) AddProduct(a operand.Op, b, sum reg.VecVirtual) {
	if s.mask == nil {
		build.VFMADD231PD(a, b, sum)
	} else {
		build.VFMADD231PD(a, b, s.mask, sum)
	}
}
