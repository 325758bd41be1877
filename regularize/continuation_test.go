package regularize_test

import (
	"context"
	"errors"
	"math"
	"sync"
	"testing"

	"github.com/cauchy/cauchy/formats"
	"github.com/cauchy/cauchy/internal/checkpoint"
	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/internal/testutil"
	"github.com/cauchy/cauchy/internal/testutil/resume"
	"github.com/cauchy/cauchy/internal/testutil/testgroup"
	"github.com/cauchy/cauchy/lsq"
	"github.com/cauchy/cauchy/operators"
	"github.com/cauchy/cauchy/regularize"
)

func TestTotalVariationIsTunedInFewProducts(t *testing.T) {
	for _, s := range []survey{blurSurvey(0.03, 40, 40), raySurvey(0.03, 32, 20)} {
		rows, cols := s.a.Dims()
		products := 0
		p := lsq.Problem{B: s.b, A: operators.Func(rows, cols,
			func(dst, x []float64) error { products++; return s.a.Apply(dst, x) },
			func(dst, y []float64) error { products++; return s.a.Adjoint(dst, y) })}
		for most, rule := range map[int]regularize.WeightRule{300: regularize.Discrepancy{Sigma: s.sigma}, 600: nil} {
			products = 0
			got := tuned(t, p, regularize.TotalVariation{Shape: s.model}, rule)
			if got.Status != lsq.NoiseLevel && got.Status != lsq.Converged || got.Products != products || products > 2*most {
				t.Errorf("%s, %T: %v after %d products, counted as %d", s.name, rule, got.Status, products, got.Products)
			}
			testutil.Near(t, "the noise", got.Noise.Sigma, s.sigma, 0.1)

			// Further iterations, by another method, gain next to nothing.
			exact := s.problem()
			exact.Penalties = []lsq.Penalty{regularize.TotalVariation{Weight: got.Weight, Shape: s.model}}
			want := testutil.Must(lsq.Solve(t.Context(), exact, lsq.Settings{Method: lsq.ADMM{}, MaxIterations: 400}))
			if got.Objective > 1.003*want.Objective || s.errorOf(got.X) > 1.05*s.errorOf(want.X) {
				t.Errorf("%s, %T: the objective is %v and the error %v, against %v and %v", s.name, rule, got.Objective, s.errorOf(got.X), want.Objective, s.errorOf(want.X))
			}
		}
	}
}

func TestAContinuationDoesNotDependOnUnitsOrProcesses(t *testing.T) {
	s := blurSurvey(0.03, 600)
	penalty := regularize.TotalVariation{Shape: s.model}
	m := testutil.Must(operators.ToDense(s.a))
	halves := testgroup.Pair(testutil.Must(operators.Matrix(m.Slice(0, 300, 0, 600))), testutil.Must(operators.Matrix(m.Slice(300, 600, 0, 600))))
	whole := testutil.Must(operators.Matrix(m))
	for k := range 2 {
		want := tuned(t, lsq.Problem{A: whole, B: s.b}, penalty, s.rules()[k])
		scaled := tuned(t, lsq.Problem{A: operators.Scale(1e-60, whole), B: times(1e40, s.b)}, penalty, survey{sigma: 1e40 * s.sigma}.rules()[k])
		testutil.Close(t, "x in other units", times(1e-100, scaled.X), want.X, 0.01)

		var got [2]regularize.Tuned
		var group sync.WaitGroup
		for i, a := range halves {
			group.Go(func() { got[i] = tuned(t, lsq.Problem{A: a, B: s.b[300*i:][:300]}, penalty, s.rules()[k]) })
		}
		group.Wait()
		testutil.Close(t, "the other's x", got[1].X, got[0].X, 0)
		testutil.Close(t, "x over two processes", got[0].X, want.X, 0.01)
	}
}

// variationRun is the problem of a checkpoint in testdata, so it must not change.
func variationRun(ctx context.Context, _, path string, change float64, observer func(lsq.Progress)) ([]float64, []lsq.Record, error) {
	a, b := make(operators.Diagonal, 200), checkpoint.Probe(200, 0.4)
	for i := range a {
		a[i] = 1 / float64(1+i%3)
		b[i] += a[i]*float64(i/50%2) + change
	}
	res, err := regularize.Tune(ctx, lsq.Problem{A: a, B: b}, regularize.TotalVariation{Shape: []int{200}}, nil, lsq.Settings{Checkpoint: path, Observer: observer, History: true})
	return res.X, res.History, err
}

func TestAContinuationResumes(t *testing.T) {
	resume.Run(variationRun).EndsAsUnbroken(t, "tv", 50, 16, 0)
	resume.Run(variationRun).NearSample(t, "tv", "../testdata/checkpoint/v1/tune-tv.ckpt", 0.02)
}

func TestRulesOfTheUsers(t *testing.T) {
	s := blurSurvey(0.03, 100)
	for _, penalty := range []lsq.Penalty{regularize.Tikhonov{}, regularize.Tikhonov{L: s.gradient()}, regularize.TotalVariation{Shape: s.model}} {
		// Mallows's Cp: an unbiased estimate of the error in predicting the data.
		risk := func(path regularize.Path) (best float64, _ error) {
			least := math.Inf(1)
			for weight := 10 * path.Start(); weight > path.Start()/100; weight /= 1.5 {
				point, dof, err := path.AtWithDOF(weight)
				if err != nil {
					return 0, err
				}
				if cp := point.ResidualNorm*point.ResidualNorm + 2*dof*s.sigma*s.sigma; cp < least {
					best, least = weight, cp
				}
			}
			return best, nil
		}
		own, usual := tuned(t, s.problem(), penalty, regularize.CustomRule(risk)), tuned(t, s.problem(), penalty, regularize.GCV{})
		if s.errorOf(own.X) > 1.2*s.errorOf(usual.X) || len(own.Curve) != 18 {
			t.Errorf("%T: an error of %v from %d points, and GCV's is %v", penalty, s.errorOf(own.X), len(own.Curve), s.errorOf(usual.X))
		}
		thrice := tuned(t, s.problem(), penalty, regularize.Scaled{Rule: regularize.GCV{}, Factor: 3})
		testutil.Near(t, "the scaled weight", thrice.Weight, 3*usual.Weight, 1e-12)

		for phrase, rule := range map[string]regularize.WeightRule{
			"no luck":      regularize.CustomRule(func(regularize.Path) (float64, error) { return 0, errors.New("no luck") }),
			"weight is -1": regularize.CustomRule(func(regularize.Path) (float64, error) { return -1, nil }),
			"is nil":       regularize.CustomRule(nil),
			"Factor -2":    regularize.Scaled{Factor: -2},
		} {
			_, err := regularize.Tune(t.Context(), s.problem(), penalty, rule, lsq.Settings{})
			testutil.ErrorSays(t, err, phrase)
		}
	}
}

// Faint noise takes the search through several sizes of nudge. If the twins lost their
// response on the way, GCV would find a false minimum here, 1.7 dB worse.
func TestFaintNoiseGetsNoFalseMinimum(t *testing.T) {
	const side, sigma = 128, 0.002
	picture := testutil.Must(formats.Read(testutil.Data(t, "deblur/starfish.truth.png"))).Array
	psf := testutil.Must(formats.Read(testutil.Data(t, "deblur/starfish.psf.npy"))).Array
	var truth []float64
	for i := range side {
		truth = append(truth, picture.Data[((picture.Shape[0]-side)/3+i)*picture.Shape[1]+(picture.Shape[1]-side)/2:][:side]...)
	}
	shape := []int{side, side}
	p := lsq.Problem{A: opaqueCopy(testutil.Must(operators.Convolution(shape, psf.Data, psf.Shape, operators.BoundaryReflect))), B: make([]float64, len(truth))}
	testutil.OK(t, p.A.Apply(p.B, truth))
	vec.AddScaled(p.B, sigma, vec.Normal(len(p.B), 13))
	got := tuned(t, p, regularize.TotalVariation{Shape: shape}, nil)
	if psnr := -10 * math.Log10(vec.SquaredDistance(got.X, truth)/(side*side)); psnr < 35 {
		t.Errorf("%.2f dB at the weight %.3g", psnr, got.Weight)
	}
}
