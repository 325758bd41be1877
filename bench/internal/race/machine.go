package race

import (
	"fmt"
	"time"

	"github.com/cauchy/cauchy/internal/kernels/cpu"
	"github.com/cauchy/cauchy/internal/kernels/mem"
	"github.com/cauchy/cauchy/internal/kernels/pool"
	"github.com/cauchy/cauchy/internal/kernels/roof"
	"github.com/cauchy/cauchy/internal/kernels/vec"
)

// Memory is a number of bytes that no cache holds.
const Memory = 1 << 30

// Bandwidth returns the most bytes a second that the pool's workers read from an array of the
// given size, which they go through again and again. Use [Memory] for main memory.
func Bandwidth(bytes int) float64 {
	x := vec.Fill(mem.Make[float64](bytes/8), 1)
	passes := max(1, 64<<20/bytes)
	rate := func(sum func([]float64) float64) float64 {
		return limit(func(part pool.Part) (read float64) {
			lo, hi := part.Range(len(x) / 8)
			for range passes {
				read += 8 * sum(x[8*lo:8*hi])
			}
			return read
		})
	}
	// Several streams suit the memory, and one some caches.
	return max(rate(roof.Read), rate(func(x []float64) float64 { return vec.DotHere(x, x) }))
}

// Peak returns the most float64 operations a second that the pool's workers do. A fused
// multiply-add counts as two. For float32, double it.
func Peak() float64 {
	return limit(func(pool.Part) float64 { return 2 * roof.MultiplyAdd(1, 1, 1<<20) })
}

// limit returns the highest rate at which any family does some work, which returns its amount.
func limit(work func(pool.Part) float64) (rate float64) {
	defer func(chosen cpu.Family) { cpu.Kernels = chosen }(cpu.Kernels)
	loop := pool.NewLoop(func(_ struct{}, part pool.Part) float64 { return work(part) })
	families := Families()
	for _, cpu.Kernels = range families[min(1, len(families)-1):] {
		for start, tries := time.Now(), 0; tries < 5 || time.Since(start) < 150*time.Millisecond; tries++ {
			var amount float64
			seconds := Seconds(func() { amount = loop.Run(pool.Workers(), struct{}{}) })
			rate = max(rate, amount/seconds)
		}
	}
	return rate
}

// Families returns those that this processor has, with the portable one first.
func Families() (available []cpu.Family) {
	for _, family := range cpu.Families {
		if family.Available() {
			available = append(available, family)
		}
	}
	return available
}

// Giga formats a rate in units of 10⁹.
func Giga(rate float64) string {
	if rate >= 1e11 {
		return fmt.Sprintf("%.0f", rate/1e9)
	}
	return fmt.Sprintf("%.3g", rate/1e9)
}

// Percent formats a rate as a share of its limit.
func Percent(rate, limit float64) string { return fmt.Sprintf("%.0f%%", 100*rate/limit) }
