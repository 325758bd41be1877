package lsq_test

import (
	"context"
	"fmt"
	"math"
	"slices"
	"sync"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/internal/testutil"
	"github.com/cauchy/cauchy/internal/testutil/resume"
	"github.com/cauchy/cauchy/internal/testutil/testgroup"
	"github.com/cauchy/cauchy/lsq"
	"github.com/cauchy/cauchy/operators"
	"github.com/cauchy/cauchy/precond"
	"github.com/cauchy/cauchy/regularize"
)

// A fewData is ½‖W(A x − b)‖² + ½ tikhonov²‖L(x − reference)‖² + l1·‖M(x − kink)‖₁ within bounds.
type fewData struct {
	a                     *mat.Dense
	b, weights            []float64
	l, reference, m, kink []float64
	tikhonov, l1          float64
	lower, upper          float64
}

const fewDataNoise = 0.02

// newFewData returns broad averages of two bumps. The kind's bits add bounds, an L1
// penalty, and references with data weights.
func newFewData(rows, cols, kind int) fewData {
	f := fewData{a: mat.NewDense(rows, cols, nil), tikhonov: 0.03, lower: math.Inf(-1), upper: math.Inf(1)}
	f.a.Apply(func(i, j int, _ float64) float64 {
		d := 12 * (float64(i)/float64(rows) - float64(j)/float64(cols))
		return 20 / float64(cols) / (1 + d*d)
	}, f.a)
	x := make([]float64, cols)
	for j := range x {
		t := float64(j) / float64(cols)
		x[j] = math.Exp(-(t-0.3)*(t-0.3)*200) - 0.5*math.Exp(-(t-0.7)*(t-0.7)*400)
		f.l, f.m = append(f.l, math.Pow(10, t-0.5)), append(f.m, math.Copysign(0.5+t, math.Sin(float64(j))))
	}
	f.b = testutil.Times(f.a, x)
	vec.AddScaled(f.b, fewDataNoise, vec.Normal(rows, 5))
	if kind&1 != 0 {
		f.lower, f.upper = -0.4, 0.8
	}
	if kind&2 != 0 {
		f.l1 = 0.002
	}
	if kind&4 != 0 {
		f.reference, f.kink, f.weights = vec.Normal(cols, 6), vec.Normal(cols, 7), vec.Fill(make([]float64, rows), 1)
		vec.Scale(f.reference, 0.1, f.reference)
		vec.Scale(f.kink, 0.01, f.kink)
		f.weights[1], f.weights[2], f.weights[3], f.b[3] = 0.3, 2, 0, math.NaN()
	}
	return f
}

// problem poses it with x in one unit and the data in another.
func (f fewData) problem(x, b float64) lsq.Problem {
	scaled := func(c float64, v []float64) []float64 {
		v = slices.Clone(v)
		vec.Scale(v, c, v)
		return v
	}
	p := lsq.Problem{A: opaque(operators.Scale(b/x, matrix(f.a))), B: scaled(b, f.b), Weights: f.weights, Penalties: []lsq.Penalty{
		regularize.Tikhonov{Weight: f.tikhonov * b / x, L: operators.Diagonal(f.l), Reference: scaled(x, f.reference)},
		regularize.L1{Weight: f.l1 * b * (b / x), L: operators.Diagonal(f.m), Reference: scaled(x, f.kink)},
	}}
	if f.upper < math.Inf(1) {
		p.Constraint = regularize.Box{Min: x * f.lower, Max: x * f.upper}
	}
	return p
}

// minimum finds which unknowns are held from a guess, solves for the others by Cholesky,
// and checks the conditions of optimality, which prove the result whatever the guess.
func (f fewData) minimum(t *testing.T, guess []float64) []float64 {
	t.Helper()
	at := func(v []float64, j int, otherwise float64) float64 {
		if v == nil {
			return otherwise
		}
		return v[j]
	}
	n := len(guess)
	var wa, h mat.Dense
	wa.Apply(func(i, _ int, v float64) float64 { return v * at(f.weights, i, 1) }, f.a)
	wb := make([]float64, len(f.b))
	for i, b := range f.b {
		if w := at(f.weights, i, 1); w != 0 {
			wb[i] = w * b
		}
	}
	h.Mul(wa.T(), &wa)
	g := testutil.Times(wa.T(), wb)
	for j, l := range f.l {
		d := f.tikhonov * f.tikhonov * l * l
		h.Set(j, j, h.At(j, j)+d)
		g[j] += d * at(f.reference, j, 0)
	}
	system, rhs, held := mat.DenseCopyOf(&h), slices.Clone(g), make([]bool, n)
	for j, v := range guess {
		rhs[j] -= math.Copysign(f.l1*f.m[j], v-at(f.kink, j, 0))
		for k, place := range []float64{f.lower, f.upper, at(f.kink, j, 0)} {
			if math.Abs(v-place) < 1e-13 && (k < 2 || f.l1 > 0) {
				clear(system.RawRowView(j))
				system.Set(j, j, 1)
				rhs[j], held[j] = place, true
			}
		}
	}
	var solution mat.VecDense
	testutil.OK(t, solution.SolveVec(system, mat.NewVecDense(n, rhs)))
	x := solution.RawVector().Data
	for j, hx := range testutil.Times(&h, x) {
		if held[j] {
			x[j] = rhs[j]
		}
		// A proximal gradient step leaves the minimum where it is.
		v := x[j] + g[j] - hx - at(f.kink, j, 0)
		v = at(f.kink, j, 0) + math.Copysign(max(math.Abs(v)-math.Abs(f.l1*f.m[j]), 0), v)
		if moved := min(max(v, f.lower), f.upper) - x[j]; math.Abs(moved) > 1e-9 {
			t.Fatalf("unknown %d is not at its minimum: it moves by %v", j, moved)
		}
	}
	return x
}

func TestDualNewtonInAnyUnits(t *testing.T) {
	for kind := range 8 {
		for _, cols := range []int{50, 400} { // Audited by a factorization, and without.
			if cols > 50 && (testing.Short() || kind%3 != 1 && kind != 0) {
				continue
			}
			f := newFewData(20, cols, kind)
			var want []float64
			for _, unit := range [][2]float64{{1, 1}, {1e6, 1e-5}, {1e-60, 1e40}, {1e90, 1e-30}} {
				res := solve(t, f.problem(unit[0], unit[1]), lsq.Settings{Method: lsq.DualNewton{}})
				if vec.Scale(res.X, 1/unit[0], res.X); want == nil {
					want = f.minimum(t, res.X)
				}
				wantStatus(t, res, lsq.Converged)
				testutil.Close(t, fmt.Sprint("x of kind ", kind, " in units ", unit), res.X, want, 1e-7)
				t.Log(kind, cols, res.Iterations, res.Products)
			}
		}
	}
}

func TestDualNewtonWithDampingAndAStart(t *testing.T) {
	f := newFewData(20, 60, 1)
	vec.Fill(f.l, 1)
	p := f.problem(1, 1)
	p.Damp, p.Penalties = f.tikhonov, nil
	cold := solve(t, p, lsq.Settings{Method: lsq.DualNewton{}})
	want := f.minimum(t, cold.X)
	near := solve(t, p, lsq.Settings{Method: lsq.DualNewton{}, Start: want})
	far := solve(t, p, lsq.Settings{Method: lsq.DualNewton{}, Start: vec.Normal(60, 1)})
	for _, res := range []lsq.Result{cold, near, far} {
		wantStatus(t, res, lsq.Converged)
		testutil.Close(t, "x", res.X, want, 1e-7)
	}
	if near.Iterations >= cold.Iterations {
		t.Errorf("%d iterations from the minimum, and %d from zero", near.Iterations, cold.Iterations)
	}
}

func TestDualNewtonFollowsItsWeights(t *testing.T) {
	for _, kind := range []int{0, 5, 7} {
		f := newFewData(20, 60, kind)
		c := testutil.Must(lsq.Continue(f.problem(1, 1), lsq.Settings{Method: lsq.DualNewton{}}))
		for _, factor := range []float64{1, 0.1, 30} {
			f.tikhonov, f.l1 = f.tikhonov*factor, f.l1*math.Sqrt(factor)
			if testutil.OK(t, c.SetWeight(0, f.tikhonov)); f.l1 > 0 {
				testutil.OK(t, c.SetWeight(1, f.l1))
			}
			_, status, err := c.Advance(t.Context(), 500)
			testutil.OK(t, err)
			res := testutil.Must(c.Result(status))
			wantStatus(t, res, lsq.Converged)
			testutil.Close(t, "x", res.X, f.minimum(t, res.X), 1e-6)
		}
	}
}

func TestFitFindsTheWeight(t *testing.T) {
	target := 1.5 * fewDataNoise * math.Sqrt(20)
	for kind := range 8 {
		for _, strength := range []float64{1, 20} {
			f := newFewData(20, 60, kind)
			res := testutil.Must(lsq.DualNewton{}.Fit(t.Context(), f.problem(1e70, 1e-3), 1e-3*target, strength, lsq.Settings{Tolerance: 1e-4}))
			wantStatus(t, res.Result, lsq.NoiseLevel)
			atTarget := f
			atTarget.tikhonov, atTarget.l1 = f.tikhonov*math.Sqrt(res.Factor/strength), f.l1*res.Factor/strength
			testutil.Near(t, "the misfit", solve(t, atTarget.problem(1, 1), lsq.Settings{Method: lsq.DualNewton{}}).ResidualNorm, target, 1e-3)

			f.tikhonov, f.l1 = f.tikhonov*math.Sqrt(res.Factor), f.l1*res.Factor
			want := solve(t, f.problem(1, 1), lsq.Settings{Method: lsq.DualNewton{}})
			vec.Scale(res.X, 1e-70, res.X)
			testutil.Close(t, "x", res.X, f.minimum(t, want.X), 1e-3)
			testutil.Near(t, "the objective", res.Objective, 1e-6*want.Objective, 1e-4)
		}
	}
}

func TestFitSaysWhenItsTargetIsWrong(t *testing.T) {
	f := newFewData(20, 60, 1)
	f.lower = 0
	least := solve(t, lsq.Problem{A: matrix(f.a), B: f.b, Constraint: regularize.Box{Max: f.upper}}, lsq.Settings{}).ResidualNorm
	res := testutil.Must(lsq.DualNewton{}.Fit(t.Context(), f.problem(1, 1), least/10, 1, lsq.Settings{}))
	testutil.ErrorSays(t, fmt.Errorf("%s", res.Warning), "cannot be reached")
	testutil.Near(t, "the misfit", res.ResidualNorm, least, 0.1)
	res = testutil.Must(lsq.DualNewton{}.Fit(t.Context(), f.problem(1, 1), 1e3, 1, lsq.Settings{}))
	testutil.ErrorSays(t, fmt.Errorf("%s", res.Warning), "no larger than their stated noise")
	// No unknown can move from its bound.
	vec.Fill(f.b, -1)
	res = testutil.Must(lsq.DualNewton{}.Fit(t.Context(), f.problem(1, 1), 0.1, 1, lsq.Settings{}))
	if testutil.ErrorSays(t, fmt.Errorf("%s", res.Warning), "cannot be reached"); vec.Norm(res.X) != 0 {
		t.Errorf("x is %v", res.X)
	}
}

// With too low a rank to meet the target, λ falls until rounding error stops it.
func TestFitOfLowRank(t *testing.T) {
	for seed := range uint64(60) {
		rank := 2 + int(seed%20)
		left := testutil.RandomDense(40, rank, seed)
		left.Apply(func(_, j int, v float64) float64 { return v * math.Pow(0.1+0.1*float64(seed%7), float64(j)) }, left)
		var a mat.Dense
		a.Mul(left, testutil.RandomDense(rank, 30, 100+seed))
		p := lsq.Problem{A: matrix(&a), B: testutil.Times(left, vec.Normal(rank, 200+seed)), Damp: 1}
		noise := vec.Normal(40, 300+seed)
		if vec.AddScaled(p.B, 0.01, noise); seed%2 == 1 {
			p.Constraint = regularize.Box{Min: -1e9, Max: 1e9}
		}
		res := testutil.Must(lsq.DualNewton{}.Fit(t.Context(), p, 1e-4, 1, lsq.Settings{}))
		if res.Status != lsq.Converged || res.Warning == "" || res.ResidualNorm > 1.1*0.01*vec.Norm(noise) {
			t.Errorf("seed %d: %v with misfit %v, where the truth has %v", seed, res.Status, res.ResidualNorm, 0.01*vec.Norm(noise))
		}
	}
}

func TestDualNewtonRefusals(t *testing.T) {
	f := newFewData(5, 8, 0)
	gradient := testutil.Must(operators.Gradient(8))
	for i, change := range []func(*lsq.Problem, *lsq.Settings){
		func(p *lsq.Problem, _ *lsq.Settings) { p.Penalties = nil },
		func(p *lsq.Problem, _ *lsq.Settings) { p.Penalties[0] = regularize.Tikhonov{Weight: 1, L: gradient} },
		func(p *lsq.Problem, _ *lsq.Settings) { p.Penalties[1] = regularize.L1{Weight: 1, L: gradient} },
		func(p *lsq.Problem, _ *lsq.Settings) { p.Penalties[1] = regularize.L1{Weight: 1, Complex: true} },
		func(_ *lsq.Problem, s *lsq.Settings) { s.Preconditioner = precond.FromInverse(operators.Identity(8)) },
		func(*lsq.Problem, *lsq.Settings) { f.l[4] = 0 },
	} {
		p, s := f.problem(1, 1), lsq.Settings{Method: lsq.DualNewton{}}
		change(&p, &s)
		_, err := lsq.Solve(t.Context(), p, s)
		testutil.ErrorSays(t, err, "dual-newton needs", []string{"leave the method unset", "unknown 4 has none"}[i/5])
	}
	_, err := lsq.DualNewton{}.Fit(t.Context(), f.problem(1, 1), math.NaN(), 1, lsq.Settings{})
	testutil.ErrorSays(t, err, "target NaN")
}

func runDualNewton(ctx context.Context, name string, p lsq.Problem, s lsq.Settings) (lsq.Result, error) {
	if s.Method = (lsq.DualNewton{}); name == "solve" {
		return lsq.Solve(ctx, p, s)
	}
	res, err := lsq.DualNewton{}.Fit(ctx, p, 1.1*fewDataNoise*math.Sqrt(40), 3, s)
	return res.Result, err
}

func TestDualNewtonResumes(t *testing.T) {
	for _, kind := range []int{0, 7} {
		run := resume.Run(func(ctx context.Context, name, path string, change float64, observer func(lsq.Progress)) ([]float64, []lsq.Record, error) {
			f := newFewData(40, 90, kind)
			f.b[0] += change
			res, err := runDualNewton(ctx, name, f.problem(1, 1), lsq.Settings{Checkpoint: path, Observer: observer, History: true})
			return res.X, res.History, err
		})
		for after := 2; after <= 4; after++ {
			run.EndsAsUnbroken(t, "solve", after, after-1, 1e12)
			run.EndsAsUnbroken(t, "fit", after, after-1, 1e12)
		}
	}
}

func TestDualNewtonOverTwoProcesses(t *testing.T) {
	f := newFewData(40, 90, 7)
	for _, name := range []string{"solve", "fit"} {
		want := testutil.Must(runDualNewton(t.Context(), name, f.problem(1, 1), lsq.Settings{}))
		var wg sync.WaitGroup
		for rank, half := range testgroup.Pair(matrix(f.a.Slice(0, 15, 0, 90)), matrix(f.a.Slice(15, 40, 0, 90))) {
			p, lo, hi := f.problem(1, 1), 15*rank, 15+25*rank
			p.A, p.B, p.Weights = half, p.B[lo:hi], p.Weights[lo:hi]
			wg.Go(func() {
				got, err := runDualNewton(t.Context(), name, p, lsq.Settings{})
				if err != nil || got.Status != want.Status {
					t.Errorf("%s: %v, %v", name, got.Status, err)
					return
				}
				testutil.Close(t, name, got.X, want.X, 1e-6)
			})
		}
		wg.Wait()
	}
}
