package neon

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"math/bits"
	"slices"

	"github.com/mmcloughlin/avo/ir"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// linkBytes is the return address, which lies under a function's locals.
const linkBytes = 8

// A sum is base + scale·index, which most of arm64's loads cannot form themselves.
type sum struct {
	base, index register
	scale       uint8
}

// address returns the text of an operand of so many bytes, and the registers in it, which are
// the instruction's from the given number on.
func (f *function) address(m operand.Mem, size, number int) (string, []register) {
	switch {
	case m.Base == reg.FramePointer:
		return m.Asm(), nil
	case m.Base == reg.StackPointer && m.Index == nil:
		return fmt.Sprintf("%d(RSP)", linkBytes+m.Disp), nil
	case m.Base.Kind() != reg.KindGP || m.Index != nil && m.Index.Kind() != reg.KindGP:
		panic(unsupported("the address " + m.Asm()))
	}
	base := f.of(m.Base, 0)
	if m.Index != nil {
		s := sum{base, f.of(m.Index, 0), m.Scale}
		shift := bits.TrailingZeros8(s.scale)
		if m.Disp == 0 && size == int(s.scale) && size > 1 {
			return fmt.Sprintf("(R%%[%d]d)(R%%[%d]d<<%d)", number, number+1, shift), []register{s.base, s.index}
		}
		if _, known := f.sums[s]; !known {
			f.sums[s] = f.set(f.newInteger(), fmt.Sprintf("ADD R%%[3]d<<%d, R%%[2]d, R%%[1]d", shift), s.base, s.index)
		}
		base = f.sums[s]
	}
	return fmt.Sprintf("%d(R%%[%d]d)", m.Disp, number), []register{base}
}

var vectorMoves = map[int]string{4: "FMOVS", 8: "FMOVD", 16: "FMOVQ"}

// load returns the one or two vectors that hold so many bytes of memory, with zeros above them.
func (f *function) load(m operand.Mem, size int) (halves []register) {
	if m.Base == reg.StaticBase {
		for chunk := range slices.Chunk(f.pool.read(m, size), 16) {
			halves = append(halves, f.constant(chunk))
		}
		return halves
	}
	format := vectorMoves[size] + " %s, F%%[1]d"
	if halves = []register{f.newVector()}; size == 32 {
		format, halves = "FLDPQ %s, (F%%[1]d, F%%[2]d)", append(halves, f.newVector())
	}
	at, in := f.address(m, size, len(halves)+1)
	f.emit(instruction{format: fmt.Sprintf(format, at), out: slices.Clone(halves), in: in})
	return halves
}

func (f *function) store(m operand.Mem, size int, halves []register) {
	format := vectorMoves[size] + " F%%[1]d, %s"
	if size == 32 {
		format = "FSTPQ (F%%[1]d, F%%[2]d), %s"
	}
	at, in := f.address(m, size, len(halves)+1)
	f.emit(instruction{format: fmt.Sprintf(format, at), in: slices.Concat(halves, in)})
}

// constant returns a vector that is loaded on entry. If registers run short, it is loaded where it is used.
func (f *function) constant(value []byte) register {
	at := f.pool.place(value)
	if _, known := f.loaded[at]; !known {
		f.loaded[at] = f.newVector()
		f.prologue = append(f.prologue, instruction{format: fmt.Sprintf("FMOVQ %d(R%%[2]d), F%%[1]d", at),
			out: []register{f.loaded[at]}, in: []register{f.poolBase}, literal: true})
	}
	return f.loaded[at]
}

// A pool holds a file's constants, in pieces of 16 bytes.
type pool struct {
	globals []*ir.Global
	data    []byte
}

func (p *pool) place(value []byte) int {
	value = slices.Concat(value, make([]byte, 16-len(value)))
	for at := 0; at < len(p.data); at += 16 {
		if bytes.Equal(p.data[at:at+16], value) {
			return at
		}
	}
	p.data = append(p.data, value...)
	return len(p.data) - 16
}

// read returns what avo's data hold at an address.
func (p *pool) read(m operand.Mem, size int) []byte {
	k := slices.IndexFunc(p.globals, func(g *ir.Global) bool { return g.Symbol == m.Symbol })
	if k < 0 || m.Index != nil {
		panic(unsupported("the address " + m.Asm()))
	}
	data := make([]byte, p.globals[k].Size)
	for _, datum := range p.globals[k].Data {
		if _, err := binary.Encode(data[datum.Offset:], binary.LittleEndian, datum.Value); err != nil {
			panic(unsupported("the constant " + datum.Value.Asm()))
		}
	}
	return data[m.Disp:][:size]
}
