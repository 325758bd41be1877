// Package cpu decides, once, which family of kernels this process runs.
package cpu

import (
	"os"
	"runtime"
	"strings"

	"github.com/klauspost/cpuid/v2"
)

// AVX2 reports whether the AVX2+FMA assembly runs in place of its Go twins.
var AVX2 = runtime.GOARCH == "amd64" &&
	cpuid.CPU.Supports(cpuid.AVX2, cpuid.FMA3) &&
	!strings.EqualFold(os.Getenv("CAUCHY_KERNEL"), "portable")

// Name names the family of kernels in use.
func Name() string {
	if AVX2 {
		return "avx2"
	}
	return "portable"
}

// L2Bytes is the size of one core's second-level cache, or a typical size
// where the processor does not tell.
func L2Bytes() int {
	if size := cpuid.CPU.Cache.L2; size > 0 {
		return size
	}
	return 512 << 10
}
