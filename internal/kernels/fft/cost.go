package fft

import "github.com/cauchy/cauchy/internal/kernels/cpu"

// costs are processor cycles for each element, there and back. They are rounded
// from BenchmarkFilter and conv's BenchmarkTiles, which print the estimate beside the time.
type costs struct {
	core float64
	pass [maxRadix + 1]float64 // by radix, in the first-level cache
	// A pass costs more on a block in the second-level cache, one that crowds it, one that overflows it, and so on.
	second, crowded, third, far, farthest float64
	farCaches                             int // A block is far if it would fill so many second-level caches.
}

var (
	narrowCosts = costs{
		core: 3, pass: [...]float64{2: 1.1, 3: 1.3, 4: 1.3, 5: 2, 6: 1.9, maxRadix: 0},
		second: 0.4, crowded: 0.4, third: 1, far: 4, farthest: 6, farCaches: 5,
	}
	wideCosts = costs{
		core: 2, pass: [...]float64{2: 0.6, 3: 0.75, 4: 0.65, 5: 1, 6: 0.9, 8: 1.05, 9: 1.5, 10: 1.2, 12: 1.15},
		second: 0.35, crowded: 1, third: 1.8, far: 3.5, farthest: 7, farCaches: 3,
	}
)

// Cost estimates the processor cycles of one Filter with the vector kernels,
// for choosing among shapes and methods.
func Cost(shape []int) float64 {
	const callCycles = 100
	c, size := &narrowCosts, 1
	if cpu.Kernels == cpu.AVX512 {
		c = &wideCosts
	}
	for _, n := range shape {
		size *= n
	}
	cycles, inner := c.core, size
	for _, n := range shape {
		inner /= n
		for radix := nextRadix(n, inner); radix > 1; radix = nextRadix(n, inner) {
			cycles += c.pass[radix] + c.misses(16*n*inner)
			n /= radix
		}
	}
	return callCycles + cycles*float64(size)
}

// misses is the cost of reaching a block of so many bytes.
func (c *costs) misses(bytes int) float64 {
	switch {
	case bytes > 16*cpu.L2Bytes():
		return c.farthest
	case bytes > c.farCaches*cpu.L2Bytes():
		return c.far
	case bytes > cpu.L2Bytes()/2:
		return c.third
	case bytes > 2*cpu.L2Bytes()/7: // The spectrum and the arrays' rows take 2½ times as much.
		return c.crowded
	case bytes > 2*nearBytes:
		return c.second
	}
	return 0
}
