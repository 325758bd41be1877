// Command patch writes the assembly of the kernels on groups of 8×8 patches. A
// row of a patch is eight float32. An AVX-512 register holds that row of two patches,
// k and k + 8, and so does its form of a group.
package main

//go:generate go run .

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"

	"github.com/cauchy/cauchy/internal/kernels/asm/emit"
)

const (
	side     = 8
	depth    = 16 // patches in a group
	rowBytes = 4 * side
)

// abreast is the number of patches in a register.
func abreast() int { return emit.Bytes() / rowBytes }

// blockBytes is the size of the patches that are transformed together, and blocks their number in a group.
func blockBytes() int { return side * emit.Bytes() }
func blocks() int     { return depth / abreast() }

func main() {
	for range emit.EveryWidth {
		distances()
		analyse()
		synthesise()
		shrink()
		cover()
		normalise()
		narrow()
		widen()
		addScaled()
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
	v := emit.Vector()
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
	// Wide vectors take turns at several sets of sums, to hide the latency.
	width, sums := 4/abreast(), emit.Zeros(4*abreast())
	repeat("row", side, func() {
		for j := range side {
			pixel := emit.Vector()
			build.VBROADCASTSS(at(ref, 4*j), pixel)
			for k := range width {
				d := sub(pixel, at(first, 4*j+emit.Bytes()*k))
				build.VFMADD231PS(d, d, sums[(j*width+k)%len(sums)])
			}
		}
		build.ADDQ(stride, ref)
		build.ADDQ(stride, first)
	})
	for k := len(sums) - 1; k >= width; k-- {
		build.VADDPS(sums[k], sums[k-width], sums[k-width])
	}
	dst, bound, mask := load("dst"), broadcast("bound"), build.GP32()
	build.XORL(mask, mask)
	for k, sum := range sums[:width] {
		build.VMOVUPS(sum, at(dst, emit.Bytes()*k))
		bits := below(sum, bound)
		build.SHLL(operand.U8(side*abreast()*k), bits)
		build.ORL(bits, mask)
	}
	emit.Return(mask)
}

// below returns a bit for each lane in which v is less than bound, and spoils v.
func below(v, bound vector) reg.Register {
	const less = operand.U8(1)
	bits := build.GP32()
	if emit.Target == emit.AVX512 {
		mask := build.K()
		build.VCMPPS(less, bound, v, mask)
		build.KMOVW(mask, bits)
	} else {
		build.VCMPPS(less, bound, v, v)
		build.VMOVMSKPS(v, bits)
	}
	return bits
}

// firstRows returns the addresses of the next block's patches, and advances corners.
func firstRows(plane, corners reg.Register) (rows []reg.Register) {
	for k := range abreast() {
		row := build.GP64()
		build.MOVQ(at(corners, 8*k*blocks()), row)
		build.LEAQ(operand.Mem{Base: plane, Index: row, Scale: 4}, row)
		rows = append(rows, row)
	}
	build.ADDQ(operand.U8(8), corners)
	return rows
}

func analyse() {
	emit.Func("analyse", "func(group *[16][64]float32, plane *float32, stride int, corners *[16]int)")
	g, plane, stride, corners := load("group"), load("plane"), strideBytes(), load("corners")
	holdCosines()
	repeat("patch", blocks(), func() {
		var x block
		rows := firstRows(plane, corners)
		for i := range x {
			x[i] = emit.Vector()
			if build.VMOVUPS(at(rows[0], 0), x[i].AsY()); len(rows) > 1 {
				build.VINSERTF32X8(operand.U8(1), at(rows[1], 0), x[i], x[i])
			}
			for _, row := range rows {
				build.ADDQ(stride, row)
			}
		}
		for i, v := range dct(transpose(dct(x))) {
			build.VMOVUPS(v, at(g, emit.Bytes()*i))
		}
		build.ADDQ(operand.U32(blockBytes()), g)
	})
	g = load("group")
	repeat("row", side, func() {
		build.VMOVUPS(mul(acrossHalves(haar(g, 0, blocks())), haarScale(depth)), at(g, 0))
		build.ADDQ(operand.U8(emit.Bytes()), g)
	})
	emit.Return()
}

// fetchRow loads a row of a patch for each patch in a register.
func fetchRow(from operand.Mem) vector {
	if abreast() == 1 {
		return fetch(from)
	}
	v := emit.Vector()
	build.VBROADCASTF32X8(from, v)
	return v
}

func synthesise() {
	emit.Func("synthesise", "func(sum *float32, stride int, corners *[16]int, group *[16][64]float32, window *[64]float32, weight float32)")
	g, weight := load("group"), broadcast("weight")
	scales := map[int]vector{}
	for n := 2; n <= depth; n *= 2 {
		scales[n] = mul(weight, haarScale(n))
	}
	repeat("row", side, func() {
		unhaar(g, 0, blocks(), scales, acrossHalves(mul(scales[depth], at(g, 0))))
		build.ADDQ(operand.U8(emit.Bytes()), g)
	})
	g = load("group")
	sum, stride, corners, window := load("sum"), strideBytes(), load("corners"), load("window")
	holdCosines()
	repeat("patch", blocks(), func() {
		var x block
		for i := range x {
			x[i] = fetch(at(g, emit.Bytes()*i))
		}
		x = undct(transpose(undct(x)))
		// The patches may overlap, so one is added after the other.
		for k, row := range firstRows(sum, corners) {
			for i, v := range x {
				pixels := build.YMM()
				if build.VMOVUPS(at(row, 0), pixels); k > 0 {
					build.VEXTRACTF32X8(operand.U8(1), v, v.AsY())
				}
				build.VFMADD231PS(at(window, rowBytes*i), v.AsY(), pixels)
				build.VMOVUPS(pixels, at(row, 0))
				build.ADDQ(stride, row)
			}
		}
		build.ADDQ(operand.U32(blockBytes()), g)
	})
	emit.Return()
}

func shrink() {
	emit.Func("shrink", "func(group, pilot *[16][64]float32, level *[64]float32) float32")
	g, pilot, level, sums := load("group"), load("pilot"), load("level"), emit.Zeros(2)
	repeat("row", side, func() {
		levels := fetchRow(at(level, 0))
		for k := range blocks() {
			power := fetch(at(pilot, blockBytes()*k))
			power = mul(power, power)
			power = mul(power, power)
			gain := binary(build.VDIVPS, power, add(power, levels))
			build.VMOVUPS(mul(gain, at(g, blockBytes()*k)), at(g, blockBytes()*k))
			build.VFMADD231PS(gain, gain, sums[k%2])
		}
		build.ADDQ(operand.U8(emit.Bytes()), g)
		build.ADDQ(operand.U8(emit.Bytes()), pilot)
		build.ADDQ(operand.U8(rowBytes), level)
	})
	total, high := acrossHalves(add(sums[0], sums[1])), build.XMM()
	build.VEXTRACTF128(operand.U8(1), total.AsY(), high)
	build.VADDPS(total.AsX(), high, high)
	build.VHADDPS(high, high, high)
	build.VHADDPS(high, high, high)
	emit.Return(high)
}
