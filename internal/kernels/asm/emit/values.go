package emit

import (
	"fmt"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
)

// Precision is the width in bytes of a matrix's stored values.
type Precision int

// Precisions lists the widths that kernels are written for.
var Precisions = []Precision{8, 4}

// Type returns the Go type of a value.
func (p Precision) Type() string { return fmt.Sprintf("float%d", 8*p) }

// Suffix returns the end of a kernel's name.
func (p Precision) Suffix() string { return fmt.Sprintf("F%d", 8*p) }

// Four returns an operand with the four values at m, as float64.
func (p Precision) Four(m operand.Mem) operand.Op {
	if p == 8 {
		return m
	}
	v := build.YMM()
	build.VCVTPS2PD(m, v)
	return v
}

// Two returns an operand with the two values at m, as float64.
func (p Precision) Two(m operand.Mem) operand.Op {
	if p == 8 {
		return m
	}
	v := build.XMM()
	build.VCVTPS2PD(m, v)
	return v
}

// One returns an operand with the value at m, as float64.
func (p Precision) One(m operand.Mem) operand.Op {
	if p == 8 {
		return m
	}
	v := build.XMM()
	build.VMOVSS(m, v)
	build.VCVTSS2SD(v, v, v)
	return v
}
