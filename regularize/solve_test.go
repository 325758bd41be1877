package regularize_test

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/internal/testutil"
	"github.com/cauchy/cauchy/lsq"
	"github.com/cauchy/cauchy/operators"
	"github.com/cauchy/cauchy/precond"
	"github.com/cauchy/cauchy/regularize"
)

func operatorOf(m *mat.Dense) operators.Operator {
	rows, cols := m.Dims()
	return operators.Func(rows, cols,
		func(dst, x []float64) error {
			for i := range dst {
				dst[i] = floats.Dot(m.RawRowView(i), x)
			}
			return nil
		},
		func(dst, y []float64) error {
			clear(dst)
			for i, v := range y {
				floats.AddScaled(dst, v, m.RawRowView(i))
			}
			return nil
		})
}

// unevenProblem has columns whose lengths differ enough for the metric to matter.
func unevenProblem(seed uint64) (*mat.Dense, []float64) {
	const rows = 20
	a := mat.NewDense(rows, unknowns, vec.Normal(rows*unknowns, 100+seed))
	lengths := spanning(unknowns, 1, seed)
	a.Apply(func(_, j int, v float64) float64 { return v * lengths[j] }, a)
	return a, times(5, vec.Normal(rows, 200+seed))
}

// measure returns ½‖b − A x‖² and Aᵀ(b − A x).
func measure(a *mat.Dense, b, x []float64) (objective float64, downhill []float64) {
	var r, g mat.VecDense
	r.MulVec(a, mat.NewVecDense(len(x), x))
	r.SubVec(mat.NewVecDense(len(b), b), &r)
	g.MulVec(a.T(), &r)
	return mat.Dot(&r, &r) / 2, g.RawVector().Data
}

var preconditioners = []precond.Preconditioner{nil, precond.Jacobi{}}

func TestProjectedDescentReachesTheConstrainedMinimum(t *testing.T) {
	for _, s := range sets() {
		for _, p := range preconditioners {
			t.Run(fmt.Sprintf("%s/%T", s.name, p), func(t *testing.T) {
				for seed := range uint64(3) {
					a, b := unevenProblem(seed)
					last := inf
					res, err := lsq.Solve(t.Context(), lsq.Problem{A: operatorOf(a), B: b, Constraint: s.at(1)}, lsq.Settings{
						Method: lsq.SteepestDescent{}, Preconditioner: p,
						Observer: func(at lsq.Progress) {
							objective, _ := measure(a, b, at.X)
							if objective > last*(1+1e-13) || s.violation(at.X, filled(0)) > 1e-12 {
								t.Fatalf("seed %d: iterate %d is infeasible, or rose from %v to %v", seed, at.Iteration, last, objective)
							}
							last = objective
						},
					})
					testutil.OK(t, err)
					_, downhill := measure(a, b, res.X)
					if v := s.violation(res.X, downhill); res.Status != lsq.Converged || !(v <= 1e-6) {
						t.Errorf("seed %d: %v after %d iterations, with the KKT conditions violated by %g", seed, res.Status, res.Iterations, v)
					}
				}
			})
		}
	}
}

func TestProjectedDescentAtExtremeScales(t *testing.T) {
	a, b := unevenProblem(1)
	for _, s := range sets() {
		for _, p := range preconditioners {
			t.Run(fmt.Sprintf("%s/%T", s.name, p), func(t *testing.T) {
				solve := func(ofA, ofX float64) []float64 {
					res, err := lsq.Solve(t.Context(),
						lsq.Problem{A: operators.Scale(ofA, operatorOf(a)), B: times(ofA*ofX, b), Constraint: s.at(ofX)},
						lsq.Settings{Method: lsq.SteepestDescent{}, Preconditioner: p})
					testutil.OK(t, err)
					return times(1/ofX, res.X)
				}
				want := solve(1, 1)
				for _, scales := range [][2]float64{{1e100, 1}, {1e-100, 1}, {1, 1e100}, {1e100, 1e-100}} {
					testutil.Close(t, fmt.Sprint(scales), solve(scales[0], scales[1]), want, 1e-6)
				}
			})
		}
	}
}

func TestProjectedDescentAllocatesNothingPerIteration(t *testing.T) {
	a, b := unevenProblem(0)
	for _, s := range sets() {
		for _, p := range preconditioners {
			problem := lsq.Problem{A: operatorOf(a), B: b, Constraint: s.at(1)}
			start := projected(t, s.at(1), nil, vec.Normal(unknowns, 5))
			allocations := func(iterations int) float64 {
				return testing.AllocsPerRun(2, func() {
					testutil.Must(lsq.Solve(t.Context(), problem, lsq.Settings{
						Method: lsq.SteepestDescent{}, Preconditioner: p, Start: start, Tolerance: -1, MaxIterations: iterations,
					}))
				})
			}
			// Work vectors and the warning's text may come at any iteration, but only once.
			if few, many := allocations(2), allocations(30); many > few+5 && !testutil.Race() {
				t.Errorf("%s/%T: %v allocations in 2 iterations, %v in 30", s.name, p, few, many)
			}
		}
	}
}

func TestHyperplaneLimitSolvesTheKKTSystem(t *testing.T) {
	a, b := unevenProblem(4)
	c := vec.Normal(unknowns, 7)
	kkt := mat.NewDense(unknowns+1, unknowns+1, nil)
	kkt.Slice(0, unknowns, 0, unknowns).(*mat.Dense).Mul(a.T(), a)
	kkt.SetRow(unknowns, slices.Concat(c, []float64{0}))
	kkt.SetCol(unknowns, slices.Concat(c, []float64{0}))
	_, atb := measure(a, b, filled(0))
	var want mat.VecDense
	testutil.OK(t, want.SolveVec(kkt, mat.NewVecDense(unknowns+1, append(atb, 1))))

	for _, p := range preconditioners {
		res, err := lsq.Solve(t.Context(), lsq.Problem{A: operatorOf(a), B: b, Constraint: regularize.Hyperplane{C: c, D: 1}}, lsq.Settings{
			Method: lsq.SteepestDescent{}, Preconditioner: p,
			Observer: func(at lsq.Progress) { testutil.Near(t, "cᵀx", floats.Dot(c, at.X), 1, 1e-13) },
		})
		testutil.OK(t, err)
		testutil.Close(t, "limit", res.X, want.RawVector().Data[:unknowns], 1e-7)
	}
}

func TestDiscrepancyStopsNearTheLeastError(t *testing.T) {
	const n, sigma = 400, 0.05
	gains, truth, b := make(operators.Diagonal, n), make([]float64, n), vec.Normal(n, 1)
	for i := range n {
		gains[i] = math.Exp(-float64(i) / 60)
		truth[i] = 3 * math.Exp(-float64(i)/80)
		b[i] = gains[i]*truth[i] + sigma*b[i]
	}
	problem, rule := lsq.Problem{A: gains, B: b}, regularize.Discrepancy{Sigma: sigma}
	for _, method := range []lsq.Method{lsq.SteepestDescent{}, lsq.CGLS{}, lsq.LSQR{}, lsq.LSMR{}} {
		var misses []float64
		_, err := lsq.Solve(t.Context(), problem, lsq.Settings{Method: method, MaxIterations: 3000, Observer: func(at lsq.Progress) {
			misses = append(misses, floats.Distance(at.X, truth, 2))
		}})
		testutil.OK(t, err)
		least := slices.Min(misses)
		if misses[0] < 2*least || misses[len(misses)-1] < 2*least {
			t.Errorf("%T: the error does not fall and then rise: %v, %v, %v", method, misses[0], least, misses[len(misses)-1])
		}
		res, err := lsq.Solve(t.Context(), problem, lsq.Settings{Method: method, Stop: rule, History: true})
		testutil.OK(t, err)
		if miss := floats.Distance(res.X, truth, 2); res.Status != lsq.NoiseLevel || miss > 1.3*least {
			t.Errorf("%T: %v with error %v; the least is %v", method, res.Status, miss, least)
		}
		if target := 1.01 * sigma * 20; res.ResidualNorm > target || res.History[res.Iterations-1].ResidualNorm <= target {
			t.Errorf("%T: did not stop at the first residual under %v", method, target)
		}
	}
}

func TestDiscrepancySaysWhenItIsOutOfReach(t *testing.T) {
	a, b := unevenProblem(0)
	res, err := lsq.Solve(t.Context(), lsq.Problem{A: operatorOf(a), B: b}, lsq.Settings{Stop: regularize.Discrepancy{Sigma: 1e-3}})
	testutil.OK(t, err)
	if res.Status != lsq.Converged || !strings.Contains(res.Warning, "noise") {
		t.Errorf("%v with the warning %q", res.Status, res.Warning)
	}
}

func TestDiscrepancySettings(t *testing.T) {
	testutil.Near(t, "target", regularize.Discrepancy{Sigma: 0.5, Tau: 3}.Target(16), 6, 0)
	for phrase, rule := range map[string]regularize.Discrepancy{
		"Sigma 0": {}, "Sigma -1": {Sigma: -1}, "Sigma NaN": {Sigma: math.NaN()}, "Tau -1": {Sigma: 1, Tau: -1},
	} {
		_, err := rule.Watcher(10)
		testutil.ErrorSays(t, err, phrase)
	}
}
