// Command matrix races the matrix kernels against Eigen, librsb, SciPy,
// james-bowman/sparse and OpenBLAS. Its arguments pick the tables to print:
// sparse, sizes, small, dense. With none it prints all. Before them, -cases and
// -peers narrow the sparse tables:
//
//	go run ./bench/matrix -cases 'rays, 512' -peers Eigen sizes
package main

import (
	"flag"
	"fmt"
	"os"
	"regexp"
	"runtime"
	"sync"

	"github.com/klauspost/cpuid/v2"

	"github.com/cauchy/cauchy/bench/internal/race"
	"github.com/cauchy/cauchy/kernels"
)

const rounds = 7

var (
	chosenCases, chosenPeers regexp.Regexp

	bandwidth = sync.OnceValue(func() float64 { return race.Bandwidth(race.Memory) })
)

func main() {
	flag.TextVar(&chosenCases, "cases", regexp.MustCompile("."), "race only the sparse matrices whose names match this `regexp`")
	flag.TextVar(&chosenPeers, "peers", regexp.MustCompile("."), "race only the sparse peers whose names match this `regexp`")
	flag.Parse()
	os.Args = append(os.Args[:1], flag.Args()...) // Tables reads them.
	race.Main(func(stage *race.Stage) error {
		fmt.Printf("%s, %d workers, %s kernels, %s; memory reads at %s GB/s\n",
			cpuid.CPU.BrandName, kernels.Workers(), kernels.Name(), runtime.Version(), race.Giga(bandwidth()))
		return stage.Tables([]string{"sparse", "sizes", "small", "dense"}, sparseKinds, sparseSizes, sparseSmall, dense)
	})
}
