package regularize_test

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/internal/testutil"
	"github.com/cauchy/cauchy/internal/testutil/resume"
	"github.com/cauchy/cauchy/internal/testutil/testgroup"
	"github.com/cauchy/cauchy/lsq"
	"github.com/cauchy/cauchy/operators"
	"github.com/cauchy/cauchy/precond"
	"github.com/cauchy/cauchy/regularize"
)

const weaveNoise = 0.03

var weaveShape = []int{24, 32}

// weave returns stripes on two levels, between 0 and 1, in rows of that length.
func weave(n, cols int) []float64 {
	x := make([]float64, n)
	for i := range x {
		x[i] = 0.3 + 0.2*math.Sin(0.7*float64(i%cols)+0.4*float64(i/cols))
		if i%cols > cols/2 {
			x[i] += 0.4
		}
	}
	return x
}

func seenThrough(t testing.TB, a operators.Operator, truth []float64, sigma float64) lsq.Problem {
	rows, _ := a.Dims()
	b := make([]float64, rows)
	testutil.OK(t, a.Apply(b, truth))
	vec.AddScaled(b, sigma, vec.Normal(rows, 3))
	return lsq.Problem{A: a, B: b}
}

func opaqueCopy(a operators.Operator) operators.Operator {
	rows, cols := a.Dims()
	return operators.Func(rows, cols, a.Apply, a.Adjoint)
}

func halfOf(n int) operators.Operator {
	return testutil.Must(operators.Restriction(n, rand.New(rand.NewPCG(1, 2)).Perm(n)[:n/2]))
}

func smear(boundary operators.Boundary) operators.Operator {
	psf := []float64{0.3, 0.1, 0, 0.05, 0.2, 0.05, 0, 0.1, 0.2}
	return testutil.Must(operators.Convolution(weaveShape, psf, []int{3, 3}, boundary))
}

// blurredWeave has Patch at the right weight.
func blurredWeave(t *testing.T) (p lsq.Problem, truth []float64) {
	truth = weave(weaveShape[0]*weaveShape[1], weaveShape[1])
	p = seenThrough(t, opaqueCopy(smear(operators.BoundaryReflect)), truth, weaveNoise)
	p.Penalties = []lsq.Penalty{regularize.Patch{Weight: weaveNoise * weaveNoise, Shape: weaveShape}}
	return p, truth
}

func decibelsBetter(x, than, truth []float64) float64 {
	return 20 * math.Log10(floats.Distance(than, truth, 2)/floats.Distance(x, truth, 2))
}

func refined(t *testing.T, p lsq.Problem, settings lsq.Settings) []float64 {
	t.Helper()
	result := testutil.Must(lsq.Solve(t.Context(), p, settings))
	if result.Status != lsq.NoiseLevel || result.Method != "pnp" || result.Warning != "" {
		t.Errorf("%s ended as %v: %s", result.Method, result.Status, result.Warning)
	}
	return result.X
}

func TestPatchBeatsTotalVariation(t *testing.T) {
	for name, c := range map[string]struct {
		a     operators.Operator
		patch regularize.Patch
		rule  regularize.WeightRule
	}{
		"blur":   {opaqueCopy(smear(operators.BoundaryReflect)), regularize.Patch{Shape: weaveShape}, nil},
		"1-D":    {operators.Identity(400), regularize.Patch{Shape: []int{400}}, regularize.Discrepancy{Sigma: weaveNoise}},
		"3-D":    {halfOf(3 * 16 * 24), regularize.Patch{Shape: []int{3, 16, 24}}, regularize.Discrepancy{Sigma: weaveNoise}},
		"colour": {halfOf(2 * 16 * 24), regularize.Patch{Shape: []int{16, 24}, Channels: 2}, regularize.GCV{}},
	} {
		_, n := c.a.Dims()
		truth := weave(n, c.patch.Shape[len(c.patch.Shape)-1])
		p := seenThrough(t, c.a, truth, weaveNoise)
		tv := testutil.Must(regularize.Tune(t.Context(), p, regularize.TotalVariation{Shape: c.patch.Shape, Channels: c.patch.Channels}, c.rule, lsq.Settings{}))
		shown := 0
		got := testutil.Must(regularize.Tune(t.Context(), p, c.patch, c.rule, lsq.Settings{History: true, Observer: func(p lsq.Progress) { shown = p.Iteration }}))
		if gain := decibelsBetter(got.X, tv.X, truth); gain < 2 || got.Status != lsq.NoiseLevel || got.Products-tv.Products > 2*300 {
			t.Errorf("%s: %v, with a gain of %.2f dB for %d more products", name, got.Status, gain, got.Products-tv.Products)
		}
		if last := got.History[len(got.History)-1]; shown != got.Iterations || last.Iteration != shown {
			t.Errorf("%s: of %d iterations, %d were shown and %d recorded", name, got.Iterations, shown, last.Iteration)
		}
		fit := make([]float64, len(p.B))
		testutil.OK(t, c.a.Apply(fit, got.X))
		testutil.Near(t, "the residual", got.ResidualNorm, floats.Distance(fit, p.B, 2), 1e-9)
	}
}

func TestPatchLeavesACartoonToTotalVariation(t *testing.T) {
	shape, truth := []int{48, 48}, make([]float64, 48*48)
	for i := range truth {
		if math.Hypot(float64(i/48-20), float64(i%48-26)) < 15 {
			truth[i] = 1
		}
	}
	p, rule := seenThrough(t, operators.Identity(len(truth)), truth, 0.05), regularize.Discrepancy{Sigma: 0.05}
	tv := testutil.Must(regularize.Tune(t.Context(), p, regularize.TotalVariation{Shape: shape}, rule, lsq.Settings{}))
	got := testutil.Must(regularize.Tune(t.Context(), p, regularize.Patch{Shape: shape}, rule, lsq.Settings{}))
	testutil.Close(t, "x", got.X, tv.X, 1e-12)
}

func TestPatchWeightIsTheNoiseVariance(t *testing.T) {
	p, _ := blurredWeave(t)
	p.Penalties = nil
	rule := regularize.Scaled{Rule: regularize.Discrepancy{Sigma: weaveNoise}, Factor: 2}
	got := testutil.Must(regularize.Tune(t.Context(), p, regularize.Patch{Shape: weaveShape}, rule, lsq.Settings{Method: lsq.PlugAndPlay{}}))
	testutil.Near(t, "the weight", got.Weight, 2*weaveNoise*weaveNoise, 1e-12)
}

func TestPatchIsTheSameInAnyUnits(t *testing.T) {
	p, truth := blurredWeave(t)
	want := refined(t, p, lsq.Settings{})
	for _, unit := range []struct{ a, b float64 }{{1e3, 1e-4}, {1e-70, 1e60}} {
		q := lsq.Problem{A: operators.Scale(unit.a, p.A), B: slices.Clone(p.B)}
		floats.Scale(unit.b, q.B)
		q.Penalties = []lsq.Penalty{regularize.Patch{Weight: weaveNoise * unit.b * weaveNoise * unit.b, Shape: weaveShape}}
		got := refined(t, q, lsq.Settings{})
		floats.Scale(unit.a/unit.b, got)
		if change := decibelsBetter(got, want, truth); math.Abs(change) > 0.05 {
			t.Errorf("in units %v the error changes by %.2f dB", unit, change)
		}
	}
}

// Each variant of the problem must be solved about as well as the plain one.
func TestPatchTakesAnyProblem(t *testing.T) {
	plain, truth := blurredWeave(t)
	want := refined(t, plain, lsq.Settings{})
	for name, change := range map[string]func(*lsq.Problem, *lsq.Settings){
		"a noisy start": func(p *lsq.Problem, s *lsq.Settings) { s.Start = vec.Normal(len(truth), 1) },
		"bounds": func(p *lsq.Problem, s *lsq.Settings) {
			p.Constraint, s.Preconditioner = regularize.Box{Min: 0.11, Max: 0.89}, precond.Jacobi{}
		},
		"weights": func(p *lsq.Problem, _ *lsq.Settings) {
			p.Weights, p.Penalties = vec.Fill(make([]float64, len(p.B)), 1/weaveNoise), []lsq.Penalty{regularize.Patch{Weight: 1, Shape: weaveShape}}
			p.Weights[7], p.B[7] = 0, math.NaN()
		},
		"outliers": func(p *lsq.Problem, _ *lsq.Settings) {
			p.Misfit = regularize.Huber{Threshold: 1.35 * weaveNoise}
			for i := 5; i < len(p.B); i += 97 {
				p.B[i] += 3
			}
		},
		"counts": func(p *lsq.Problem, _ *lsq.Settings) {
			const photons = 0.5 / weaveNoise / weaveNoise
			*p = seenThrough(t, operators.Scale(photons, p.A), truth, 0)
			for i, noise := range vec.Normal(len(p.B), 3) {
				p.B[i] = math.Round(p.B[i] + noise*math.Sqrt(p.B[i]))
			}
			p.Misfit, p.Constraint, p.Penalties = regularize.Poisson{}, regularize.NonNegative{}, []lsq.Penalty{regularize.Patch{Weight: 1, Shape: weaveShape}}
		},
		"more penalties": func(p *lsq.Problem, _ *lsq.Settings) {
			p.Damp, p.Penalties = 1e-3, append([]lsq.Penalty{regularize.L1{Weight: 1e-4}}, p.Penalties...)
		},
	} {
		p, settings := plain, lsq.Settings{}
		p.B = slices.Clone(p.B)
		change(&p, &settings)
		got := refined(t, p, settings)
		if loss := decibelsBetter(want, got, truth); !(loss < 1) {
			t.Errorf("with %s, %.2f dB are lost", name, loss)
		}
		if name == "bounds" && (slices.Min(got) < 0.11 || slices.Max(got) > 0.89) {
			t.Error("x leaves its bounds")
		}
	}
}

func TestPatchStepsInFrequencyForAConvolution(t *testing.T) {
	a := smear(operators.BoundaryUnknown)
	model, _ := operators.BoundaryUnknown.ModelShape(weaveShape, []int{3, 3})
	a = testutil.Must(operators.BlockDiagonal(a, a, a))
	truth := weave(3*model[0]*model[1], model[1])
	for _, misfit := range []lsq.Misfit{nil, regularize.Huber{Threshold: 2 * weaveNoise}} {
		p := seenThrough(t, opaqueCopy(a), truth, weaveNoise)
		p.Misfit, p.Weights = misfit, vec.Fill(make([]float64, len(p.B)), 2)
		clear(p.Weights[100:110])
		p.Penalties = []lsq.Penalty{regularize.TotalVariation{Weight: 0.02, Shape: model, Channels: 3}}
		settings := lsq.Settings{Start: testutil.Must(lsq.Solve(t.Context(), p, lsq.Settings{MaxIterations: 60})).X}
		p.Penalties = []lsq.Penalty{regularize.Patch{Weight: 4 * weaveNoise * weaveNoise, Shape: model, Channels: 3}}
		want := refined(t, p, settings)
		p.A = a
		got := testutil.Must(lsq.Solve(t.Context(), p, settings))
		if loss := decibelsBetter(want, got.X, truth); math.Abs(loss) > 0.3 || got.Products > 40 {
			t.Errorf("with the misfit %v, %d products lose %.2f dB to conjugate gradients", misfit, got.Products, loss)
		}
	}
}

func TestPatchAcrossProcesses(t *testing.T) {
	p, truth := blurredWeave(t)
	p.Misfit = regularize.Huber{Threshold: 2 * weaveNoise}
	want, m := refined(t, p, lsq.Settings{}), len(p.B)
	rows := func(lo, hi int) operators.Operator {
		kept := make([]int, hi-lo)
		for i := range kept {
			kept[i] = lo + i
		}
		return testutil.Must(operators.Product(testutil.Must(operators.Restriction(m, kept)), smear(operators.BoundaryReflect)))
	}
	var solved, tuned [2][]float64
	var ranks sync.WaitGroup
	for rank, a := range testgroup.Pair(rows(0, 300), rows(300, m)) {
		part := p
		part.A, part.B = a, [][]float64{p.B[:300], p.B[300:]}[rank]
		ranks.Add(1)
		go func() {
			defer ranks.Done()
			solved[rank] = refined(t, part, lsq.Settings{})
			part.Penalties = nil
			tuned[rank] = testutil.Must(regularize.Tune(t.Context(), part, regularize.Patch{Shape: weaveShape}, nil, lsq.Settings{})).X
		}()
	}
	ranks.Wait()
	if !slices.Equal(solved[0], solved[1]) || !slices.Equal(tuned[0], tuned[1]) {
		t.Error("the processes disagree")
	}
	if solve, tune := decibelsBetter(solved[0], want, truth), decibelsBetter(tuned[0], want, truth); math.Abs(solve) > 0.05 || tune < -1 {
		t.Errorf("beside one process, Solve gains %.2f dB and Tune %.2f", solve, tune)
	}
}

// neighbourMean is a denoiser that is no proximal map.
func neighbourMean(x []float64, sigma float64) error {
	old := slices.Clone(x)
	for i := range x {
		sum, weights := 0.0, 0.0
		for _, lag := range []int{0, -1, 1, -31, 31, -32, 32} {
			if j := i + lag; j >= 0 && j < len(x) {
				z := (old[j] - old[i]) / (2 * sigma)
				w := math.Exp(-z * z / 2)
				sum, weights = sum+w*old[j], weights+w
			}
		}
		x[i] = sum / weights
	}
	return nil
}

func TestPlugAndPlayResumes(t *testing.T) {
	run := resume.Run(func(ctx context.Context, name, path string, change float64, observer func(lsq.Progress)) ([]float64, []lsq.Record, error) {
		p, _ := blurredWeave(t)
		p.B[0] += change
		settings := lsq.Settings{Checkpoint: path, Observer: observer, History: true}
		switch name {
		case "convolution":
			p.A = smear(operators.BoundaryPeriodic)
		case "denoiser":
			p.Penalties, p.Constraint = []lsq.Penalty{regularize.Denoiser{Weight: 1e-3, Denoise: neighbourMean}}, regularize.NonNegative{}
			settings.MaxIterations = 40
		case "tune":
			p.Penalties, settings.History = nil, false
			tuned, err := regularize.Tune(ctx, p, regularize.Patch{Shape: weaveShape}, regularize.Discrepancy{Sigma: weaveNoise}, settings)
			return tuned.X, nil, err
		}
		result, err := lsq.Solve(ctx, p, settings)
		return result.X, result.History, err
	})
	const never = math.MaxInt64
	run.EndsAsUnbroken(t, "warm start", 20, 15, never)
	run.EndsAsUnbroken(t, "filter", 101, 95, never)
	run.EndsAsUnbroken(t, "convolution", 99, 95, never)
	run.EndsAsUnbroken(t, "denoiser", 12, 10, never)
	run.EndsAsUnbroken(t, "tune", 30, 1, 0)
}

func TestDenoiserThatIsAProximalMapConverges(t *testing.T) {
	a, b := testutil.RandomDense(30, 20, 1), vec.Normal(30, 1)
	for _, constraint := range []lsq.Constraint{nil, regularize.Box{Min: -0.1, Max: 0.2}} {
		p := lsq.Problem{A: testutil.Must(operators.Matrix(a)), B: b, Constraint: constraint, Damp: 2}
		want := testutil.Must(lsq.Solve(t.Context(), p, lsq.Settings{})).X
		shrink := func(x []float64, sigma float64) error { floats.Scale(1/(1+sigma*sigma), x); return nil }
		p.Damp, p.Penalties = 0, []lsq.Penalty{regularize.Denoiser{Weight: 4, Denoise: shrink}}
		got := testutil.Must(lsq.Solve(t.Context(), p, lsq.Settings{Tolerance: 1e-8}))
		if testutil.Close(t, "x", got.X, want, 1e-6); got.Status != lsq.Converged || got.Method != "pnp" {
			t.Errorf("%s ended as %v", got.Method, got.Status)
		}
	}
}

func TestPatchOnDegenerateInput(t *testing.T) {
	for _, shape := range [][]int{{1}, {2, 3}, {9, 1, 5}} {
		n := 1
		for _, length := range shape {
			n *= length
		}
		for _, level := range []float64{0, 5} {
			p := lsq.Problem{A: operators.Identity(n), B: vec.Fill(make([]float64, n), level)}
			tuned := testutil.Must(regularize.Tune(t.Context(), p, regularize.Patch{Shape: shape}, regularize.Discrepancy{Sigma: 1e-3}, lsq.Settings{}))
			p.Penalties = []lsq.Penalty{regularize.Patch{Weight: 1e-6, Shape: shape}}
			for _, x := range [][]float64{tuned.X, refined(t, p, lsq.Settings{})} {
				if !(floats.Distance(x, p.B, math.Inf(1)) < 0.01) {
					t.Errorf("shape %v: the constant %v became %v", shape, level, x)
				}
			}
		}
	}
	p, _ := blurredWeave(t)
	p.Penalties = []lsq.Penalty{regularize.Patch{Weight: 1, Shape: []int{5, 5}}}
	_, err := lsq.Solve(t.Context(), p, lsq.Settings{})
	testutil.ErrorSays(t, err, "Patch has shape [5 5]")
	p.Penalties = nil
	_, err = regularize.Tune(t.Context(), p, regularize.Patch{}, nil, lsq.Settings{})
	testutil.ErrorSays(t, err, "Patch has shape []")
	_, err = lsq.Solve(t.Context(), p, lsq.Settings{Method: lsq.PlugAndPlay{}})
	testutil.ErrorSays(t, err, "needs a denoiser")
}

// A diagonal is an operator that can solve its normal equations.
type diagonal struct {
	operators.Diagonal
	solves *int
}

func (d diagonal) NormalInverse(_ operators.Operator, rho float64) (operators.Operator, error) {
	*d.solves++
	inverse := slices.Clone(d.Diagonal)
	for j, v := range inverse {
		inverse[j] = 1 / (v*v + rho)
	}
	return inverse, nil
}

func TestPatchUsesANormalSolver(t *testing.T) {
	plain, truth := blurredWeave(t)
	a := diagonal{make([]float64, len(truth)), new(int)}
	for j := range a.Diagonal {
		a.Diagonal[j] = 1 / float64(1+j%7)
	}
	p := seenThrough(t, opaqueCopy(a), truth, weaveNoise)
	p.Penalties = []lsq.Penalty{regularize.TotalVariation{Weight: 0.005, Shape: weaveShape}}
	settings := lsq.Settings{Start: testutil.Must(lsq.Solve(t.Context(), p, lsq.Settings{MaxIterations: 100})).X}
	p.Penalties = plain.Penalties
	want := refined(t, p, settings)
	p.A = a
	got := testutil.Must(lsq.Solve(t.Context(), p, settings))
	if loss := decibelsBetter(want, got.X, truth); math.Abs(loss) > 0.3 || got.Products > 2**a.solves+40 {
		t.Errorf("%d solves and %d products lose %.2f dB to conjugate gradients", *a.solves, got.Products, loss)
	}
}

func TestPatchWarnsOfNoiseThatCannotBeEstimated(t *testing.T) {
	truth := weave(weaveShape[0]*weaveShape[1], weaveShape[1])
	p := seenThrough(t, operators.Identity(len(truth)), truth, 1e-3)
	tv := testutil.Must(regularize.Tune(t.Context(), p, regularize.TotalVariation{Shape: weaveShape}, nil, lsq.Settings{}))
	got := testutil.Must(regularize.Tune(t.Context(), p, regularize.Patch{Shape: weaveShape}, nil, lsq.Settings{}))
	if !slices.Equal(got.X, tv.X) || !strings.Contains(got.Warning, "too faint") {
		t.Errorf("the result is not total variation's, or its warning is %q", got.Warning)
	}
}

func BenchmarkPatch(b *testing.B) {
	for _, side := range []int{256, 1024, 2048} {
		b.Run(strconv.Itoa(side), func(b *testing.B) {
			truth := weave(side*side, side)
			p := seenThrough(b, halfOf(len(truth)), truth, weaveNoise)
			p.Penalties = []lsq.Penalty{regularize.Patch{Weight: weaveNoise * weaveNoise, Shape: []int{side, side}}}
			for b.Loop() {
				testutil.Must(lsq.Solve(b.Context(), p, lsq.Settings{Start: truth}))
			}
			b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*len(truth)), "ns/pixel")
		})
	}
}
