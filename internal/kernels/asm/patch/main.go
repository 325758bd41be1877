// Command patch writes the assembly of the kernels on groups of 8×8 patches. A
// row of a patch is one register of float32.
package main

//go:generate go run .

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"

	"github.com/cauchy/cauchy/internal/kernels/asm/emit"
)

const (
	side       = 8
	depth      = 16 // patches in a group
	rowBytes   = 4 * side
	patchBytes = side * rowBytes
)

func main() {
	for range emit.FourLanes {
		distances()
		analyse()
		synthesise()
		shrink()
	}
	emit.Generate("patch")
}

func load(name string) reg.Register { return build.Load(build.Param(name), build.GP64()) }

// strideBytes loads the distance between the rows of a plane.
func strideBytes() reg.Register {
	stride := load("stride")
	build.SHLQ(operand.U8(2), stride)
	return stride
}

func broadcast(name string) reg.VecVirtual {
	arg, err := build.Param(name).Resolve()
	if err != nil {
		panic(err)
	}
	v := build.YMM()
	build.VBROADCASTSS(arg.Addr, v)
	return v
}

func at(base reg.Register, disp int) operand.Mem { return operand.Mem{Base: base, Disp: disp} }

// repeat emits a loop that runs body n times.
func repeat(label string, n int, body func()) {
	left := build.GP64()
	build.MOVQ(operand.U32(n), left)
	build.Label(label)
	body()
	build.DECQ(left)
	build.JNZ(operand.LabelRef(label))
}

// distances has one candidate in each lane, so it needs no sums across lanes.
func distances() {
	emit.Func("distances", "func(dst *[32]float32, ref, first *float32, stride int, bound float32) uint32")
	ref, first, stride := load("ref"), load("first"), strideBytes()
	sums := emit.Zeros(4)
	repeat("row", side, func() {
		for j := range side {
			pixel := build.YMM()
			build.VBROADCASTSS(at(ref, 4*j), pixel)
			for k, sum := range sums {
				d := sub(pixel, at(first, 4*j+rowBytes*k))
				build.VFMADD231PS(d, d, sum)
			}
		}
		build.ADDQ(stride, ref)
		build.ADDQ(stride, first)
	})
	dst, bound, mask := load("dst"), broadcast("bound"), build.GP32()
	build.XORL(mask, mask)
	for k, sum := range sums {
		const less = 1
		bits := build.GP32()
		build.VMOVUPS(sum, at(dst, rowBytes*k))
		build.VCMPPS(operand.U8(less), bound, sum, sum)
		build.VMOVMSKPS(sum, bits)
		build.SHLL(operand.U8(side*k), bits)
		build.ORL(bits, mask)
	}
	emit.Return(mask)
}

// corner returns the offset in bytes of the next patch, and advances corners.
func corner(corners reg.Register) reg.Register {
	offset := build.GP64()
	build.MOVQ(at(corners, 0), offset)
	build.SHLQ(operand.U8(2), offset)
	build.ADDQ(operand.U8(8), corners)
	return offset
}

func analyse() {
	emit.Func("analyse", "func(group *[16][64]float32, plane *float32, stride int, corners *[16]int)")
	g, plane, stride, corners := load("group"), load("plane"), strideBytes(), load("corners")
	repeat("patch", depth, func() {
		var x block
		offset := corner(corners)
		for i := range x {
			x[i] = fetch(operand.Mem{Base: plane, Index: offset, Scale: 1})
			build.ADDQ(stride, offset)
		}
		for i, v := range dct(transpose(dct(x))) {
			build.VMOVUPS(v, at(g, rowBytes*i))
		}
		build.ADDQ(operand.U32(patchBytes), g)
	})
	g = load("group")
	repeat("row", side, func() {
		build.VMOVUPS(mul(haar(g, 0, depth), haarScale(depth)), at(g, 0))
		build.ADDQ(operand.U8(rowBytes), g)
	})
	emit.Return()
}

func synthesise() {
	emit.Func("synthesise", "func(sum, weights *float32, stride int, corners *[16]int, group *[16][64]float32, window *[64]float32)")
	g := load("group")
	repeat("row", side, func() {
		unhaar(g, 0, depth, mul(fetch(at(g, 0)), haarScale(depth)))
		build.ADDQ(operand.U8(rowBytes), g)
	})
	g = load("group")
	sum, weights, stride, corners, window := load("sum"), load("weights"), strideBytes(), load("corners"), load("window")
	repeat("patch", depth, func() {
		var x block
		for i := range x {
			x[i] = fetch(at(g, rowBytes*i))
		}
		offset := corner(corners)
		for i, v := range undct(transpose(undct(x))) {
			w := fetch(at(window, rowBytes*i))
			pixels, total := operand.Mem{Base: sum, Index: offset, Scale: 1}, operand.Mem{Base: weights, Index: offset, Scale: 1}
			build.VFMADD213PS(pixels, w, v)
			build.VMOVUPS(v, pixels)
			build.VMOVUPS(add(w, total), total)
			build.ADDQ(stride, offset)
		}
		build.ADDQ(operand.U32(patchBytes), g)
	})
	emit.Return()
}

func shrink() {
	emit.Func("shrink", "func(group, pilot *[16][64]float32, level *[64]float32) float32")
	g, pilot, level, sums := load("group"), load("pilot"), load("level"), emit.Zeros(2)
	repeat("patch", depth, func() {
		for i := range side {
			power := fetch(at(pilot, rowBytes*i))
			power = mul(power, power)
			power = mul(power, power)
			gain := binary(build.VDIVPS, power, add(power, at(level, rowBytes*i)))
			build.VMOVUPS(mul(gain, at(g, rowBytes*i)), at(g, rowBytes*i))
			build.VFMADD231PS(gain, gain, sums[i%2])
		}
		build.ADDQ(operand.U32(patchBytes), g)
		build.ADDQ(operand.U32(patchBytes), pilot)
	})
	total, high := add(sums[0], sums[1]), build.XMM()
	build.VEXTRACTF128(operand.U8(1), total, high)
	build.VADDPS(total.AsX(), high, high)
	build.VHADDPS(high, high, high)
	build.VHADDPS(high, high, high)
	emit.Return(high)
}
