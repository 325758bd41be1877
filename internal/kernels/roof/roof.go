// Package roof holds loops that only multiply or only read. Their speeds are the two limits
// of the roofline model (Williams, Waterman and Patterson 2009), which benchmarks print.
package roof

import "github.com/cauchy/cauchy/internal/kernels/cpu"

const (
	chains  = 12 // Independent sums, enough to hide the multiplier's latency.
	streams = 4  // One stream alone does not keep the memory busy.
)

// MultiplyAdd adds up products a·b in registers, a few dozen in each round, and returns the sum.
// With a = b = 1 that is the number of products.
func MultiplyAdd(a, b float64, rounds int) float64 {
	if cpu.SIMD() {
		return multiplyAddSIMD(a, b, rounds)
	}
	var s0, s1, s2, s3 float64
	for range rounds * chains {
		s0, s1, s2, s3 = s0+a*b, s1+a*b, s2+a*b, s3+a*b
	}
	return s0 + s1 + s2 + s3
}

// Read returns the sum of x.
func Read(x []float64) (sum float64) {
	if cpu.SIMD() {
		n := len(x) / streams &^ 7
		sum, x = readSIMD(x, n), x[streams*n:]
	}
	for _, v := range x {
		sum += v
	}
	return sum
}
