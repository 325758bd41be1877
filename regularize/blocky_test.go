package regularize_test

import (
	"math"
	"slices"
	"testing"

	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/internal/testutil"
	"github.com/cauchy/cauchy/lsq"
	"github.com/cauchy/cauchy/lsq/nonlinear"
	"github.com/cauchy/cauchy/operators"
	"github.com/cauchy/cauchy/regularize"
)

// For one unknown, the minimum of ½(x − b)² + w²ε²√(1 + (x − r)²/ε²) has a slope of 0.
func TestBlockyFindsTheMinimum(t *testing.T) {
	const b, w, jump, reference = 6, 1.5, 0.5, 1
	res := testutil.Must(lsq.Solve(t.Context(), lsq.Problem{A: operators.Identity(1), B: []float64{b},
		Penalties: []lsq.Penalty{regularize.Blocky{Weight: w, Reference: []float64{reference}, Jumps: []float64{jump}}}}, lsq.Settings{}))
	v := res.X[0] - reference
	testutil.Near(t, "the data's pull", b-res.X[0], w*w*v/math.Hypot(1, v/jump), 1e-3)

	_, err := regularize.Blocky{Jumps: []float64{1}}.Term(2)
	testutil.ErrorSays(t, err, "needs 2")
	_, err = regularize.Blocky{Jumps: []float64{1, 0}}.Term(2)
	testutil.ErrorSays(t, err, "Jumps[1]")
}

// A step in x is seen through exp, in any unit, with three blunders and noise of unknown size.
func TestBlockyAndRobustTuneNonlinear(t *testing.T) {
	const n, repeats, noise = 80, 4, 0.05
	truth := slices.Concat(make([]float64, n/2), slices.Repeat([]float64{1}, n/2))
	gradient, blunders := testutil.Must(operators.Gradient(n)), []int{7, 130, 301}
	for _, unit := range []float64{1, 1e-9} {
		model := func(x []float64) ([]float64, operators.Operator, error) {
			y := make(operators.Diagonal, n)
			for j := range x {
				y[j] = unit * math.Exp(x[j])
			}
			jacobian, err := operators.VStack(slices.Repeat([]operators.Operator{y}, repeats)...)
			return slices.Repeat(y, repeats), jacobian, err
		}
		b, _, _ := model(truth)
		vec.AddScaled(b, unit*noise, vec.Normal(len(b), 1))
		for _, i := range blunders {
			b[i] += 3 * unit
		}
		miss := func(penalty lsq.Penalty) (float64, regularize.Noise) {
			res := testutil.Must(regularize.TuneNonlinear(t.Context(), nonlinear.Problem{Model: model, B: b, Loss: nonlinear.Huber{}},
				penalty, regularize.Discrepancy{}, nonlinear.Settings{Start: make([]float64, n)}))
			vec.AddScaled(res.X, -1, truth)
			return vec.Norm(res.X), res.Noise
		}
		smooth, _ := miss(regularize.Tikhonov{L: gradient})
		blocky, found := miss(regularize.Blocky{L: gradient, Jumps: slices.Repeat([]float64{0.02}, n)})
		if blocky > smooth/2 || !slices.Equal(found.Outliers, blunders) || math.Abs(found.Sigma/unit/noise-1) > 0.15 {
			t.Errorf("unit %g: errors of %.3g blocky and %.3g smooth, with the noise %+v", unit, blocky, smooth, found)
		}
	}
}
