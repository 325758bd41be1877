// Package neon translates avo's AVX2 functions to arm64, so that a kernel is written once.
//
// It works on avo's virtual registers. A 256-bit one becomes two of NEON's, an operand in
// memory becomes a load, and registers are then allocated afresh. The results are the same bit
// for bit, but for one rule: after a scalar instruction, only the lowest lane may be used.
// An instruction that it does not know is an error, to be mended in integer.go or vector.go.
package neon

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"slices"

	"github.com/mmcloughlin/avo/ir"
	"github.com/mmcloughlin/avo/reg"
)

// Translate returns the assembly of the functions, whose constants are among the globals.
func Translate(functions []*ir.Function, globals []*ir.Global) (text []byte, err error) {
	var out bytes.Buffer
	constants := &pool{globals: globals}
	for _, source := range functions {
		f := &function{pool: constants, frame: source.LocalSize, named: map[part]register{}, loaded: map[int]register{}}
		if err := f.translate(source); err != nil {
			return nil, fmt.Errorf("%s: %w", source.Name, err)
		}
		places := f.allocate()
		fmt.Fprintf(&out, "\n// %s\nTEXT ·%s(SB), NOSPLIT, $%d-%d\n", source.Stub(), source.Name, f.frame, source.ArgumentBytes())
		for _, i := range f.code {
			out.WriteString(i.print(places))
		}
	}
	if len(constants.data) > 0 {
		out.WriteString("\n")
		for at := 0; at < len(constants.data); at += 8 {
			fmt.Fprintf(&out, "DATA constants<>+%d(SB)/8, $0x%016x\n", at, binary.LittleEndian.Uint64(constants.data[at:]))
		}
		fmt.Fprintf(&out, "GLOBL constants<>(SB), RODATA|NOPTR, $%d\n", len(constants.data))
	}
	return out.Bytes(), nil
}

// A register is virtual until it is given a place. Those for vectors are odd.
type register int

func (r register) isVector() bool { return r%2 == 1 }

// An instruction is a line of arm64 assembly.
type instruction struct {
	// format takes the numbers of out and then of in. One that is changed in place is in both.
	format  string
	out, in []register

	// opcode is set if Go's assembler lacks the instruction. Then format is only a comment.
	opcode uint32

	label, jump          string
	ends                 bool // Control does not reach the next line.
	move, flags, literal bool // It copies in to out, sets the flags, or loads a constant.
}

func (i instruction) print(places map[register]int) string {
	if i.label != "" {
		return i.label + ":\n"
	}
	var numbers []any
	word := i.opcode
	for k, r := range slices.Concat(i.out, i.in) {
		numbers = append(numbers, places[r])
		if k < 3 {
			word |= uint32(places[r]) << []int{0, 5, 16}[k]
		}
	}
	switch line := fmt.Sprintf(i.format, numbers...); {
	case i.move && numbers[0] == numbers[1]:
		return ""
	case i.opcode != 0:
		return fmt.Sprintf("\tWORD $0x%08x // %s\n", word, line)
	default:
		return "\t" + line + "\n"
	}
}

// A part is one of avo's registers, or a half of one.
type part struct {
	id   reg.ID
	half int
}

// A function is the translation of one.
type function struct {
	code, prologue []instruction
	frame          int // bytes of locals
	registers      int
	named          map[part]register
	sums           map[sum]register // addresses that are known at this point

	pool     *pool
	poolBase register
	loaded   map[int]register // constants, by their offset in the pool
}

// unsupported is thrown by the translation of one instruction.
type unsupported string

func (f *function) translate(source *ir.Function) (err error) {
	var current *ir.Instruction
	defer func() {
		if r := recover(); r != nil {
			what, expected := r.(unsupported)
			if !expected {
				panic(r)
			}
			err = fmt.Errorf("%s: cannot translate %s", current.OpcodeWithSuffixes(), what)
		}
	}()
	f.sums, f.poolBase = map[sum]register{}, f.newInteger()
	f.prologue = []instruction{{format: "MOVD $constants<>(SB), R%[1]d", out: []register{f.poolBase}}}
	for k, node := range source.Nodes {
		switch node := node.(type) {
		case ir.Label:
			f.code = append(f.code, instruction{label: string(node)})
			clear(f.sums)
		case *ir.Instruction:
			if current = node; !f.integer(node, flagsAreRead(source.Nodes[k+1:])) {
				f.vector(node)
			}
		}
	}
	f.code = append(f.prologue, f.code...)
	return nil
}

func (f *function) newInteger() register {
	f.registers++
	return register(2 * f.registers)
}

func (f *function) newVector() register { return f.newInteger() + 1 }

// of returns the register that stands for one of avo's, or for a half of it.
func (f *function) of(r reg.Register, half int) register {
	key := part{r.ID(), half}
	if _, known := f.named[key]; !known {
		if f.named[key] = f.newInteger(); r.Kind() == reg.KindVector {
			f.named[key]++
		}
	}
	return f.named[key]
}

func (f *function) emit(i instruction) {
	f.code = append(f.code, i)
	for s := range f.sums {
		if slices.Contains(i.out, s.base) || slices.Contains(i.out, s.index) {
			delete(f.sums, s)
		}
	}
}

// set emits an instruction with one result, and returns that.
func (f *function) set(out register, format string, in ...register) register {
	f.emit(instruction{format: format, out: []register{out}, in: in})
	return out
}

func (f *function) move(to, from register) register {
	format := "MOVD R%[2]d, R%[1]d"
	if to.isVector() {
		format = "VMOV V%[2]d.B16, V%[1]d.B16"
	}
	f.emit(instruction{format: format, out: []register{to}, in: []register{from}, move: true})
	return to
}
