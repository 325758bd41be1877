package fft

import "github.com/cauchy/cauchy/internal/kernels/cpu"

// Cost estimates the processor cycles of one Filter with the vector kernels,
// for choosing among shapes and methods.
func Cost(shape []int) float64 {
	const (
		coreCycles = 3.0 // for each element
		callCycles = 100
	)
	size := 1
	for _, n := range shape {
		size *= n
	}
	cycles, block := coreCycles, size
	for axis, n := range shape {
		last := axis == len(shape)-1
		for radix := nextRadix(n, last); radix > 1; radix = nextRadix(n, last) {
			cycles += passCycles(radix, block)
			n /= radix
			block /= radix
		}
	}
	return callCycles + cycles*float64(size)
}

// passCycles is the cost for each element of splitting and merging a block.
func passCycles(radix, block int) float64 {
	cycles := [...]float64{2: 1.1, 3: 1.3, 4: 1.3, 5: 2, 6: 1.9, 8: 1.9, 9: 2.3, 10: 2.4, 12: 2.4}[radix]
	switch bytes := 16 * block; {
	case bytes > 16*cpu.L2Bytes():
		return cycles + 6
	case bytes > 5*cpu.L2Bytes():
		return cycles + 4
	case bytes > cpu.L2Bytes()/2:
		return cycles + 1
	case bytes > 2*nearBytes:
		return cycles + 0.4
	}
	return cycles
}
