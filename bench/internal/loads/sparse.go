package loads

import (
	"fmt"
	"math/rand/v2"
	"strings"

	"github.com/cauchy/cauchy/internal/kernels/spmv"
	"github.com/cauchy/cauchy/internal/kernels/vec"
)

// sparse has a matrix for each layout.
var sparse = []Load{
	layout("csr16", 40, 1500, scattered(100, 300, 1500)),
	layout("sell16", 800, 700, scattered(8, 12, 700)),
	layout("pairs", 64, 700, func(i int, _ *rand.Rand) (row []int) {
		rng := rand.New(rand.NewPCG(uint64(i/4), 0)) // Neighbours are alike, as rays are.
		for range 40 {
			j := rng.IntN(698)
			row = append(row, j, j+1, j+2)
		}
		return row
	}),
	layout("diagonals", 2000, 2180, func(i int, _ *rand.Rand) []int { return []int{i, i + 89, i + 90, i + 91, i + 180} }),
	layout("tiles", 1600, 40_000, scattered(4, 8, 40_000)),
}

func scattered(least, most, cols int) func(int, *rand.Rand) []int {
	return func(_ int, rng *rand.Rand) []int {
		row := make([]int, least+rng.IntN(most-least+1))
		for k := range row {
			row[k] = rng.IntN(cols)
		}
		return row
	}
}

func layout(name string, rows, cols int, row func(i int, rng *rand.Rand) []int) Load {
	return Load{"sparse sweep: " + name, "entry", func() Job {
		rng, start, index := rand.New(rand.NewPCG(1, 2)), []int{0}, []int(nil)
		for i := range rows {
			index = append(index, row(i, rng)...)
			start = append(start, len(index))
		}
		a := must(spmv.New(must(spmv.FromCSR(rows, cols, start, index, vec.Fill(make([]float64, len(index)), 0.5))), spmv.Options{}))
		if !strings.Contains(a.Kernel(), name) {
			panic(fmt.Sprintf("the matrix for %s is stored as %s", name, a.Kernel()))
		}
		x, u, v := vec.Fill(make([]float64, cols), 1), make([]float64, rows), make([]float64, cols)
		bytes := a.Bytes() + 8*(rows+2*cols)
		return Job{Run: func() { a.Sweep(u, v, x, 0, nil) }, Elements: len(index), Bytes: float64(bytes) / float64(len(index)), Footprint: bytes}
	}}
}
