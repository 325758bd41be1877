package beam

import (
	"math"
	"slices"
	"testing"

	"github.com/cauchy/cauchy/internal/kernels/cpu"
	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/internal/testutil"
)

func TestResampleIntegratesCells(t *testing.T) {
	table, sums := make([]float64, 3+Padding), make([]float64, 7)
	Totals(table, []float64{1, 2, 4}, 2)
	Resample(sums, table, -0.75, 0.75)
	testutil.Close(t, "totals", sums, []float64{0, 0, 1.5, 4, 8, 14, 14}, 0)
}

func TestResampleMatchesItsDefinition(t *testing.T) { testutil.EachFamily(t, matchDefinition) }

func matchDefinition(t *testing.T) {
	for n := 1; n < 40; n++ {
		// The NaNs on either side would show a stray load.
		table, end := vec.Fill(make([]float64, n+Padding+2), math.NaN())[1:][:n+Padding], float64(n)
		Totals(table, vec.Normal(n, 1), 1)
		for _, start := range []float64{math.Inf(-1), -3.3, -1e-17, 0, 0.3, 0.7, end, end + 0.1, 50, 1e30} {
			for _, step := range []float64{-1e6, -2.7, -1, -0.1, -1e-6, 0.1, 0.3, 1, 1.41, 1e6} {
				got := vec.Normal(41-n, 2)
				want := slices.Clone(got)
				Resample(got, table, start, step)
				for k := range want {
					cell, weight := math.Modf(max(0, min(end, start+float64(k)*step)))
					want[k] += (1-weight)*table[int(cell)] + weight*table[int(cell)+1]
				}
				testutil.Close(t, "sums", got, want, 1e-13)
			}
		}
	}
}

func TestWalkMatchesItsTwin(t *testing.T) { testutil.EachFamily(t, matchTwin) }

func matchTwin(t *testing.T) {
	if !cpu.SIMD() {
		t.Skip("this is the twin")
	}
	table, first := vec.Normal(200, 1), toFixed(99.37)
	for n := 0; n <= 32; n += 4 {
		for _, step := range []fixed{toFixed(-2.7), toFixed(-1), toFixed(0.3), toFixed(1.41)} {
			got := vec.Normal(n, 2)
			want := slices.Clone(got)
			walkSIMD(got, table, first.cell, first.fraction, step.cell, step.fraction)
			walkGo(want, table, first.cell, first.fraction, step.cell, step.fraction)
			testutil.Close(t, "sums", got, want, 1e-15)
		}
	}
}
