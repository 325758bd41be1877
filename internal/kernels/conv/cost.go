package conv

import "github.com/cauchy/cauchy/internal/kernels/cpu"

// Costs are in processor cycles with the vector kernels, as in package fft. The
// portable kernels of both are slower by a like factor.

// copyCycles is the cost of moving a box between an array and a buffer.
func copyCycles(shape []int) float64 {
	const perBox, perRow = 100, 60
	last, perElement := len(shape)-1, 1.0
	switch bytes := 8 * Size(shape); {
	case bytes > 4*cpu.L2Bytes():
		perElement = 2.5
	case bytes > cpu.L2Bytes()/2:
		perElement = 1.3
	}
	return perBox + float64(Size(shape[:last]))*(perRow+perElement*float64(shape[last]))
}

// sumCycles is the cost of sumTaps on a row of n elements.
func sumCycles(n, taps int) float64 {
	const perRow, perElement = 30, 0.5
	perLoad := 0.8 // Some straddle two cache lines, and nearly all do with AVX-512.
	if cpu.Kernels == cpu.AVX512 {
		perLoad = 1.05
	}
	// A step covers up to eight vectors, and is never faster than one addition.
	steps, perTap := n, 4.0
	for _, vectors := range [...]int{1, 2, 4, 8} {
		if width := vectors * cpu.Lanes(); n >= width {
			steps, perTap = ceilDiv(n, width), max(4, perLoad*float64(vectors))
		}
	}
	return perRow + perElement*float64(n) + float64(steps)*perTap*float64(taps)
}
