package lsq_test

import (
	"context"
	"errors"
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/internal/testutil"
	"github.com/cauchy/cauchy/lsq"
	"github.com/cauchy/cauchy/operators"
	"github.com/cauchy/cauchy/precond"
	"github.com/cauchy/cauchy/regularize"
)

// slowProblem takes every method well over 50 iterations.
func slowProblem() lsq.Problem {
	return lsq.Problem{A: matrix(testutil.RandomDense(82, 80, 1)), B: vec.Normal(82, 2)}
}

func TestAnIterationDoesNotAllocate(t *testing.T) {
	p := slowProblem()
	p.Damp, p.Weights = 0.01, floats.Span(make([]float64, 82), 1, 2)
	eachMethod(t, func(t *testing.T, method lsq.Method) {
		allocations := func(iterations int) float64 {
			s := lsq.Settings{Method: method, MaxIterations: iterations, Preconditioner: precond.Jacobi{}, History: true, Stop: regularize.Discrepancy{Sigma: 1e-9}}
			return testing.AllocsPerRun(3, func() { solve(t, p, s) })
		}
		// The slack is for the warning's formatting, whose buffers come from a sync.Pool.
		if few, many := allocations(5), allocations(45); many > few+8 && !testutil.Race() {
			t.Errorf("%v allocations in 5 iterations, %v in 45", few, many)
		}
	})
}

func TestAnIterationCostsOneProductOfEachKind(t *testing.T) {
	for _, method := range []lsq.Method{lsq.SteepestDescent{}, lsq.CGLS{}, lsq.LSQR{}, lsq.LSMR{}} {
		p := slowProblem()
		if p.Damp = 0.01; method.Handles()&lsq.Constraints != 0 {
			p.Constraint = regularize.NonNegative{}
		}
		a, applies, adjoints := p.A, 0, 0
		p.A = operators.Func(82, 80,
			func(dst, x []float64) error { applies++; return a.Apply(dst, x) },
			func(dst, y []float64) error { adjoints++; return a.Adjoint(dst, y) })
		solve(t, p, lsq.Settings{Method: method, MaxIterations: 30, History: true})
		if applies > 33 || adjoints > 32 {
			t.Errorf("%s: %d Apply and %d Adjoint in 30 iterations", method.Name(), applies, adjoints)
		}
	}
}

func TestCancellationReturnsTheLastIterate(t *testing.T) {
	eachMethod(t, func(t *testing.T, method lsq.Method) {
		ctx, cancel := context.WithCancel(t.Context())
		defer cancel()
		result, err := lsq.Solve(ctx, slowProblem(), lsq.Settings{Method: method, Observer: func(at lsq.Progress) {
			if at.Iteration == 7 {
				cancel()
			}
		}})
		testutil.OK(t, err)
		wantStatus(t, result, lsq.Cancelled)
		limited := solve(t, slowProblem(), lsq.Settings{Method: method, MaxIterations: 7})
		wantStatus(t, limited, lsq.IterationLimit)
		testutil.Close(t, "x", result.X, limited.X, 0)
		if limited.Warning == "" {
			t.Error("no warning at the iteration limit")
		}
	})
}

func TestAFailingOperatorIsNamedAndXStaysGood(t *testing.T) {
	broken := errors.New("disk on fire")
	failures := map[string]func(dst []float64) error{
		"gave NaN at index 3":  func(dst []float64) error { dst[3] = math.NaN(); return nil },
		"gave -Inf at index 0": func(dst []float64) error { dst[0] = math.Inf(-1); return nil },
		broken.Error():         func([]float64) error { return broken },
	}
	eachMethod(t, func(t *testing.T, method lsq.Method) {
		for phrase, fail := range failures {
			for _, product := range []string{"Apply", "Adjoint"} {
				p, armed := slowProblem(), false
				wrap := func(name string, f func(dst, x []float64) error) func(dst, x []float64) error {
					return func(dst, x []float64) error {
						if err := f(dst, x); err != nil || !armed || name != product {
							return err
						}
						return fail(dst)
					}
				}
				p.A = operators.Func(82, 80, wrap("Apply", p.A.Apply), wrap("Adjoint", p.A.Adjoint))
				result, err := lsq.Solve(t.Context(), p, lsq.Settings{Method: method, Observer: func(at lsq.Progress) { armed = at.Iteration >= 4 }})
				testutil.ErrorSays(t, err, product+" of the operator", phrase, "iterations")
				wantStatus(t, result, lsq.Failed)
				if len(result.X) != 80 || vec.FirstNonFinite(result.X) >= 0 || phrase == broken.Error() && !errors.Is(err, broken) {
					t.Errorf("after %v: x = %v", err, result.X)
				}
			}
		}
	})
}

func TestBadInputIsRefused(t *testing.T) {
	for phrase, spoil := range map[string]func(*lsq.Problem, *lsq.Settings){
		"no operator":            func(p *lsq.Problem, _ *lsq.Settings) { p.A = nil },
		"b has 3 values":         func(p *lsq.Problem, _ *lsq.Settings) { p.B = p.B[:3] },
		"b[5] is NaN":            func(p *lsq.Problem, _ *lsq.Settings) { p.B[5] = math.NaN() },
		"1 weights":              func(p *lsq.Problem, _ *lsq.Settings) { p.Weights = []float64{1} },
		"weight 0 is -1":         func(p *lsq.Problem, _ *lsq.Settings) { p.Weights = vec.Fill(make([]float64, 82), -1) },
		"damping is -1":          func(p *lsq.Problem, _ *lsq.Settings) { p.Damp = -1 },
		"start has 2 values":     func(_ *lsq.Problem, s *lsq.Settings) { s.Start = []float64{1, 2} },
		"start has +Inf":         func(_ *lsq.Problem, s *lsq.Settings) { s.Start = vec.Fill(make([]float64, 80), math.Inf(1)) },
		"tolerance is NaN":       func(_ *lsq.Problem, s *lsq.Settings) { s.Tolerance = math.NaN() },
		"iteration limit is -2":  func(_ *lsq.Problem, s *lsq.Settings) { s.MaxIterations = -2 },
		"lsqr cannot keep to a ": func(p *lsq.Problem, s *lsq.Settings) { p.Constraint, s.Method = regularize.NonNegative{}, lsq.LSQR{} },
		"operators.DotTest": func(p *lsq.Problem, _ *lsq.Settings) {
			p.A = operators.Func(82, 80, p.A.Apply, operators.Scale(2, p.A).Adjoint)
		},
	} {
		p, s := slowProblem(), lsq.Settings{}
		spoil(&p, &s)
		_, err := lsq.Solve(t.Context(), p, s)
		testutil.ErrorSays(t, err, phrase)
	}
}

func TestAnUnreachableNoiseLevelIsReported(t *testing.T) {
	p := lsq.Problem{A: matrix(testutil.RandomDense(50, 3, 1)), B: vec.Normal(50, 1)}
	result := solve(t, p, lsq.Settings{Stop: regularize.Discrepancy{Sigma: 0.01}})
	if result.Status != lsq.Converged || !strings.Contains(result.Warning, "noise level cannot be reached") {
		t.Errorf("status %v, warning %q", result.Status, result.Warning)
	}
}
