package lsq_test

import (
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/cauchy/cauchy/internal/testutil"
	"github.com/cauchy/cauchy/lsq"
	"github.com/cauchy/cauchy/operators"
	"github.com/cauchy/cauchy/precond"
	"github.com/cauchy/cauchy/regularize"
)

var unitSeeds = flag.Int("units", 12, "the number of random problems for each objective")

// A rescaled problem is a benign one whose rows, columns and data were put in wild units.
type rescaled struct {
	a       *mat.Dense
	b, unit []float64 // x[j] is about unit[j].
	scale   float64   // Of the data.
	pull    float64   // A force that matters, times its unknown.
}

func newRescaled(seed, rows, cols int) rescaled {
	rng := rand.New(rand.NewPCG(uint64(seed), 16))
	decades := func(n int, on bool) []float64 {
		span, scales := []float64{16, 8, 3}[seed/4%3], make([]float64, n)
		for i := range scales {
			if scales[i] = 1; on {
				scales[i] = math.Pow(10, span*(rng.Float64()-0.5))
			}
		}
		return scales
	}
	ofRow, ofCol := decades(rows, seed&1 != 0), decades(cols, seed&2 != 0)
	r := rescaled{a: mat.NewDense(rows, cols, nil), b: make([]float64, rows), scale: math.Pow(10, 16*(rng.Float64()-0.5))}
	for i := range rows {
		for j := range cols {
			v := rng.ExpFloat64()
			r.a.Set(i, j, ofRow[i]*v*ofCol[j])
			r.b[i] += v * (0.5 + float64(j%4)/3)
		}
		r.b[i] *= r.scale * ofRow[i] * math.Exp(0.1*rng.NormFloat64())
	}
	for _, c := range ofCol {
		r.unit = append(r.unit, r.scale/c)
	}
	r.pull = square(r.scale*slices.Sorted(slices.Values(ofRow))[rows-cols]) / 4
	return r
}

// miss returns the error of x, with each element in its own units.
func (r rescaled) miss(x, want []float64) float64 {
	x, want = floats.DivTo(make([]float64, len(x)), x, r.unit), floats.DivTo(make([]float64, len(x)), want, r.unit)
	return floats.Distance(x, want, 2) / max(floats.Norm(want, 2), 1)
}

func unitRow(n, j int, v float64) []float64 {
	row := make([]float64, n)
	row[j] = v
	return row
}

// An objective completes a problem, and returns the minimum that a result is compared with.
type objective func(r rescaled, p *lsq.Problem) (minimum func(x []float64) []float64)

func withKinks(r rescaled, kinks []kink) func([]float64) []float64 {
	want := exactMinimum(r.a, r.b, kinks)
	return func([]float64) []float64 { return want }
}

var objectives = map[string]objective{
	"squares": func(r rescaled, _ *lsq.Problem) func([]float64) []float64 { return withKinks(r, nil) },
	"Tikhonov": func(r rescaled, p *lsq.Problem) func([]float64) []float64 {
		p.Damp = math.Sqrt(r.pull) / r.unit[0]
		var whole mat.Dense
		whole.Stack(r.a, mat.NewDiagDense(len(r.unit), slices.Repeat([]float64{p.Damp}, len(r.unit))))
		return withKinks(rescaled{a: &whole, b: slices.Concat(r.b, make([]float64, len(r.unit)))}, nil)
	},
	"bounds": func(r rescaled, p *lsq.Problem) func([]float64) []float64 {
		var kinks []kink
		for j, u := range r.unit {
			kinks = append(kinks, kink{unitRow(len(r.unit), j, 1), u, 0, wall})
		}
		p.Constraint = regularize.Bounds{Upper: r.unit}
		return withKinks(r, kinks)
	},
	"a hyperplane": func(r rescaled, p *lsq.Problem) func([]float64) []float64 {
		c := floats.DivTo(make([]float64, len(r.unit)), slices.Repeat([]float64{1}, len(r.unit)), r.unit)
		p.Constraint = regularize.Hyperplane{C: c, D: 3}
		return withKinks(r, []kink{{c, 3, wall, wall}})
	},
	"L1": func(r rescaled, p *lsq.Problem) func([]float64) []float64 {
		weight := r.pull / r.unit[0]
		var kinks []kink
		for j := range r.unit {
			kinks = append(kinks, kink{unitRow(len(r.unit), j, 1), 0, weight, weight})
		}
		p.Penalties = []lsq.Penalty{regularize.L1{Weight: weight}}
		return withKinks(r, kinks)
	},
	"total variation": func(r rescaled, p *lsq.Problem) func([]float64) []float64 {
		weight := r.pull / slices.Max(r.unit)
		var kinks []kink
		for j := range r.unit[1:] {
			row := unitRow(len(r.unit), j, 1)
			row[j+1] = -1
			kinks = append(kinks, kink{row, 0, weight, weight})
		}
		p.Penalties = []lsq.Penalty{regularize.TotalVariation{Weight: weight, Shape: []int{len(r.unit)}}}
		return withKinks(r, kinks)
	},
	"Huber": func(r rescaled, p *lsq.Problem) func([]float64) []float64 {
		threshold := math.Sqrt(r.pull)
		p.Misfit = regularize.Huber{Threshold: threshold}
		return func(x []float64) []float64 { return huberMinimumNear(r.a, r.b, x, threshold) }
	},
	"Poisson": func(r rescaled, p *lsq.Problem) func([]float64) []float64 {
		p.Misfit = regularize.Poisson{}
		return func(x []float64) []float64 { return poissonMinimumNear(r.a, r.b, x) }
	},
}

func TestConvergedIsTrueInAnyUnits(t *testing.T) {
	seeds := *unitSeeds
	if testing.Short() {
		seeds = 4
	}
	for name, pose := range objectives {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			claims, runs := 0, 0
			for seed := range seeds {
				r := newRescaled(seed, 12, 4)
				p := lsq.Problem{A: matrix(r.a), B: r.b}
				minimum := pose(r, &p)
				for k, method := range slices.Concat([]lsq.Method{nil, lsq.ADMM{}, lsq.IRLS{}, lsq.ProximalGradient{}, lsq.PrimalDual{}}, methods) {
					s := lsq.Settings{Method: method}
					if method != nil {
						s.MaxIterations = 400
					}
					if (seed/12+seed+k)%3 == 2 && method != nil {
						s.Preconditioner = precond.Jacobi{}
					}
					result, err := lsq.Solve(t.Context(), p, s)
					if err != nil && result.X == nil {
						testutil.ErrorSays(t, err, "cannot")
						continue
					}
					what := fmt.Sprintf("seed %d, %s, %T: %v in %d, optimality %.2g, %v", seed, result.Method, s.Preconditioner, result.Status, result.Iterations, result.Optimality, err)
					if runs++; result.Status != lsq.Converged {
						if method == nil && p.Penalties == nil && name != "a hyperplane" || result.Warning == "" {
							t.Errorf("%s, and the warning %q", what, result.Warning)
						}
						continue
					}
					claims++
					limit := 1e-6
					if slices.Contains([]string{"admm", "apg", "pdhg"}, result.Method) {
						limit = 1e-2
					}
					if miss := r.miss(result.X, minimum(result.X)); !(miss <= limit) {
						t.Errorf("%s, but off by %.2g", what, miss)
					}
				}
			}
			if t.Logf("%d of %d runs converged", claims, runs); claims < runs/8 {
				t.Error("too few")
			}
		})
	}
}

// These problems are too large for any factorization, and consist of small ones.
func TestConvergedIsTrueInAnyUnitsOnLargeProblems(t *testing.T) {
	const copies = 520
	for name, pose := range objectives {
		if name == "a hyperplane" || name == "total variation" {
			continue
		}
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			for seed := range *unitSeeds {
				if testing.Short() && seed%4 != 2 {
					continue
				}
				r := newRescaled(seed, 12, 4)
				var p lsq.Problem
				minimum := pose(r, &p)
				p.A = testutil.Must(operators.Kronecker(operators.Identity(copies), matrix(r.a)))
				p.B = slices.Repeat(r.b, copies)
				if p.Constraint != nil {
					p.Constraint = regularize.Bounds{Upper: slices.Repeat(r.unit, copies)}
				}
				result := solve(t, p, lsq.Settings{MaxIterations: 100})
				x := result.X[:4]
				if miss := r.miss(x, minimum(x)); result.Status == lsq.Converged && !(miss <= 1e-5) || result.Status != lsq.Converged && result.Warning == "" {
					t.Errorf("seed %d: %s %v in %d, optimality %.2g, off by %.2g", seed, result.Method, result.Status, result.Iterations, result.Optimality, miss)
				}
			}
		})
	}
}
