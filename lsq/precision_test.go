package lsq_test

import (
	"fmt"
	"path/filepath"
	"slices"
	"testing"

	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/internal/testutil"
	"github.com/cauchy/cauchy/lsq"
	"github.com/cauchy/cauchy/operators"
	"github.com/cauchy/cauchy/regularize"
)

// singleSized returns a problem that is just large enough for single precision.
func singleSized(channels int, boundary operators.Boundary) lsq.Problem {
	return blurredBlocks([]int{126, 125}, []int{3, 4}, channels, boundary)
}

// madeInSingle reports whether every value is one of float32.
func madeInSingle(x []float64) bool {
	return !slices.ContainsFunc(x, func(v float64) bool { return float64(float32(v)) != v })
}

func TestSinglePrecisionFollowsDouble(t *testing.T) {
	for k, boundary := range []operators.Boundary{operators.BoundaryUnknown, operators.BoundaryReflect} {
		p := singleSized(3-k, boundary)
		vec.Clamp(p.B, 0.5, 3.5)
		p.Misfit, p.Constraint = regularize.Clipped{Min: 0.5, Max: 3.5}, regularize.NonNegative{}
		settings := lsq.Settings{MaxIterations: 8}
		if k == 1 {
			_, unknowns := p.A.Dims()
			settings.Start = vec.Normal(unknowns, 3)
		}
		single := testutil.Must(lsq.Solve(t.Context(), p, settings))
		settings.DoublePrecision = true
		double := testutil.Must(lsq.Solve(t.Context(), p, settings))
		if !madeInSingle(single.X) || madeInSingle(double.X) {
			t.Errorf("%v: single precision is %v by default, and %v when turned off", boundary, madeInSingle(single.X), madeInSingle(double.X))
		}
		testutil.Close(t, fmt.Sprint(boundary), single.X, double.X, 1e-5)
	}
}

func TestSinglePrecisionIsNotUsedWhereItCouldShow(t *testing.T) {
	scaled := func(factor float64) func(*lsq.Problem, *lsq.Settings) {
		return func(p *lsq.Problem, _ *lsq.Settings) {
			vec.Scale(p.B, factor, p.B)
			variation := p.Penalties[0].(regularize.TotalVariation)
			variation.Weight *= factor
			p.Penalties[0] = variation
		}
	}
	for name, vary := range map[string]func(*lsq.Problem, *lsq.Settings){
		"a tight tolerance": func(_ *lsq.Problem, s *lsq.Settings) { s.Tolerance = 1e-6 },
		"no tolerance":      func(_ *lsq.Problem, s *lsq.Settings) { s.Tolerance = -1 },
		"a bright star":     func(p *lsq.Problem, _ *lsq.Settings) { p.B[700] = 1e5 },
		"a high pedestal":   func(p *lsq.Problem, _ *lsq.Settings) { p.Constraint = regularize.Box{Min: 1e5, Max: 1e6} },
		"tiny units":        scaled(1e-12),
		"huge units":        scaled(1e11),
	} {
		p, settings := singleSized(1, operators.BoundaryUnknown), lsq.Settings{MaxIterations: 3}
		vary(&p, &settings)
		got := testutil.Must(lsq.Solve(t.Context(), p, settings))
		settings.DoublePrecision = true
		testutil.Close(t, name, got.X, testutil.Must(lsq.Solve(t.Context(), p, settings)).X, 0)
	}
}

func TestSinglePrecisionHandsOverAndResumes(t *testing.T) {
	if testing.Short() {
		t.Skip("it runs to convergence")
	}
	p, handover := singleSized(1, operators.BoundaryUnknown), 0
	whole := testutil.Must(lsq.Solve(t.Context(), p, lsq.Settings{Observer: func(at lsq.Progress) {
		if madeInSingle(at.X) {
			handover = at.Iteration + 1
		}
	}}))
	double := testutil.Must(lsq.Solve(t.Context(), p, lsq.Settings{DoublePrecision: true}))
	if whole.Status != lsq.Converged || handover < 10 || handover > whole.Iterations || whole.Iterations > double.Iterations*11/10 {
		t.Fatalf("%v after %d iterations, in double precision from %d; that alone takes %d", whole.Status, whole.Iterations, handover, double.Iterations)
	}
	testutil.Near(t, "objective", whole.Objective, double.Objective, 1e-7)

	path := filepath.Join(t.TempDir(), "state")
	for _, stop := range []int{4, handover - 1, handover, handover + 1} {
		testutil.Must(lsq.Solve(t.Context(), p, lsq.Settings{MaxIterations: stop, Checkpoint: path}))
	}
	testutil.Close(t, "x", testutil.Must(lsq.Solve(t.Context(), p, lsq.Settings{Checkpoint: path})).X, whole.X, 0)
}

func TestIterateIsAdvanceWithoutTheObjective(t *testing.T) {
	p := blurredBlocks([]int{20, 24}, []int{3, 4}, 2, operators.BoundaryReflect)
	p.Damp = 0.2
	want, wantStatus, err := testutil.Must(lsq.Continue(p, lsq.Settings{})).Advance(t.Context(), 5)
	testutil.OK(t, err)
	got, status, err := testutil.Must(lsq.Continue(p, lsq.Settings{})).Iterate(t.Context(), 5)
	if got.Objective = want.Objective; err != nil || got != want.Record || status != wantStatus {
		t.Errorf("got %v, %v, %v; want %v, %v", got, status, err, want.Record, wantStatus)
	}
}

// halved is a misfit written as half of its double, which hides that it is a one-sided square.
type halved struct{ lsq.Misfit }

func (h halved) Term(b, weights []float64) (lsq.Term, error) {
	t, err := h.Misfit.Term(b, weights)
	return lsq.Term{
		Weight: t.Weight / 2, BoundedCurvature: true,
		Prox:  func(r []float64, step float64, metric []float64) error { return t.Prox(r, 2*step, metric) },
		Value: func(r []float64) float64 { return 2 * t.Value(r) },
		Derivatives: func(i int, r float64) (slope, curvature, secant float64) {
			slope, curvature, secant = t.Derivatives(i, r)
			return 2 * slope, 2 * curvature, 2 * secant
		},
	}, err
}

func TestPatchesTreatClippingAsAnyMisfit(t *testing.T) {
	shape := []int{40, 44}
	p := blurredBlocks(shape, []int{3, 4}, 1, operators.BoundaryUnknown)
	model, _ := operators.BoundaryUnknown.ModelShape(shape, []int{3, 4})
	start := testutil.Must(lsq.Solve(t.Context(), p, lsq.Settings{MaxIterations: 30})).X
	vec.Clamp(p.B, 0.5, 3.5)
	p.Penalties = []lsq.Penalty{regularize.Patch{Weight: 0.01, Shape: model}}
	var results [2][]float64
	for k, misfit := range []lsq.Misfit{regularize.Clipped{Min: 0.5, Max: 3.5}, halved{regularize.Clipped{Min: 0.5, Max: 3.5}}} {
		p.Misfit = misfit
		results[k] = testutil.Must(lsq.Solve(t.Context(), p, lsq.Settings{Start: start})).X
	}
	testutil.Close(t, "x", results[0], results[1], 1e-5)
}
