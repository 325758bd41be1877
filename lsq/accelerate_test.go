package lsq_test

import (
	"context"
	"math"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"testing"

	"github.com/james-bowman/sparse"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/internal/testutil"
	"github.com/cauchy/cauchy/lsq"
	"github.com/cauchy/cauchy/operators"
	"github.com/cauchy/cauchy/precond"
	"github.com/cauchy/cauchy/regularize"
)

// planted returns a problem whose shortest solution is known: it is a mixture of the
// rows. If noisy, each row is measured twice, with opposite errors.
func planted(a operators.Operator, noisy bool) (lsq.Problem, []float64) {
	rows, cols := a.Dims()
	x, b := make([]float64, cols), make([]float64, rows)
	mixture := vec.Normal(rows, 11)
	// Each row counts alike, so that x has a part in the faint directions too.
	lengths := make([]float64, rows)
	testutil.Must(0, operators.EachEntry(a, func(i, _ int, v float64) { lengths[i] += v * v }))
	for i, squares := range lengths {
		mixture[i] /= max(math.Sqrt(squares), 1e-300)
	}
	testutil.Must(0, a.Adjoint(x, mixture))
	testutil.Must(0, a.Apply(b, x))
	if !noisy {
		return lsq.Problem{A: a, B: b}, x
	}
	b = append(b, b...)
	for i, e := range vec.Normal(rows, 12) {
		e *= 0.01 * math.Sqrt(lengths[i])
		b[i], b[rows+i] = b[i]+e, b[i]-e
	}
	return lsq.Problem{A: testutil.Must(operators.VStack(a, a)), B: b}, x
}

// unevenGradient has weights that vary smoothly over so many digits, and are 0 where cut says.
func unevenGradient(rows, cols int, digits float64, cut func(axis, i, j int) bool) operators.Operator {
	n := rows * cols
	weights := make(operators.Diagonal, 2*n)
	for k := range weights {
		i, j := k%n/cols, k%cols
		if cut == nil || !cut(k/n, i, j) {
			weights[k] = math.Pow(10, digits/2*math.Sin(float64(i)/9+1)*math.Cos(float64(j)/7))
		}
	}
	return testutil.Must(operators.Product(weights, testutil.Must(operators.Gradient(rows, cols))))
}

// network joins nodes, in a random order, to near ones, with weights over four digits. It
// has as many separate parts as asked, and so as many null vectors.
func network(nodes, parts int, seed uint64) *sparse.CSR {
	rng := rand.New(rand.NewPCG(seed, 1))
	order, coo := rng.Perm(nodes), sparse.NewCOO(2*nodes, nodes, nil, nil, nil)
	for row := range 2 * nodes {
		from := row / 2
		if to := from + parts*(1+row%2*rng.IntN(9)); to < nodes {
			w := math.Pow(10, 4*rng.Float64())
			coo.Set(row, order[from], w)
			coo.Set(row, order[to], -w)
		}
	}
	return coo.ToCSR()
}

// fading is dense, of the given rank, with singular values that fall over so many digits.
func fading(rows, cols, rank int, digits float64) *mat.Dense {
	var a mat.Dense
	right := testutil.RandomDense(rank, cols, 1)
	right.Apply(func(i, _ int, v float64) float64 { return v * math.Pow(10, -digits*float64(i)/float64(rank)) }, right)
	a.Mul(testutil.RandomDense(rows, rank, 2), right)
	return &a
}

func wantSolution(t *testing.T, result lsq.Result, want []float64, preconditioner string, iterations int) {
	t.Helper()
	off := floats.Distance(result.X, want, 2) / vec.Norm(want)
	if result.Status != lsq.Converged || result.Preconditioner != preconditioner || result.Iterations > iterations || !(off <= 1e-6) {
		t.Errorf("%v with %q after %d iterations, off by %.1e; want %q, at most %d and 1e-6",
			result.Status, result.Preconditioner, result.Iterations, off, preconditioner, iterations)
	}
}

func TestASlowSolveChoosesAndKeepsTheShortestSolution(t *testing.T) {
	for name, c := range map[string]struct {
		a      operators.Operator
		noisy  bool
		choice string
	}{
		"a grid, with a constant unseen": {unevenGradient(70, 81, 4, nil), true, "multigrid"},
		"a grid in three parts":          {unevenGradient(70, 81, 3, func(axis, i, _ int) bool { return axis == 0 && i%25 == 24 }), true, "multigrid"},
		"a grid with a hole":             {unevenGradient(70, 81, 3, func(_, i, j int) bool { return i/20 == 1 && j/20 == 1 }), false, "multigrid"},
		"a network":                      {matrix(network(3000, 1, 1)), true, "cholesky"},
		"a network in forty parts":       {matrix(network(3000, 40, 2)), true, "cholesky"},
		"a wide network":                 {matrix(network(3000, 1, 3).T()), false, "cholesky"},
		"dense":                          {matrix(fading(3000, 200, 200, 4)), true, "sketch"},
		"dense, short of full rank":      {matrix(fading(3000, 200, 198, 4)), true, "sketch"},
		"dense, of half the rank":        {matrix(fading(3000, 200, 100, 4)), true, "sketch"},
		"dense and wide":                 {matrix(fading(200, 3000, 200, 4)), false, "sketch"},
	} {
		t.Run(name, func(t *testing.T) {
			if testing.Short() && c.choice == "sketch" && c.noisy {
				t.Skip("a large dense matrix")
			}
			p, want := planted(c.a, c.noisy)
			wantSolution(t, solve(t, p, lsq.Settings{}), want, c.choice, 1000)
		})
	}
}

func TestAChoiceKeepsTheSolutionNearestTheStart(t *testing.T) {
	p, want := planted(unevenGradient(70, 81, 3, nil), true)
	start := vec.Normal(len(want), 5)
	floats.AddConst(7, start)
	floats.AddConst(floats.Sum(start)/float64(len(start)), want)
	wantSolution(t, solve(t, p, lsq.Settings{Start: start}), want, "multigrid", 500)
}

func TestAChoiceKeepsTheSolutionOfFaintDamping(t *testing.T) {
	for name, a := range map[string]operators.Operator{"multigrid": unevenGradient(70, 81, 2, nil), "cholesky": matrix(network(3000, 3, 4))} {
		for _, damp := range []float64{1e-14, 1e-11, 1e-9, 1e-7, 1e-6} {
			p, want := planted(a, true)
			p.Damp = damp
			wantSolution(t, solve(t, p, lsq.Settings{}), want, name, 1000)
		}
	}
}

func TestAWideProblemThatNothingFits(t *testing.T) {
	tall := network(2500, 10, 5) // Its transpose's rows sum to zero, so no x can change the data's mean.
	p, want := planted(matrix(tall.T()), false)
	floats.AddConst(0.1*vec.Norm(p.B)/50, p.B)
	wantSolution(t, solve(t, p, lsq.Settings{}), want, "cholesky", 1000)
}

func TestAChoiceInAnyUnits(t *testing.T) {
	for name, a := range map[string]operators.Operator{"multigrid": unevenGradient(70, 81, 3, nil), "cholesky": matrix(network(3000, 1, 6))} {
		for _, unit := range []float64{1e-120, 1e-9, 1e12, 1e120} {
			p, want := planted(a, true)
			p.A = operators.Scale(unit, p.A)
			vec.Scale(want, 1/unit, want)
			wantSolution(t, solve(t, p, lsq.Settings{}), want, name, 1000)
		}
	}
}

// gridding is minimum curvature through one station in 60 cells.
func gridding(side int) lsq.Problem {
	stations := rand.New(rand.NewPCG(1, 2)).Perm(side * side)[:side*side/60]
	return lsq.Problem{
		A: testutil.Must(operators.Restriction(side*side, stations)), B: vec.Normal(len(stations), 1),
		Penalties: []lsq.Penalty{regularize.Tikhonov{Weight: 0.3, L: testutil.Must(operators.Laplacian(side, side))}},
	}
}

// unaided solves a problem slowly, with no preconditioner.
func unaided(t *testing.T, p lsq.Problem) lsq.Result {
	t.Helper()
	result := solve(t, p, lsq.Settings{Preconditioner: precond.None{}, Tolerance: 1e-12, MaxIterations: 100_000})
	if wantStatus(t, result, lsq.Converged); result.Preconditioner != "" {
		t.Errorf("None chose %q", result.Preconditioner)
	}
	return result
}

func TestSmoothnessGainsWithAnyOperator(t *testing.T) {
	p := gridding(72)
	plain := unaided(t, p)
	wantSolution(t, solve(t, p, lsq.Settings{}), plain.X, "multigrid", plain.Iterations/4)
	p.A = opaque(p.A)
	wantSolution(t, solve(t, p, lsq.Settings{}), plain.X, "multigrid", plain.Iterations/4)
	p.Penalties = []lsq.Penalty{regularize.Tikhonov{Weight: 0.3, L: opaque(testutil.Must(operators.Laplacian(72, 72)))}}
	wantSolution(t, solve(t, p, lsq.Settings{}), plain.X, "multigrid", plain.Iterations/4)
	wantSolution(t, solve(t, p, lsq.Settings{Preconditioner: precond.Multigrid{Shape: []int{72, 72}}}), plain.X, "", 60)
}

func TestADampedOperatorGetsALowRank(t *testing.T) {
	a := fading(200, 2500, 200, 8)
	p := lsq.Problem{A: opaque(matrix(a)), B: vec.Normal(200, 1), Damp: 0.1}
	var gram mat.Dense
	gram.Mul(a, a.T())
	for i := range 200 {
		gram.Set(i, i, gram.At(i, i)+p.Damp*p.Damp)
	}
	wantSolution(t, solve(t, p, lsq.Settings{}), testutil.Times(a.T(), testutil.LeastSquares(t, &gram, p.B)), "low-rank", 1000)
}

func TestUnevenColumnsOfAnyOperatorGetJacobi(t *testing.T) {
	const n = 3000
	scales := make(operators.Diagonal, n)
	for j := range scales {
		scales[j] = math.Pow(10, 4*float64(j)/n)
	}
	want, b := vec.Normal(n, 1), make([]float64, n)
	for j, s := range scales {
		b[j] = want[j] * (s*s + 1) / s
	}
	wantSolution(t, solve(t, lsq.Problem{A: opaque(scales), B: b, Damp: 1}, lsq.Settings{}), want, "jacobi", 300)
}

func TestAQuickSolveChoosesNothing(t *testing.T) {
	p, want := planted(matrix(testutil.RandomDense(1500, 300, 1)), false)
	result, plain := solve(t, p, lsq.Settings{}), solve(t, p, lsq.Settings{Preconditioner: precond.None{}})
	if wantSolution(t, result, want, "", plain.Iterations); result.Products != plain.Products || !slices.Equal(result.X, plain.X) {
		t.Errorf("%d products, against %d with None", result.Products, plain.Products)
	}
}

func TestASolveThatMayStopShortChoosesNothing(t *testing.T) {
	for name, s := range map[string]lsq.Settings{
		"a limit": {MaxIterations: 400}, "a loose tolerance": {Tolerance: 1e-4}, "a method": {Method: lsq.LSQR{}},
		"a rule": {Stop: regularize.Discrepancy{Sigma: 1e-9}},
	} {
		if result := solve(t, gridding(72), s); result.Preconditioner != "" {
			t.Errorf("with %s it chose %q", name, result.Preconditioner)
		}
	}
}

func TestACacheServesTheNextData(t *testing.T) {
	p, want := planted(matrix(network(3000, 2, 7)), true)
	s := lsq.Settings{Cache: new(lsq.PreconditionerCache)}
	first := solve(t, p, s)
	vec.Scale(p.B, -3, p.B)
	vec.Scale(want, -3, want)
	wantSolution(t, solve(t, p, s), want, "cholesky", min(20, first.Iterations/5))

	// Another matrix, with another null space, may only take longer.
	p, want = planted(matrix(network(3000, 1, 8)), true)
	wantSolution(t, solve(t, p, s), want, "cholesky", 2000)
}

func TestAChoiceSurvivesAnInterruption(t *testing.T) {
	p, want := planted(unevenGradient(70, 81, 3, nil), true)
	whole := solve(t, p, lsq.Settings{})
	for _, at := range []int{30, whole.Iterations - 3} {
		s := lsq.Settings{Checkpoint: filepath.Join(t.TempDir(), "state")}
		ctx, cancel := context.WithCancel(t.Context())
		watched := s
		watched.Observer = func(p lsq.Progress) {
			if p.Iteration == at {
				cancel()
			}
		}
		wantStatus(t, testutil.Must(lsq.Solve(ctx, p, watched)), lsq.Cancelled)
		cancel()
		wantSolution(t, solve(t, p, s), want, "multigrid", 2*whole.Iterations)
	}
}

func TestASingularPreconditionerGivesNoFalseConvergence(t *testing.T) {
	a := fading(700, 40, 7, 0)
	var normal, inverse mat.Dense
	normal.Mul(a.T(), a)
	for j := range 40 {
		normal.Set(j, j, normal.At(j, j)*(1+1e-13))
	}
	testutil.OK(t, inverse.Inverse(&normal))
	inverse.Add(&inverse, mat.DenseCopyOf(inverse.T()))
	p := lsq.Problem{A: matrix(a), B: vec.Normal(700, 3)}
	best := solve(t, p, lsq.Settings{}).ResidualNorm
	result := solve(t, p, lsq.Settings{Method: lsq.LSQR{}, Tolerance: 1e-10, Preconditioner: precond.FromInverse(matrix(&inverse))})
	if result.Status == lsq.Converged && result.ResidualNorm > best*(1+1e-6) {
		t.Errorf("converged with a residual of %g, where the least is %g", result.ResidualNorm, best)
	}
}
