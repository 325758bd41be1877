package regularize_test

import (
	"math"
	"slices"
	"testing"

	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/internal/testutil"
	"github.com/cauchy/cauchy/regularize"
)

func TestScatteredNoise(t *testing.T) {
	const n, sigma = 250, 0.01
	x, y := vec.Normal(n, 1), vec.Normal(n, 2)
	for _, y := range [][]float64{nil, y} {
		values := vec.Normal(n, 3)
		for i := range values {
			if values[i] = sigma*values[i] + 100 + 5*x[i] + math.Sin(2*x[i]); y != nil {
				values[i] += math.Cos(x[i] + y[i])
			}
		}
		got := testutil.Must(regularize.EstimateScatteredNoise(x, y, values))
		testutil.Near(t, "the noise", got, sigma, 0.15)

		// Units and copied rows change nothing.
		twice := func(unit float64, v []float64) []float64 {
			v = slices.Concat(v, v)
			vec.Scale(v, unit, v)
			return v
		}
		testutil.Near(t, "the noise in other units", testutil.Must(regularize.EstimateScatteredNoise(twice(1e-9, x), twice(1e-9, y), twice(1e180, values))), 1e180*got, 1e-4)
	}
	for says, values := range map[string][]float64{"has 2 values": {1, 2}, "NaN": {1, 2, math.NaN()}, "5 or more places": {1, 2, 3}} {
		_, err := regularize.EstimateScatteredNoise(x[:3], nil, values)
		testutil.ErrorSays(t, err, says)
	}
}
