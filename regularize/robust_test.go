package regularize_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/internal/testutil"
	"github.com/cauchy/cauchy/lsq"
	"github.com/cauchy/cauchy/operators"
	"github.com/cauchy/cauchy/regularize"
)

func TestRobustLeavesBlundersOut(t *testing.T) {
	const n, sigma = 120, 0.01
	blur := func(dst, x []float64) error {
		for i := range dst {
			dst[i] = 0
			for j := max(i-8, 0); j < min(i+9, n); j++ {
				dst[i] += x[j] * math.Exp(-float64((i-j)*(i-j))/8) / 5
			}
		}
		return nil
	}
	truth, p := make([]float64, n), lsq.Problem{A: operators.Func(n, n, blur, blur), B: make([]float64, n)}
	for j := range truth {
		truth[j] = math.Sin(float64(j) / 6)
	}
	testutil.OK(t, blur(p.B, truth))
	vec.AddScaled(p.B, sigma, vec.Normal(n, 1))
	tune := func(rule regularize.WeightRule) regularize.Tuned {
		return testutil.Must(regularize.Tune(t.Context(), p, regularize.Tikhonov{}, rule, lsq.Settings{}))
	}
	clean := tune(regularize.Robust{Sigma: sigma})
	testutil.Close(t, "x from clean data", clean.X, tune(regularize.Discrepancy{Sigma: sigma}).X, 1e-12)

	blunders, doubtful := []int{20, 21, 60, 95}, make([]bool, n)
	for k, i := range blunders {
		p.B[i] += []float64{1, 1, -30, 0.2}[k]
		doubtful[i] = true
	}
	doubtful[40] = true
	for _, rule := range []regularize.Robust{{Sigma: sigma}, {Sigma: sigma, Doubtful: doubtful}} {
		got := tune(rule)
		if !slices.Equal(got.Noise.Outliers, blunders) {
			t.Errorf("the outliers are %v, want %v", got.Noise.Outliers, blunders)
		}
		testutil.Close(t, "x", got.X, clean.X, 0.05)
	}

	rule := regularize.Robust{Sigma: sigma, Doubtful: doubtful, Nuisance: [][]float64{vec.Fill(make([]float64, n), 1)}}
	level := tune(rule)
	vec.AddScaled(p.B, 50, rule.Nuisance[0])
	testutil.Close(t, "x under an offset", tune(rule).X, level.X, 1e-3)

	_, err := regularize.Tune(t.Context(), p, regularize.Tikhonov{}, regularize.Robust{Sigma: sigma, Doubtful: doubtful[1:]}, lsq.Settings{})
	testutil.ErrorSays(t, err, "Doubtful")
}

func TestScreenTellsBlundersFromSharpAnomalies(t *testing.T) {
	const side, sigma = 16, 0.01
	for seed := range uint64(3) {
		random := rand.New(rand.NewPCG(seed, 1))
		var x, y, values []float64
		for i := range side * side {
			u, v := float64(i%side)+0.6*random.Float64(), float64(i/side)+0.6*random.Float64()
			// The source is shallower than the points are apart.
			sharp := math.Pow(1+((u-4.3)*(u-4.3)+(v-11.3)*(v-11.3))/0.64, -1.5)
			x, y, values = append(x, u), append(y, v), append(values, 100+u+math.Sin(v/3)+sharp+sigma*random.NormFloat64())
		}
		// A corner, an edge, a cluster of three and a slipped decimal point.
		for _, blunders := range []map[int]float64{nil, {0: 0.5, 95: -0.2, 56: 0.5, 57: 0.5, 72: 0.5, 220: 1e3}} {
			for i, size := range blunders {
				values[i] += size
			}
			got := testutil.Must(regularize.ScreenScattered(x, y, values, nil))
			testutil.Near(t, "the scatter", got.Scatter, sigma, 0.25)
			for i, doubtful := range got.Doubtful {
				if doubtful != (blunders[i] != 0) {
					t.Errorf("seed %d: value %d, off by %v, is doubtful: %v", seed, i, blunders[i], doubtful)
				}
			}
		}
	}
	same := make([]float64, 50)
	for _, points := range [][2][]float64{{same, vec.Normal(50, 1)}, {vec.Normal(50, 1), same}} {
		if got := testutil.Must(regularize.ScreenScattered(points[0], nil, points[1], nil)); slices.Contains(got.Doubtful, true) || !vec.Finite(got.Scatter) {
			t.Errorf("one place or one value gives %+v", got)
		}
	}
}
