package regularize_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/internal/testutil"
	"github.com/cauchy/cauchy/regularize"
)

func TestEstimateNoise(t *testing.T) {
	const side = 180
	disc := func(i int) float64 {
		if math.Hypot(float64(i/side-80), float64(i%side-95)) < 50 {
			return 100
		}
		return 0.1 * float64(i%side)
	}
	luck := vec.Normal(side*side, 2)
	replace := func(where func(i int) bool, by float64) func(int, float64) float64 {
		return func(i int, noise float64) float64 {
			if where(i) {
				return by
			}
			return disc(i) + noise
		}
	}
	square := []int{side, side}
	for name, c := range map[string]struct {
		shape []int
		datum func(i int, noise float64) float64
		want  float64
	}{
		"series":         {nil, func(i int, e float64) float64 { return 50*math.Sin(float64(i)/40) + e }, 1},
		"edges":          {square, func(i int, e float64) float64 { return disc(i) + e }, 1},
		"channels":       {[]int{60, side, 3}, func(i int, e float64) float64 { return disc(i/3)*float64(i%3) + e }, 1},
		"4-D":            {[]int{12, 15, 1, side}, func(i int, e float64) float64 { return float64(i) + e }, 1},
		"short axes":     {[]int{3, 3, 3, 3, 4, 4, 25}, func(_ int, e float64) float64 { return e }, 1},
		"huge":           {square, func(i int, e float64) float64 { return 1e305 * (disc(i) + e) }, 1e305},
		"tiny":           {square, func(i int, e float64) float64 { return 1e-300 * (disc(i) + e) }, 1e-300},
		"quantized":      {square, func(_ int, e float64) float64 { return math.Round(e) }, math.Sqrt(1 + 1.0/12)},
		"mostly padding": {square, replace(func(i int) bool { return i%side > 50 }, 7), 1},
		"some NaN":       {square, replace(func(i int) bool { return luck[i] > 1 }, math.NaN()), 1},
		"mostly NaN":     {square, replace(func(i int) bool { return luck[i] > -0.3 }, math.NaN()), 1},
		"infinities":     {square, replace(func(i int) bool { return luck[i] > 2 }, math.Inf(1)), 1},
		"fill values":    {square, replace(func(i int) bool { return luck[i] > 2.3 }, 1e30), 1},
		"clean":          {square, func(i int, _ float64) float64 { return disc(i) }, 0},
		"black":          {square, func(int, float64) float64 { return 0 }, 0},
	} {
		data := vec.Normal(side*side, 1)
		for i, noise := range data {
			data[i] = c.datum(i, noise)
		}
		before := slices.Clone(data)
		testutil.Near(t, name, testutil.Must(regularize.EstimateNoise(data, c.shape...)), c.want, 0.05)
		if !slices.EqualFunc(data, before, func(a, b float64) bool { return math.Float64bits(a) == math.Float64bits(b) }) {
			t.Errorf("%s: the data changed", name)
		}
	}
}

func TestEstimateNoiseRefuses(t *testing.T) {
	_, err := regularize.EstimateNoise(make([]float64, 6), -2, -3)
	testutil.ErrorSays(t, err, "shape [-2 -3]", "6 data")
	_, err = regularize.EstimateNoise([]float64{1, math.NaN(), 2})
	testutil.ErrorSays(t, err, "only 2", "finite")
	_, err = regularize.EstimateNoise(nil)
	testutil.ErrorSays(t, err, "only 0")
}

func ExampleEstimateNoise() {
	data := vec.Normal(10000, 1)
	for i := range data {
		data[i] = math.Sin(float64(i)/100) + 0.05*data[i]
	}
	sigma, err := regularize.EstimateNoise(data)
	fmt.Printf("%.2f %v\n", sigma, err)
	// Output: 0.05 <nil>
}
