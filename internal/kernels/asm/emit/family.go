package emit

import (
	"fmt"
	"math"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// A Family is an instruction set. NEON's kernels are written as AVX2's, and translated.
type Family string

// The families, as the ends of their kernels' names.
const (
	AVX2   Family = "AVX2"
	AVX512 Family = "AVX512"
	NEON   Family = "NEON"
)

// Target is the family that is being written.
var Target Family

// EveryWidth is ranged over to write kernels for all families.
func EveryWidth(yield func() bool) { each(yield, AVX2, AVX512, NEON) }

// FourLanes is ranged over to write kernels that gain nothing from wider vectors.
// Processors with AVX-512 run their AVX2 form.
func FourLanes(yield func() bool) { each(yield, AVX2, NEON) }

func each(yield func() bool, families ...Family) {
	for _, Target = range families {
		if !yield() {
			return
		}
	}
}

// Lanes returns the number of float64 values in a vector.
func Lanes() int {
	if Target == AVX512 {
		return 8
	}
	return 4
}

// Bytes returns the size of a vector.
func Bytes() int { return 8 * Lanes() }

// Vector returns a new register.
func Vector() reg.VecVirtual {
	if Target == AVX512 {
		return build.ZMM()
	}
	return build.YMM()
}

var patterns = map[[2]uint64]operand.Mem{}

// Constant returns the address of a vector with c in every lane.
func Constant(c float64) operand.Mem { return pattern(math.Float64bits(c)) }

// Constant32 is Constant for lanes of float32.
func Constant32(c float32) operand.Mem { return pattern(uint64(math.Float32bits(c)) * (1<<32 + 1)) }

func pattern(bits uint64) operand.Mem {
	key := [2]uint64{bits, uint64(Lanes())}
	if _, known := patterns[key]; !known {
		patterns[key] = build.GLOBL(fmt.Sprint("constant", len(patterns)), build.RODATA|build.NOPTR)
		for lane := range Lanes() {
			build.DATA(8*lane, operand.U64(bits))
		}
	}
	return patterns[key]
}
