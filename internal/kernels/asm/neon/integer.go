package neon

import (
	"fmt"
	"math/bits"
	"strings"

	"github.com/mmcloughlin/avo/ir"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// conditions are those after a comparison, for which the two processors' carries are opposite.
var conditions = map[string]string{
	"EQ": "EQ", "E": "EQ", "Z": "EQ", "NE": "NE", "NZ": "NE", "LT": "LT", "LE": "LE", "GT": "GT", "GE": "GE",
	"CS": "LO", "CC": "HS", "HI": "HI", "LS": "LS",
}

// arithmetic has each instruction's equal, and the form of that which sets the flags.
var arithmetic = map[string][2]string{
	"ADDQ": {"ADD", "ADDS"}, "SUBQ": {"SUB", "SUBS"}, "INCQ": {"ADD", "ADDS"}, "DECQ": {"SUB", "SUBS"},
	"ANDQ": {"AND", "ANDS"}, "ANDL": {"ANDW", "ANDSW"}, "ADCQ": {"ADC", "ADCS"},
	"ORQ": {"ORR"}, "ORL": {"ORRW"}, "XORQ": {"EOR"}, "XORL": {"EORW"},
	"SHLQ": {"LSL"}, "SHLL": {"LSLW"}, "SHRQ": {"LSR"}, "SHRL": {"LSRW"}, "SARQ": {"ASR"}, "IMULQ": {"MUL"},
}

var integerMoves = map[string]struct {
	name string
	size int
}{
	"MOVQ": {"MOVD", 8}, "MOVL": {"MOVWU", 4}, "MOVLQSX": {"MOVW", 4}, "MOVLQZX": {"MOVWU", 4},
	"MOVWLZX": {"MOVHU", 2}, "MOVWQZX": {"MOVHU", 2}, "MOVWQSX": {"MOVH", 2}, "MOVBLZX": {"MOVBU", 1}, "MOVBQZX": {"MOVBU", 1},
}

// flagsAreRead reports whether the code reads the flags before it sets them. They may not cross a label.
func flagsAreRead(code []ir.Node) bool {
	for _, node := range code {
		i, is := node.(*ir.Instruction)
		if !is {
			return false
		}
		if i.IsConditional || i.Opcode == "ADCQ" || strings.HasPrefix(i.Opcode, "CMOV") {
			return true
		}
		if _, sets := arithmetic[i.Opcode]; sets || i.Opcode == "CMPQ" || i.Opcode == "TESTQ" {
			return false
		}
	}
	return false
}

// integer translates an instruction on integers, addresses or the flow of control, if it is one.
func (f *function) integer(i *ir.Instruction, setFlags bool) bool {
	ops := i.Operands
	switch name := i.Opcode; {
	case name == "RET":
		f.emit(instruction{format: "RET", ends: true})
	case name == "JMP":
		f.emit(instruction{format: "B " + ops[0].Asm(), jump: ops[0].Asm(), ends: true})
	case i.IsBranch:
		f.emit(instruction{format: "B" + condition(name[1:]) + " " + ops[0].Asm(), jump: ops[0].Asm()})
	case strings.HasPrefix(name, "CMOVQ"):
		to := f.value(ops[1])
		f.set(to, "CSEL "+condition(name[5:])+", R%[2]d, R%[3]d, R%[1]d", f.value(ops[0]), to)
	case name == "CMPQ" && operand.IsMem(ops[1]), name == "CMPQ" && operand.IsRegister(ops[1]):
		f.emit(instruction{format: "CMP R%[2]d, R%[1]d", in: []register{f.value(ops[0]), f.value(ops[1])}, flags: true})
	case name == "CMPQ":
		f.emit(instruction{format: "CMP " + ops[1].Asm() + ", R%[1]d", in: []register{f.value(ops[0])}, flags: true})
	case name == "TESTQ":
		f.emit(instruction{format: "TST R%[2]d, R%[1]d", in: []register{f.value(ops[0]), f.value(ops[1])}, flags: true})
	case name == "NEGQ":
		f.set(f.value(ops[0]), "NEG R%[2]d, R%[1]d", f.value(ops[0]))
	case name == "IMUL3Q":
		f.set(f.value(ops[2]), "MUL R%[3]d, R%[2]d, R%[1]d", f.value(ops[1]), f.value(ops[0]))
	case name == "LEAQ":
		f.loadAddress(f.value(ops[1]), ops[0].(operand.Mem))
	case strings.HasPrefix(name, "PREFETCH"):
		at, in := f.address(ops[0].(operand.Mem), 0, 1)
		f.emit(instruction{format: "PRFM " + at + ", " + map[string]string{"T0": "PLDL1KEEP", "T1": "PLDL2KEEP", "T2": "PLDL3KEEP", "NTA": "PLDL1STRM"}[name[8:]], in: in})
	case integerMoves[name].size > 0:
		f.moveInteger(name, ops[0], ops[1])
	case arithmetic[name][0] != "":
		f.calculate(name, ops, setFlags)
	default:
		return false
	}
	return true
}

func condition(name string) string {
	if conditions[name] == "" {
		panic(unsupported("the condition"))
	}
	return conditions[name]
}

// value returns the register that an operand is, or a new one that holds its 64 bits.
func (f *function) value(op operand.Op) register {
	switch op := op.(type) {
	case reg.Register:
		if op.Kind() != reg.KindGP {
			panic(unsupported("a vector as an integer"))
		}
		return f.of(op, 0)
	case operand.Mem:
		at, in := f.address(op, 8, 2)
		return f.set(f.newInteger(), "MOVD "+at+", R%[1]d", in...)
	}
	return f.set(f.newInteger(), "MOVD "+op.Asm()+", R%[1]d")
}

func (f *function) moveInteger(opcode string, from, to operand.Op) {
	move := integerMoves[opcode]
	if m, stores := to.(operand.Mem); stores {
		value := f.value(from)
		at, in := f.address(m, move.size, 2)
		f.emit(instruction{format: strings.TrimSuffix(move.name, "U") + " R%[1]d, " + at, in: append([]register{value}, in...)})
	} else if m, loads := from.(operand.Mem); loads {
		at, in := f.address(m, move.size, 2)
		f.set(f.value(to), move.name+" "+at+", R%[1]d", in...)
	} else if move.size == 8 {
		f.move(f.value(to), f.value(from))
	} else {
		f.set(f.value(to), move.name+" R%[2]d, R%[1]d", f.value(from))
	}
}

func (f *function) loadAddress(to register, m operand.Mem) {
	from := f.value(m.Base)
	if m.Index != nil {
		from = f.set(f.newInteger(), fmt.Sprintf("ADD R%%[3]d<<%d, R%%[2]d, R%%[1]d", bits.TrailingZeros8(m.Scale)), from, f.value(m.Index))
	}
	if m.Disp != 0 {
		from = f.set(f.newInteger(), fmt.Sprintf("ADD $%d, R%%[2]d, R%%[1]d", m.Disp), from)
	}
	f.move(to, from)
}

func (f *function) calculate(opcode string, ops []operand.Op, setFlags bool) {
	if len(ops) == 1 {
		ops = []operand.Op{operand.U8(1), ops[0]}
	}
	name := arithmetic[opcode][0]
	if setFlags {
		name = arithmetic[opcode][1]
	}
	if name == "" || !operand.IsRegister(ops[1]) {
		panic(unsupported("its flags, or a result in memory"))
	}
	to := f.value(ops[1])
	i := instruction{out: []register{to}, in: []register{to}, flags: setFlags}
	if _, immediate := ops[0].(operand.Constant); immediate && name != "ADC" {
		i.format = name + " " + ops[0].Asm() + ", R%[2]d, R%[1]d"
	} else if from := f.value(ops[0]); from == to && strings.HasPrefix(opcode, "XOR") {
		i.format, i.in = "MOVD ZR, R%[1]d", nil
	} else {
		i.format, i.in = name+" R%[3]d, R%[2]d, R%[1]d", []register{to, from}
	}
	f.emit(i)
}
