package lsq_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/cauchy/cauchy/internal/testutil"
	"github.com/cauchy/cauchy/lsq"
	"github.com/cauchy/cauchy/precond"
	"github.com/cauchy/cauchy/regularize"
)

const countsBackground = 2

// countsProblem has blurred spikes on a background, with uneven weights and one datum left out.
func countsProblem() (lsq.Problem, *mat.Dense) {
	a := mat.NewDense(40, 20, nil)
	a.Apply(func(i, j int, _ float64) float64 { return math.Exp(-math.Pow(float64(i-2*j), 2) / 12) }, a)
	p := lsq.Problem{
		A: matrix(a), Weights: slices.Repeat([]float64{1, 2}, 20),
		Misfit: regularize.Poisson{Background: countsBackground}, Constraint: regularize.NonNegative{},
	}
	source := rand.NewPCG(1, 2)
	for i := range 40 {
		p.B = append(p.B, distuv.Poisson{Lambda: 300*a.At(i, 4) + 80*a.At(i, 7) + 20*a.At(i, 15) + countsBackground, Src: source}.Rand())
	}
	p.B[9], p.Weights[9] = math.NaN(), 0
	return p, a
}

var countMethods = []lsq.Method{lsq.RichardsonLucy{}, lsq.RichardsonLucy{Plain: true}, lsq.SplitGradient{}}

func TestRichardsonLucyIsThePlainLoop(t *testing.T) {
	p, a := countsProblem()
	start := slices.Repeat([]float64{3}, 20)
	x := slices.Clone(start)
	for range 25 {
		pull, push := make([]float64, 20), make([]float64, 20)
		for i, w := range p.Weights {
			if row := a.RawRowView(i); w != 0 {
				floats.AddScaled(pull, w*w*p.B[i]/(floats.Dot(row, x)+countsBackground), row)
				floats.AddScaled(push, w*w, row)
			}
		}
		floats.Mul(x, pull)
		floats.Div(x, push)
	}
	got := solve(t, p, lsq.Settings{Method: lsq.RichardsonLucy{Plain: true}, Start: start, MaxIterations: 25, Tolerance: -1})
	if testutil.Close(t, "x", got.X, x, 1e-12); got.Iterations != 25 || got.Warning != "" {
		t.Errorf("%d iterations, with the warning %q", got.Iterations, got.Warning)
	}
}

func TestAccelerationSavesMostOfRichardsonLucysIterations(t *testing.T) {
	p, _ := countsProblem()
	fast := solve(t, p, lsq.Settings{Method: lsq.RichardsonLucy{}, MaxIterations: 40})
	plain := solve(t, p, lsq.Settings{Method: lsq.RichardsonLucy{Plain: true}, MaxIterations: 200})
	if fast.Objective > plain.Objective {
		t.Errorf("the misfit is %v after 40 accelerated iterations, and %v after 200 plain ones", fast.Objective, plain.Objective)
	}
}

func TestMethodsForCountsFindNewtonsMinimumInAnyUnits(t *testing.T) {
	p, _ := countsProblem()
	want := solve(t, p, lsq.Settings{Method: lsq.IRLS{}}).X
	for _, method := range countMethods {
		for _, unit := range []float64{1, 1e-40, 1e40} {
			p, _ := countsProblem()
			floats.Scale(unit, p.B)
			p.Misfit = regularize.Poisson{Background: unit * countsBackground}
			got := solve(t, p, lsq.Settings{Method: method, Tolerance: 1e-7, MaxIterations: 100_000})
			wantStatus(t, got, lsq.Converged)
			floats.Scale(1/unit, got.X)
			testutil.Close(t, method.Name(), got.X, want, 1e-3)
		}
	}
}

func TestMethodsForCountsRefuseOtherProblems(t *testing.T) {
	for _, method := range countMethods {
		for phrase, alter := range map[string]func(*lsq.Problem, *lsq.Settings, *mat.Dense){
			"only the Poisson": func(p *lsq.Problem, _ *lsq.Settings, _ *mat.Dense) { p.Misfit = regularize.Huber{Threshold: 1} },
			"needs counts":     func(p *lsq.Problem, _ *lsq.Settings, _ *mat.Dense) { p.Misfit, p.B[0] = nil, -1 },
			"damping":          func(p *lsq.Problem, _ *lsq.Settings, _ *mat.Dense) { p.Damp = 1 },
			"preconditioner":   func(_ *lsq.Problem, s *lsq.Settings, _ *mat.Dense) { s.Preconditioner = precond.Jacobi{} },
			"no other bounds":  func(p *lsq.Problem, _ *lsq.Settings, _ *mat.Dense) { p.Constraint = regularize.Box{Max: 5} },
			"no negative":      func(p *lsq.Problem, _ *lsq.Settings, a *mat.Dense) { a.Set(0, 3, -50); p.A = matrix(a) },
		} {
			p, a := countsProblem()
			s := lsq.Settings{Method: method}
			alter(&p, &s, a)
			_, err := lsq.Solve(t.Context(), p, s)
			testutil.ErrorSays(t, err, method.Name(), phrase)
		}
	}
}

func TestSplitGradientReachesTheMinimumWithGoodsRoughness(t *testing.T) {
	for _, unit := range []float64{1, 1e40} {
		p, a := countsProblem()
		floats.Scale(unit, p.B)
		p.Misfit = regularize.Poisson{Background: unit * countsBackground}
		p.Penalties = []lsq.Penalty{regularize.GoodsRoughness{Weight: 0.3, Shape: []int{2, 2, 5}, Spacing: []float64{3, 2, 1}}}
		got := solve(t, p, lsq.Settings{})
		wantStatus(t, got, lsq.Converged)
		objective := func(x []float64) (sum float64) {
			for i, w := range p.Weights {
				if mean, b := floats.Dot(a.RawRowView(i), x)+countsBackground, p.B[i]/unit; w != 0 {
					sum += w * w * (mean - b + b*math.Log(max(b, 1)/mean))
				}
			}
			for j := range x {
				for _, n := range []struct {
					there          bool
					stride, spaced int
				}{{j < 10, 10, 3}, {j%10 < 5, 5, 2}, {j%5 < 4, 1, 1}} {
					if n.there {
						sum += 0.3 * math.Pow((math.Sqrt(x[j])-math.Sqrt(x[j+n.stride]))/float64(n.spaced), 2)
					}
				}
			}
			return sum
		}
		floats.Scale(1/unit, got.X)
		slope := floats.Norm(fd.Gradient(nil, objective, got.X, &fd.Settings{Formula: fd.Central}), 2)
		if want := objective(got.X); !(slope < 1e-5) || math.Abs(got.Objective/unit/want-1) > 1e-9 {
			t.Errorf("in units of %g the slope is %g and the objective %g, want 0 and %g", unit, slope, got.Objective/unit, want)
		}
	}
}

func TestOtherMethodsRefuseGoodsRoughness(t *testing.T) {
	p, _ := countsProblem()
	p.Penalties = []lsq.Penalty{regularize.GoodsRoughness{Weight: 1}}
	for _, method := range []lsq.Method{lsq.RichardsonLucy{}, lsq.ADMM{}, lsq.PrimalDual{}} {
		_, err := lsq.Solve(t.Context(), p, lsq.Settings{Method: method})
		testutil.ErrorSays(t, err, "sgm")
	}
}
