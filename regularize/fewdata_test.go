package regularize_test

import (
	"context"
	"math"
	"testing"
	"time"

	"gonum.org/v1/gonum/mat"

	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/internal/testutil"
	"github.com/cauchy/cauchy/internal/testutil/resume"
	"github.com/cauchy/cauchy/lsq"
	"github.com/cauchy/cauchy/operators"
	"github.com/cauchy/cauchy/regularize"
)

// fewAverages returns 40 averages of a box of 320 cells, with noise of exactly the
// given size, and weights for the cells.
func fewAverages(width, sigma float64) (p lsq.Problem, l operators.Diagonal) {
	const rows, cols = 40, 320
	a, x := mat.NewDense(rows, cols, nil), make([]float64, cols)
	a.Apply(func(i, j int, _ float64) float64 { return math.Exp(-math.Pow(float64(8*i-j)/width, 2)) / width }, a)
	vec.Fill(x[100:140], 1)
	for j := range x {
		l = append(l, 1+float64(j)/100)
	}
	p = lsq.Problem{A: testutil.Must(operators.Matrix(a)), B: testutil.Times(a, x)}
	noise := vec.Normal(rows, 1)
	vec.AddScaled(p.B, sigma*math.Sqrt(rows)/vec.Norm(noise), noise)
	return p, l
}

func TestFewDataAreTunedInOneDualSolve(t *testing.T) {
	const sigma = 0.02
	p, l := fewAverages(8, sigma)
	for _, constraint := range []lsq.Constraint{nil, regularize.Box{Min: -0.05, Max: 1.1}} {
		for _, factor := range []float64{1, 2} {
			for primal, penalty := range map[lsq.Method]lsq.Penalty{lsq.ProjectedCG{}: regularize.Tikhonov{L: l}, lsq.FISTA{}: regularize.ElasticNet{L2: l}} {
				p.Constraint = constraint
				rule := regularize.Scaled{Rule: regularize.Discrepancy{Sigma: sigma}, Factor: factor}
				got := testutil.Must(regularize.Tune(t.Context(), p, penalty, rule, lsq.Settings{}))
				want := testutil.Must(regularize.Tune(t.Context(), p, penalty, rule, lsq.Settings{Method: primal, Tolerance: 1e-8}))
				if got.Method != "dual-newton" || got.Status != lsq.NoiseLevel || got.Warning != "" || 2*got.Products > want.Products {
					t.Errorf("%s: %v after %d products, where %s makes %d. %s", got.Method, got.Status, got.Products, want.Method, want.Products, got.Warning)
				}
				testutil.Near(t, "the weight", got.Weight, want.Weight, 0.03)
				testutil.Close(t, "x", got.X, want.X, 0.01)
				if testutil.Near(t, "the objective", got.Objective, want.Objective, 0.05); factor == 1 {
					testutil.Near(t, "the misfit", got.ResidualNorm, 1.01*sigma*math.Sqrt(40), 0.015)
				}
			}
		}
	}
}

// Noise a little above its stated level must not be fitted, and that search too resumes.
func TestFewDataKeepTheAllowance(t *testing.T) {
	var got regularize.Tuned
	rule := regularize.Discrepancy{Sigma: 0.02 / 1.3}
	run := resume.Run(func(ctx context.Context, _, path string, change float64, observer func(lsq.Progress)) (_ []float64, _ []lsq.Record, err error) {
		p, l := fewAverages(40, 0.02)
		p.B[0] += change
		got, err = regularize.Tune(ctx, p, regularize.Tikhonov{L: l}, rule, lsq.Settings{Checkpoint: path, Observer: observer})
		return got.X, nil, err
	})
	run.EndsAsUnbroken(t, "", 5, 4, time.Hour)
	x, _, err := run(t.Context(), "", "", 0, nil)
	testutil.OK(t, err)
	p, l := fewAverages(40, 0.02)
	want := testutil.Must(regularize.Tune(t.Context(), p, regularize.Tikhonov{L: l}, rule, lsq.Settings{Method: lsq.LSQR{}}))
	if testutil.Close(t, "x", x, want.X, 1e-3); got.ResidualNorm < 1.02*rule.Target(40) {
		t.Errorf("the misfit is %v, for a target of %v", got.ResidualNorm, rule.Target(40))
	}
}

func TestElasticNetOfTheIdentity(t *testing.T) {
	p := lsq.Problem{A: operators.Identity(3), B: []float64{3, -0.5, -8}}
	p.Penalties = []lsq.Penalty{regularize.ElasticNet{Weight: 2, L1: []float64{1, 0.5, -1}, L2: []float64{1, 1, 2}}}
	res := testutil.Must(lsq.Solve(t.Context(), p, lsq.Settings{}))
	testutil.Close(t, "x", res.X, []float64{1.0 / 3, 0, -6.0 / 9}, 1e-8)
	testutil.Near(t, "the objective", res.Objective, (64.0/9+0.25+484.0/9)/2+2*(1+(1.0/9+16.0/9)/2), 1e-8)
	_, err := regularize.ElasticNet{L1: []float64{1}}.Term(3)
	testutil.ErrorSays(t, err, "needs 3 finite weights")
}
