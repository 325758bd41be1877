package neon

import (
	"bytes"
	"fmt"
	"regexp"
	"strings"

	"github.com/mmcloughlin/avo/ir"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// A shape is the arrangement of a vector's lanes.
type shape string

const (
	doubles shape = "D2"
	singles shape = "S4"
	octets  shape = "B16"
)

func (s shape) laneBytes() int { return map[shape]int{doubles: 8, singles: 4}[s] }

// opcodes are the instructions that Go's assembler lacks, for singles. Bit 22 makes them doubles.
var opcodes = map[string]uint32{
	"FADD": 0x4e20d400, "FSUB": 0x4ea0d400, "FMUL": 0x6e20dc00, "FDIV": 0x6e20fc00, "FADDP": 0x6e20d400,
	"FSQRT": 0x6ea1f800, "FNEG": 0x6ea0f800, "FCMEQ": 0x4e20e400, "FCMGE": 0x6e20e400, "FCMGT": 0x6ea0e400,
	"CMLT0": 0x4ea0a800, "FCVTL": 0x0e217800, "FCVTL2": 0x4e217800, "FCVTN": 0x0e216800,
}

// apply returns name(a) or name(a, b), with the operands in Arm's order.
func (f *function) apply(name string, s shape, in ...register) register {
	return f.applyTo(f.newVector(), name, s, in...)
}

func (f *function) applyTo(out register, name string, s shape, in ...register) register {
	operands := "V%[2]d.@, V%[1]d.@"
	if len(in) > 1 {
		operands = "V%[3]d.@, " + operands
	}
	i := instruction{format: "V" + name + " " + strings.ReplaceAll(operands, "@", string(s)), out: []register{out}, in: in, opcode: opcodes[name]}
	if i.opcode != 0 && s == doubles {
		i.opcode |= 1 << 22
	}
	f.emit(i)
	return out
}

// update returns the result of an instruction that works in place on a copy of start.
func (f *function) update(name string, s shape, start, a, b register) register {
	v := f.move(f.newVector(), start)
	return f.applyTo(v, name, s, a, b, v)
}

func (f *function) zero() register { return f.set(f.newVector(), "VMOVI $0, V%[1]d.B16") }

// read returns the vectors that hold an operand's first so many bytes.
func (f *function) read(op operand.Op, size int) (halves []register) {
	if m, is := op.(operand.Mem); is {
		return f.load(m, size)
	}
	for half := 0; 16*half < size; half++ {
		halves = append(halves, f.of(op.(reg.Register), half))
	}
	return halves
}

// write sets an operand. As on amd64, writing half of a register clears the rest.
func (f *function) write(op operand.Op, size int, halves ...register) {
	if m, is := op.(operand.Mem); is {
		f.store(m, size, halves)
		return
	}
	if len(halves) == 1 {
		halves = append(halves, f.zero())
	}
	high := f.move(f.newVector(), halves[1]) // It may be the result's low half.
	f.move(f.of(op.(reg.Register), 0), halves[0])
	f.move(f.of(op.(reg.Register), 1), high)
}

// lanewise translates an instruction whose halves do not mix. The body has the inputs in Intel's order.
func (f *function) lanewise(inputs []operand.Op, result operand.Op, body func(in []register) register) {
	size := int(result.(reg.Register).Size())
	in := make([][]register, size/16)
	for k := range inputs {
		for half, r := range f.read(inputs[len(inputs)-1-k], size) {
			in[half] = append(in[half], r)
		}
	}
	var halves []register
	for _, in := range in {
		halves = append(halves, body(in))
	}
	f.write(result, size, halves...)
}

// equals are the instructions with a direct equal. Those without a shape take it from their suffix.
var equals = map[string]struct {
	name  string
	shape shape
}{
	"VADD": {"FADD", ""}, "VSUB": {"FSUB", ""}, "VMUL": {"FMUL", ""}, "VDIV": {"FDIV", ""}, "VSQRT": {"FSQRT", ""},
	"VHADD": {"FADDP", ""}, "VUNPCKL": {"ZIP1", ""}, "VUNPCKH": {"ZIP2", ""},
	"VAND": {"AND", octets}, "VOR": {"ORR", octets}, "VXOR": {"EOR", octets},
	"VPAND": {"AND", octets}, "VPOR": {"ORR", octets}, "VPXOR": {"EOR", octets},
	"VPADDQ": {"ADD", doubles}, "VPADDD": {"ADD", singles}, "VPSUBQ": {"SUB", doubles}, "VPSUBD": {"SUB", singles},
}

var fused = regexp.MustCompile(`^VF(N?)M(ADD|SUB)(132|213|231)$`)

// vector translates an instruction on vectors.
func (f *function) vector(i *ir.Instruction) {
	if i.Opcode == "VZEROUPPER" {
		return
	}
	if len(i.Operands) < 2 || len(i.Suffixes) > 0 {
		panic(unsupported("it"))
	}
	inputs, result := i.Operands[:len(i.Operands)-1], i.Operands[len(i.Operands)-1]
	if f.transfer(i.Opcode, inputs, result) || f.shuffle(i.Opcode, inputs, result) {
		return
	}
	name, s := i.Opcode, doubles
	if stem, is := strings.CutSuffix(name, "PS"); is {
		name, s = stem, singles
	}
	name = strings.TrimSuffix(name, "PD")
	switch equal := equals[name]; {
	case equal.name == "EOR" && operand.IsRegister(inputs[0]) && inputs[0] == inputs[1]:
		f.write(result, 32, f.zero(), f.zero())
	case equal.name != "":
		if equal.shape != "" {
			s = equal.shape
		}
		f.lanewise(inputs, result, func(in []register) register { return f.apply(equal.name, s, in...) })
	case fused.MatchString(name):
		f.lanewise(i.Operands, result, func(in []register) register { return f.fuse(fused.FindStringSubmatch(name), s, in) })
	case name == "VFMADD231SD":
		a, b, sum := f.read(inputs[0], 8)[0], f.read(inputs[1], 8)[0], f.read(result, 8)[0]
		f.write(result, 8, f.set(f.newVector(), "FMADDD F%[2]d, F%[4]d, F%[3]d, F%[1]d", a, b, sum))
	case name == "VMAX", name == "VMIN":
		// FMAX would pass on a NaN from either side, where amd64 returns its second operand.
		f.lanewise(inputs, result, func(in []register) register {
			greater, lesser := in[0], in[1]
			if name == "VMIN" {
				greater, lesser = lesser, greater
			}
			return f.update("BSL", octets, f.apply("FCMGT", s, greater, lesser), in[0], in[1])
		})
	case name == "VBLENDV":
		f.lanewise(inputs, result, func(in []register) register { return f.update("BSL", octets, f.apply("CMLT0", s, in[2]), in[1], in[0]) })
	case name == "VCMP":
		f.lanewise(inputs[1:], result, func(in []register) register { return f.compare(immediate(inputs[0]), s, in[0], in[1]) })
	case name == "VPSLLD":
		format := fmt.Sprintf("VSHL $%d, V%%[2]d.S4, V%%[1]d.S4", immediate(inputs[0]))
		f.lanewise(inputs[1:], result, func(in []register) register { return f.set(f.newVector(), format, in[0]) })
	case name == "VPSLLQ", name == "VPSRLQ":
		format := fmt.Sprintf("%s $%d, V%%[2]d.D2, V%%[1]d.D2", map[string]string{"VPSLLQ": "VSHL", "VPSRLQ": "VUSHR"}[name], immediate(inputs[0]))
		f.lanewise(inputs[1:], result, func(in []register) register { return f.set(f.newVector(), format, in[0]) })
	default:
		panic(unsupported("it"))
	}
}

func immediate(op operand.Op) int {
	value, is := op.(operand.U8)
	if !is {
		panic(unsupported("the operand " + op.Asm()))
	}
	return int(value)
}

// fuse returns ±a·b ± c. The digits of the instruction's name say which operands those are.
func (f *function) fuse(name []string, s shape, in []register) register {
	a, b, c := in[name[3][0]-'1'], in[name[3][1]-'1'], in[name[3][2]-'1']
	if name[2] == "SUB" {
		c = f.apply("FNEG", s, c)
	}
	if name[1] == "N" {
		return f.update("FMLS", s, c, a, b)
	}
	return f.update("FMLA", s, c, a, b)
}

func (f *function) compare(predicate int, s shape, a, b register) register {
	switch predicate & 15 { // The fifth bit is only about exceptions.
	case 0:
		return f.apply("FCMEQ", s, a, b)
	case 1:
		return f.apply("FCMGT", s, b, a)
	case 2:
		return f.apply("FCMGE", s, b, a)
	case 13:
		return f.apply("FCMGE", s, a, b)
	case 14:
		return f.apply("FCMGT", s, a, b)
	}
	panic(unsupported("the predicate"))
}

// sizeOf returns the size of the first operand that is a register.
func sizeOf(ops ...operand.Op) int {
	for _, op := range ops {
		if r, is := op.(reg.Register); is {
			return int(r.Size())
		}
	}
	return 0
}

// transfer translates a load, a store or a conversion, if the instruction is one.
func (f *function) transfer(name string, inputs []operand.Op, result operand.Op) bool {
	from := inputs[0]
	switch size := sizeOf(result, from); name {
	case "VMOVUPD", "VMOVUPS", "VMOVAPD", "VMOVAPS", "VMOVDQU", "VMOVDQA":
		f.write(result, size, f.read(from, size)...)
	case "VMOVSD", "MOVSD", "VMOVSS", "MOVSS":
		if size = 8; strings.HasSuffix(name, "SS") {
			size = 4
		}
		if len(inputs) > 1 {
			panic(unsupported("a merge"))
		}
		f.write(result, size, f.read(from, size)...)
	case "VMOVHPD":
		if len(inputs) == 1 {
			f.write(result, 8, f.apply("ZIP2", doubles, f.read(from, 16)[0], f.read(from, 16)[0]))
		} else {
			f.write(result, 16, f.apply("ZIP1", doubles, f.read(inputs[1], 16)[0], f.read(from, 8)[0]))
		}
	case "VBROADCASTSD", "VPBROADCASTQ", "VBROADCASTSS", "VPBROADCASTD", "VMOVDDUP":
		s := doubles
		if name == "VBROADCASTSS" || name == "VPBROADCASTD" {
			s = singles
		}
		if name == "VMOVDDUP" && size > 16 {
			panic(unsupported("its wide form"))
		}
		v := f.broadcast(from, s)
		f.write(result, size, []register{v, v}[:size/16]...)
	case "VCVTSS2SD":
		f.write(result, 8, f.set(f.newVector(), "FCVTSD F%[2]d, F%[1]d", f.read(from, 4)[0]))
	case "VCVTPS2PD":
		narrow := f.read(from, size/2)[0]
		f.write(result, size, []register{f.apply("FCVTL", doubles, narrow), f.apply("FCVTL2", doubles, narrow)}[:size/16]...)
	case "VCVTPD2PSY":
		wide := f.read(from, 32)
		f.write(result, 16, f.apply("ZIP1", doubles, f.apply("FCVTN", doubles, wide[0]), f.apply("FCVTN", doubles, wide[1])))
	case "VPMOVZXBD":
		v := f.set(f.newVector(), "VUXTL V%[2]d.B8, V%[1]d.H8", f.read(from, size/4)[0])
		f.write(result, size, []register{f.set(f.newVector(), "VUXTL V%[2]d.H4, V%[1]d.S4", v), f.set(f.newVector(), "VUXTL2 V%[2]d.H8, V%[1]d.S4", v)}[:size/16]...)
	case "VPMOVZXBQ":
		v := f.set(f.newVector(), "VUXTL V%[2]d.B8, V%[1]d.H8", f.read(from, 4)[0])
		v = f.set(f.newVector(), "VUXTL V%[2]d.H4, V%[1]d.S4", v)
		f.write(result, size, []register{f.set(f.newVector(), "VUXTL V%[2]d.S2, V%[1]d.D2", v), f.set(f.newVector(), "VUXTL2 V%[2]d.S4, V%[1]d.D2", v)}[:size/16]...)
	default:
		return false
	}
	return true
}

func (f *function) broadcast(from operand.Op, s shape) register {
	if m, is := from.(operand.Mem); is && m.Base == reg.StaticBase {
		return f.constant(bytes.Repeat(f.pool.read(m, s.laneBytes()), 16/s.laneBytes()))
	}
	return f.set(f.newVector(), fmt.Sprintf("VDUP V%%[2]d.%c[0], V%%[1]d.%s", s[0], s), f.read(from, s.laneBytes())[0])
}

// shuffle translates an instruction that moves data between the halves, if it is one.
func (f *function) shuffle(name string, inputs []operand.Op, result operand.Op) bool {
	switch name {
	case "VBROADCASTF128":
		half := f.read(inputs[0], 16)[0]
		f.write(result, 32, half, half)
	case "VEXTRACTF128":
		f.write(result, 16, f.read(inputs[1], 32)[immediate(inputs[0])])
	case "VINSERTF128":
		halves := f.read(inputs[2], 32)
		halves[immediate(inputs[0])] = f.read(inputs[1], 16)[0]
		f.write(result, 32, halves...)
	case "VPERM2F128":
		choice, halves := immediate(inputs[0]), append(f.read(inputs[2], 32), f.read(inputs[1], 32)...)
		if choice&0x88 != 0 {
			panic(unsupported("a cleared half"))
		}
		f.write(result, 32, halves[choice&3], halves[choice>>4&3])
	case "VMOVMSKPS":
		if sizeOf(inputs[0]) != 32 {
			panic(unsupported("its narrow form"))
		}
		// The signs become eight bytes of 0 or 1, which a product gathers in its top byte.
		v := f.apply("UZP2", "H8", f.read(inputs[0], 32)...)
		v = f.set(f.newVector(), "VUSHR $7, V%[2]d.B16, V%[1]d.B16", f.apply("UZP2", octets, v, v))
		signs := f.set(f.newInteger(), "VMOV V%[2]d.D[0], R%[1]d", v)
		signs = f.set(f.newInteger(), "MUL R%[3]d, R%[2]d, R%[1]d", signs, f.value(operand.U64(0x0102040810204080)))
		f.set(f.value(result), "LSR $56, R%[2]d, R%[1]d", signs)
	default:
		return false
	}
	return true
}
