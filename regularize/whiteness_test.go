package regularize_test

import (
	"math"
	"testing"

	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/internal/testutil"
	"github.com/cauchy/cauchy/lsq"
	"github.com/cauchy/cauchy/operators"
	"github.com/cauchy/cauchy/regularize"
)

func TestWhitenessStopsNearTheLeastError(t *testing.T) {
	for _, noise := range []float64{0.01, 0.1} {
		for _, s := range []survey{blurSurvey(noise, 300), blurSurvey(noise, 48, 48), raySurvey(noise, 24, 24)} {
			for _, method := range []lsq.Method{lsq.LSQR{}, lsq.SteepestDescent{}} {
				res := testutil.Must(lsq.Solve(t.Context(), s.problem(), lsq.Settings{Method: method, Stop: regularize.Whiteness{Shape: s.shape}}))
				least := math.Inf(1)
				testutil.Must(lsq.Solve(t.Context(), s.problem(), lsq.Settings{Method: method, MaxIterations: 3*res.Iterations + 30,
					Observer: func(p lsq.Progress) { least = min(least, s.errorOf(p.X)) }}))
				t.Logf("%s, noise %v, %s: %d iterations, error %.2f of the least", s.name, noise, res.Method, res.Iterations, s.errorOf(res.X)/least)
				if res.Status != lsq.NoiseLevel || s.errorOf(res.X) > 1.25*least {
					t.Errorf("that is too large, or %v", res.Status)
				}
			}
		}
	}
}

func TestWhitenessChecksItsShape(t *testing.T) {
	_, err := lsq.Solve(t.Context(), blurSurvey(0.1, 50).problem(), lsq.Settings{Stop: regularize.Whiteness{Shape: []int{-5, -10}}})
	testutil.ErrorSays(t, err, "shape", "50 data")
}

func TestProgressShowsTheWeightedResidual(t *testing.T) {
	p := lsq.Problem{A: operators.Diagonal{1, 2, 3}, B: []float64{1e80, math.NaN(), 2e80}, Weights: []float64{2, 0, 1}, Damp: 1}
	testutil.Must(lsq.Solve(t.Context(), p, lsq.Settings{Observer: func(at lsq.Progress) {
		r := testutil.Must(at.Residual())
		testutil.Close(t, "residual", r, []float64{2 * (at.X[0] - 1e80), 0, 3*at.X[2] - 2e80}, 1e-12)
		testutil.Near(t, "norm", vec.Norm(r), at.ResidualNorm, 1e-9)
		if n := testing.AllocsPerRun(5, func() { _, _ = at.Residual() }); n > 0 {
			t.Errorf("%v allocations", n)
		}
	}}))
}
