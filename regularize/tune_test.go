package regularize_test

import (
	"context"
	"fmt"
	"math"
	"sync"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/internal/testutil"
	"github.com/cauchy/cauchy/internal/testutil/testgroup"
	"github.com/cauchy/cauchy/lsq"
	"github.com/cauchy/cauchy/operators"
	"github.com/cauchy/cauchy/regularize"
)

// A survey is an ill-posed problem with a known answer.
type survey struct {
	name         string
	a            operators.Operator
	truth, b     []float64
	model, shape []int
	sigma        float64
}

// newSurvey measures a hill and a block, with noise relative to the data's size.
func newSurvey(name string, a operators.Operator, model, shape []int, noise float64) survey {
	rows, cols := a.Dims()
	s := survey{name: name, a: a, model: model, shape: shape, truth: make([]float64, cols), b: make([]float64, rows)}
	for j := range s.truth {
		hill, block, rest := 0.0, 0.7, j
		for _, n := range model {
			u := float64(rest%n) / float64(n)
			if rest, hill = rest/n, hill+(u-0.3)*(u-0.3); u < 0.55 || u > 0.8 {
				block = 0
			}
		}
		s.truth[j] = math.Exp(-60*hill) + block
	}
	if err := a.Apply(s.b, s.truth); err != nil {
		panic(err)
	}
	s.sigma = noise * vec.Norm(s.b) / math.Sqrt(float64(rows))
	vec.AddScaled(s.b, s.sigma, vec.Normal(rows, 7))
	return s
}

func blurSurvey(noise float64, shape ...int) survey {
	psf, psfShape := []float64{1}, []int{}
	for range shape {
		var wider []float64
		for _, p := range psf {
			for k := -7.0; k <= 7; k++ {
				wider = append(wider, p*math.Exp(-k*k/8)/5)
			}
		}
		psf, psfShape = wider, append(psfShape, 15)
	}
	a := testutil.Must(operators.Convolution(shape, psf, psfShape, operators.BoundaryZero))
	return newSurvey(fmt.Sprint("blur", shape), a, shape, shape, noise)
}

// raySurvey projects an n×n grid at several angles, sharing each cell between two detectors.
func raySurvey(noise float64, n, angles int) survey {
	detectors := 3 * n / 2
	cells, shares := make([]int, 0, angles*n*n), make([]float64, 0, angles*n*n)
	for k := range angles {
		sin, cos := math.Sincos(math.Pi * float64(k) / float64(angles))
		for j := range n * n {
			whole, share := math.Modf(cos*float64(j/n-n/2) + sin*float64(j%n-n/2) + float64(detectors-1)/2)
			cells, shares = append(cells, k*detectors+int(whole)), append(shares, share)
		}
	}
	a := operators.Func(angles*detectors, n*n, func(dst, x []float64) error {
		clear(dst)
		for k := range angles {
			for j, v := range x {
				i, share := cells[k*n*n+j], shares[k*n*n+j]
				dst[i], dst[i+1] = dst[i]+(1-share)*v, dst[i+1]+share*v
			}
		}
		return nil
	}, func(dst, y []float64) error {
		clear(dst)
		for k := range angles {
			for j := range dst {
				i, share := cells[k*n*n+j], shares[k*n*n+j]
				dst[j] += (1-share)*y[i] + share*y[i+1]
			}
		}
		return nil
	})
	return newSurvey("rays", a, []int{n, n}, []int{angles, detectors}, noise)
}

func (s survey) problem() lsq.Problem         { return lsq.Problem{A: s.a, B: s.b} }
func (s survey) errorOf(x []float64) float64  { return floats.Distance(x, s.truth, 2) }
func (s survey) gradient() operators.Operator { return testutil.Must(operators.Gradient(s.model...)) }
func (s survey) rules() []regularize.WeightRule {
	return []regularize.WeightRule{regularize.Discrepancy{Sigma: s.sigma}, regularize.GCV{}, regularize.LCurve{}}
}

func tuned(t *testing.T, p lsq.Problem, penalty lsq.Penalty, rule regularize.WeightRule) regularize.Tuned {
	t.Helper()
	res, err := regularize.Tune(t.Context(), p, penalty, rule, lsq.Settings{})
	testutil.OK(t, err)
	if res.Warning != "" {
		t.Errorf("%T, %T: %s", penalty, rule, res.Warning)
	}
	return res
}

// denseChoices scans the three criteria through the SVD of A L⁻¹, for a square L.
func denseChoices(s survey, l operators.Operator) (weights [3]float64) {
	var inverse, standard, u mat.Dense
	if err := inverse.Inverse(testutil.Must(operators.ToDense(l))); err != nil {
		panic(err)
	}
	standard.Mul(testutil.Must(operators.ToDense(s.a)), &inverse)
	var svd mat.SVD
	svd.Factorize(&standard, mat.SVDThin)
	svd.UTo(&u)
	values, c := svd.Values(nil), testutil.Times(u.T(), s.b)
	at := func(w float64) (misfit, size, slack float64) {
		for i, v := range values {
			f := w * w / (w*w + v*v)
			misfit, size, slack = math.Hypot(misfit, f*c[i]), math.Hypot(size, (1-f)*c[i]/v), slack+f
		}
		return math.Log(misfit), math.Log(size), slack
	}
	least := [3]float64{math.Inf(1), math.Inf(1), math.Inf(1)}
	for w := 1e-3; w < 10; w *= 1.01 {
		x0, y0, _ := at(w / 1.01)
		x, y, slack := at(w)
		x1, y1, _ := at(w * 1.01)
		dx, dy := (x1-x0)/2, (y1-y0)/2
		curvature := (dx*(y1-2*y+y0) - dy*(x1-2*x+x0)) / math.Pow(dx*dx+dy*dy, 1.5)
		for k, v := range []float64{math.Abs(math.Exp(x) - regularize.Discrepancy{Sigma: s.sigma}.Target(len(s.b))), x - math.Log(slack), -curvature} {
			if v < least[k] {
				least[k], weights[k] = v, w
			}
		}
	}
	return weights
}

func TestTuneMatchesTheDenseSVD(t *testing.T) {
	const n = 150
	s := blurSurvey(0.03, n)
	difference := testutil.Must(operators.Convolution([]int{n}, []float64{0, 1, -1}, []int{3}, operators.BoundaryZero))
	for _, l := range []operators.Operator{nil, difference} {
		dense := l
		if l == nil {
			dense = operators.Identity(n)
		}
		want := denseChoices(s, dense)
		for k, rule := range s.rules() {
			got := tuned(t, s.problem(), regularize.Tikhonov{L: l}, rule)
			t.Logf("%T: %.4g, dense %.4g", rule, got.Weight, want[k])
			testutil.Near(t, fmt.Sprintf("weight by %T", rule), got.Weight, want[k], []float64{0.02, 0.2, 0.2}[k])
			p := s.problem()
			p.Penalties = []lsq.Penalty{regularize.Tikhonov{Weight: got.Weight, L: l}}
			testutil.Close(t, "x", got.X, testutil.Must(lsq.Solve(t.Context(), p, lsq.Settings{})).X, 1e-6)
		}
	}
}

func TestTuneCostsFewSolves(t *testing.T) {
	for _, s := range []survey{blurSurvey(0.03, 32, 32), raySurvey(0.03, 24, 24)} {
		products := 0
		rows, cols := s.a.Dims()
		counted := operators.Func(rows, cols, func(dst, x []float64) error { products++; return s.a.Apply(dst, x) }, s.a.Adjoint)
		for _, c := range []struct {
			l          operators.Operator
			constraint lsq.Constraint
			most       float64
		}{{nil, nil, 2.5}, {s.gradient(), nil, 5}, {s.gradient(), regularize.NonNegative{}, 5}} {
			for _, rule := range s.rules() {
				p := lsq.Problem{A: counted, B: s.b, Constraint: c.constraint}
				products = 0
				got := tuned(t, p, regularize.Tikhonov{L: c.l}, rule)
				tuning := products
				p.Penalties, products = []lsq.Penalty{regularize.Tikhonov{Weight: got.Weight, L: c.l}}, 0
				testutil.Must(lsq.Solve(t.Context(), p, lsq.Settings{}))
				solves := float64(tuning) / float64(products)
				t.Logf("%s, L %v, %T, %T: weight %.3g, error %.3g, %.2f solves", s.name, c.l != nil, c.constraint, rule, got.Weight, s.errorOf(got.X), solves)
				if solves > c.most {
					t.Errorf("that is over %v solves", c.most)
				}
			}
		}
	}
}

func TestTuneOtherPenaltiesAndMisfits(t *testing.T) {
	s := blurSurvey(0.05, 200)
	counts := s.problem()
	counts.A, counts.B = operators.Scale(400, s.a), testutil.Times(testutil.Must(operators.ToDense(s.a)), s.truth)
	for i, e := range vec.Normal(200, 3) {
		mean := 400*counts.B[i] + 10
		counts.B[i] = max(0, math.Round(mean+e*math.Sqrt(mean)))
	}
	counts.Misfit, counts.Constraint = regularize.Poisson{Background: 10}, regularize.NonNegative{}
	for sigma, p := range map[float64]lsq.Problem{s.sigma: s.problem(), 1: counts} {
		least := math.Inf(1)
		for w := 1e-3; w < 100; w *= 3 {
			q := p
			q.Penalties = []lsq.Penalty{regularize.TotalVariation{Weight: w, Shape: s.model}}
			least = min(least, s.errorOf(testutil.Must(lsq.Solve(t.Context(), q, lsq.Settings{MaxIterations: 200})).X))
		}
		for _, rule := range []regularize.WeightRule{regularize.Discrepancy{Sigma: sigma}, nil} {
			got := testutil.Must(regularize.Tune(t.Context(), p, regularize.TotalVariation{Shape: s.model}, rule, lsq.Settings{Tolerance: 3e-4}))
			t.Logf("%T, %T: weight %.3g, error %.2f of the least", p.Misfit, rule, got.Weight, s.errorOf(got.X)/least)
			if s.errorOf(got.X) > 1.3*least || got.Warning != "" {
				t.Error("that is too large, or:", got.Warning)
			}
		}
	}
}

func TestTuneInAnyUnitsWithWeightsAndAReference(t *testing.T) {
	s := blurSurvey(0.03, 100)
	weights, reference := vec.Fill(make([]float64, 100), 2), vec.Fill(make([]float64, 100), 0.3)
	weights[5], s.b[5] = 0, math.NaN()
	for _, l := range []operators.Operator{nil, s.gradient()} {
		run := func(a, b float64, k int) regularize.Tuned {
			p := lsq.Problem{A: operators.Scale(a, s.a), B: times(b, s.b), Weights: weights}
			return tuned(t, p, regularize.Tikhonov{L: l, Reference: times(b/a, reference)}, survey{sigma: 2 * b * s.sigma}.rules()[k])
		}
		testutil.Near(t, "misfit", run(1, 1, 0).ResidualNorm, 1.01*2*s.sigma*math.Sqrt(99), 2e-3)
		for k := range 3 {
			testutil.Near(t, "weight", run(1e-60, 1e40, k).Weight, 1e-60*run(1, 1, k).Weight, 0.02)
		}
	}
}

func TestTuneWarnsWhenTheRuleHasNoAnswer(t *testing.T) {
	m := testutil.RandomDense(60, 10, 1)
	a, exact := testutil.Must(operators.Matrix(m)), testutil.Times(m, vec.Normal(10, 2))
	for _, l := range []operators.Operator{nil, operators.Identity(10)} {
		for _, c := range []struct {
			b    []float64
			rule regularize.WeightRule
			says string
		}{
			{vec.Normal(60, 3), regularize.Discrepancy{Sigma: 0.01}, "above the target"},
			{exact, regularize.Discrepancy{Sigma: 1e3}, "below the target"},
			{make([]float64, 60), regularize.Discrepancy{Sigma: 1}, "below the target"},
			{exact, nil, "no minimum"},
			{make([]float64, 60), nil, "no minimum"},
			{exact, regularize.LCurve{}, "no corner"},
			{make([]float64, 60), regularize.LCurve{}, "no corner"},
		} {
			res, err := regularize.Tune(t.Context(), lsq.Problem{A: a, B: c.b}, regularize.Tikhonov{L: l}, c.rule, lsq.Settings{})
			testutil.OK(t, err)
			testutil.ErrorSays(t, fmt.Errorf("%T at %g: %s", c.rule, res.Weight, res.Warning), c.says)
		}
	}
}

func TestTuneIsObservedAndCancelled(t *testing.T) {
	s := blurSurvey(0.03, 100)
	for _, penalty := range []lsq.Penalty{regularize.Tikhonov{}, regularize.Tikhonov{L: s.gradient()}, regularize.TotalVariation{Shape: s.model}} {
		for _, last := range []int{-1, 12} {
			ctx, cancel := context.WithCancel(t.Context())
			if last < 0 {
				cancel()
			}
			seen := 0
			res, err := regularize.Tune(ctx, s.problem(), penalty, nil, lsq.Settings{History: true, Observer: func(p lsq.Progress) {
				if seen++; p.Iteration == last {
					cancel()
				}
			}})
			cancel()
			if err != nil || res.Status != lsq.Cancelled || len(res.X) != 100 || res.Iterations != max(last, 0) || seen != res.Iterations+1 || len(res.History) != seen {
				t.Errorf("cancelled at %d: %v, %v after %d iterations, %d seen", last, err, res.Status, res.Iterations, seen)
			}
		}
	}
}

func TestTuneRefusesBadInput(t *testing.T) {
	s := blurSurvey(0.03, 50)
	refused := func(p lsq.Problem, penalty lsq.Penalty, rule regularize.WeightRule, stop lsq.StopRule, says string) {
		_, err := regularize.Tune(t.Context(), p, penalty, rule, lsq.Settings{Stop: stop})
		testutil.ErrorSays(t, err, says)
	}
	plain := regularize.Tikhonov{}
	refused(lsq.Problem{}, plain, nil, nil, "no operator")
	refused(lsq.Problem{A: s.a}, plain, nil, nil, "50 rows")
	refused(s.problem(), nil, nil, nil, "needs a penalty")
	refused(s.problem(), regularize.Tikhonov{L: operators.Identity(3)}, nil, nil, "3 columns")
	refused(s.problem(), plain, regularize.Discrepancy{}, nil, "Sigma")
	refused(s.problem(), plain, nil, regularize.Whiteness{}, "Stop")
}

func TestTuneOverTwoProcesses(t *testing.T) {
	s := blurSurvey(0.03, 100)
	m := testutil.Must(operators.ToDense(s.a))
	halves := testgroup.Pair(testutil.Must(operators.Matrix(m.Slice(0, 50, 0, 100))), testutil.Must(operators.Matrix(m.Slice(50, 100, 0, 100))))
	for _, l := range []operators.Operator{nil, s.gradient()} {
		for _, rule := range s.rules() {
			var got [2]regularize.Tuned
			var group sync.WaitGroup
			for i, a := range halves {
				group.Go(func() { got[i] = tuned(t, lsq.Problem{A: a, B: s.b[50*i:][:50]}, regularize.Tikhonov{L: l}, rule) })
			}
			group.Wait()
			testutil.Close(t, "the other's x", got[1].X, got[0].X, 0)
			testutil.Near(t, "weight", got[0].Weight, tuned(t, s.problem(), regularize.Tikhonov{L: l}, rule).Weight, 0.01)
		}
	}
}
