// Command matrix races the matrix kernels against Eigen, librsb, SciPy,
// james-bowman/sparse and OpenBLAS. Its arguments pick the tables to print:
// sparse, sizes, small, dense. With none it prints all.
package main

import (
	"fmt"
	"runtime"

	"github.com/klauspost/cpuid/v2"

	"github.com/cauchy/cauchy/bench/internal/race"
	"github.com/cauchy/cauchy/internal/kernels/mem"
	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/kernels"
)

const rounds = 7

func main() {
	race.Main(func(stage *race.Stage) error {
		fmt.Printf("%s, %d workers, %s kernels, %s; memory reads at %.1f GB/s\n",
			cpuid.CPU.BrandName, kernels.Workers(), kernels.Name(), runtime.Version(), bandwidth()/1e9)
		return stage.Tables([]string{"sparse", "sizes", "small", "dense"}, sparseKinds, sparseSizes, sparseSmall, dense)
	})
}

// bandwidth returns the bytes a second that all workers together read from memory.
func bandwidth() float64 {
	x := vec.Fill(mem.Make[float64](1<<27), 1)
	times := make([]float64, rounds)
	for i := range times {
		times[i] = race.Seconds(func() { vec.Dot(x[:len(x)/2], x[len(x)/2:]) })
	}
	return float64(8*len(x)) / race.Median(times)
}
