// Package cpu decides, once, which family of kernels this process runs.
package cpu

import (
	"os"
	"runtime"
	"slices"
	"strings"

	"github.com/klauspost/cpuid/v2"
)

// A Family is an instruction set that kernels are written for.
type Family uint8

// The families. Portable is the assembly's Go twins.
const (
	Portable Family = iota
	AVX2
	AVX512
	NEON
)

// Families lists them all, whatever this processor has.
var Families = []Family{Portable, AVX2, AVX512, NEON}

func (f Family) String() string { return [...]string{"portable", "avx2", "avx512", "neon"}[f] }

// Available reports whether this processor can run the family.
func (f Family) Available() bool {
	switch f {
	case AVX2:
		return runtime.GOARCH == "amd64" && cpuid.CPU.Supports(cpuid.AVX2, cpuid.FMA3)
	case AVX512:
		return AVX2.Available() && cpuid.CPU.Supports(cpuid.AVX512F, cpuid.AVX512DQ, cpuid.AVX512BW, cpuid.AVX512VL)
	case NEON:
		return runtime.GOARCH == "arm64"
	}
	return true
}

// gains reports whether the family is worth running unasked. The first processors with
// AVX-512 slow their clock for it. Those from Ice Lake and Zen 4 on do not, and have VBMI2.
func (f Family) gains() bool { return f != AVX512 || cpuid.CPU.Supports(cpuid.AVX512VBMI2) }

// Kernels is the family in use. Only tests and benchmarks change it.
var Kernels = choose(os.Getenv("CAUCHY_KERNEL"))

// choose returns the family of that name if the processor has it, and otherwise the best.
func choose(name string) Family {
	usable := slices.DeleteFunc(slices.Clone(Families), func(f Family) bool { return !f.Available() })
	if k := slices.IndexFunc(usable, func(f Family) bool { return strings.EqualFold(name, f.String()) }); k >= 0 {
		return usable[k]
	}
	return slices.Max(slices.DeleteFunc(usable, func(f Family) bool { return !f.gains() }))
}

// SIMD reports whether assembly runs in place of its Go twins.
func SIMD() bool { return Kernels != Portable }

// Lanes returns the number of float64 values that the assembly takes at a time. NEON takes them in two registers.
func Lanes() int {
	if Kernels == AVX512 {
		return 8
	}
	return 4
}

// Name names the family of kernels in use.
func Name() string { return Kernels.String() }

// L2Bytes is the size of one core's second-level cache, or a typical size
// where the processor does not tell.
func L2Bytes() int {
	if size := cpuid.CPU.Cache.L2; size > 0 {
		return size
	}
	return 512 << 10
}
