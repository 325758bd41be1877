package beam

import (
	"math"
	"slices"
	"testing"

	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/internal/testutil"
)

func TestResampleIntegratesCells(t *testing.T) {
	table, sums := make([]float64, 3+Padding), make([]float64, 7)
	Totals(table, []float64{1, 2, 4}, 2)
	Resample(sums, table, -0.75, 0.75)
	testutil.Close(t, "totals", sums, []float64{0, 0, 1.5, 4, 8, 14, 14}, 0)
}

func TestResampleMatchesItsTwin(t *testing.T) {
	for n := 1; n < 40; n++ {
		table := make([]float64, n+Padding)
		Totals(table, vec.Normal(n, 1), 1)
		for _, start := range []float64{-1e30, -3.3, 0, 0.4, float64(n), 50, 1e30, math.NaN()} {
			for _, step := range []float64{-2.7, -1, 0, 0.3, 1, 1.41} {
				got := vec.Normal(41-n, 2)
				want := slices.Clone(got)
				Resample(got, table, start, step)
				resampleGo(want, table, start, step, float64(n))
				testutil.Close(t, "sums", got, want, 1e-13)
			}
		}
	}
}
