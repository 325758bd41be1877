// Package emit holds the instruction sequences that several kernels share.
package emit

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// Base loads the address of a slice argument's first element.
func Base(name string) reg.Register { return build.Load(build.Param(name).Base(), build.GP64()) }

// Len loads the length of a slice argument.
func Len(name string) reg.Register { return build.Load(build.Param(name).Len(), build.GP64()) }

// Broadcast loads a float64 argument into all lanes.
func Broadcast(name string) reg.VecVirtual {
	arg, err := build.Param(name).Resolve()
	if err != nil {
		panic(err)
	}
	v := Vector()
	build.VBROADCASTSD(arg.Addr, v)
	return v
}

// Zeros returns n cleared vector registers.
func Zeros(n int) []reg.VecVirtual {
	vs := make([]reg.VecVirtual, n)
	for i := range vs {
		vs[i] = Vector()
		build.VXORPD(vs[i], vs[i], vs[i])
	}
	return vs
}

// Fetch loads a vector into a new register.
func Fetch(from operand.Mem) reg.VecVirtual {
	v := Vector()
	build.VMOVUPD(from, v)
	return v
}

// While emits a loop that runs body as long as i < end. The body advances i.
func While(label string, i, end operand.Op, body func()) {
	build.JMP(operand.LabelRef(label + "_test"))
	build.Label(label)
	body()
	build.Label(label + "_test")
	build.CMPQ(i, end)
	build.JLT(operand.LabelRef(label))
}

// Total adds up all lanes of the given registers, into the low lane of the first.
func Total(vs ...reg.VecVirtual) reg.Register {
	for _, v := range vs[1:] {
		build.VADDPD(v, vs[0], vs[0])
	}
	if vs[0].Size() == 64 {
		upper := build.YMM()
		build.VEXTRACTF64X4(operand.U8(1), vs[0], upper)
		build.VADDPD(upper, vs[0].AsY(), vs[0].AsY())
	}
	low, high := vs[0].AsX(), build.XMM()
	build.VEXTRACTF128(operand.U8(1), vs[0].AsY(), high)
	build.VADDPD(high, low, low)
	build.VHADDPD(low, low, low)
	return low
}

// Return closes a function, with a float64 result if one is given.
func Return(result ...reg.Register) {
	build.VZEROUPPER()
	for i, r := range result {
		build.Store(r, build.ReturnIndex(i))
	}
	build.RET()
}
