package regularize_test

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/internal/testutil"
	"github.com/cauchy/cauchy/lsq"
	"github.com/cauchy/cauchy/operators"
	"github.com/cauchy/cauchy/precond"
	"github.com/cauchy/cauchy/regularize"
)

func TestTheStrainOfASaddle(t *testing.T) {
	for _, shape := range [][]int{{7}, {4, 5}, {3, 1, 4}} {
		n := 1
		for _, length := range shape {
			n *= length
		}
		testutil.OK(t, operators.DotTest(testutil.Must(regularize.TotalGeneralizedVariation{Shape: shape}.Term(n)).L))
	}
	// x = row·col on a 2×2 grid, with w = (col, row), its own gradient.
	l := testutil.Must(regularize.TotalGeneralizedVariation{Shape: []int{2, 2}}.Term(4)).L
	got := make([]float64, 20)
	testutil.OK(t, l.Apply(got, []float64{0, 0, 0, 1, 0, 1, 0, 1, 0, 0, 1, 1}))
	want := make([]float64, 20)
	copy(want[12:], []float64{math.Sqrt2, math.Sqrt2 / 2, math.Sqrt2 / 2})
	testutil.Close(t, "L(x, w)", got, want, 1e-15)
}

// With a small Ratio, w is the gradient, and in one dimension the penalty is L1 of the second differences.
func TestGeneralizedVariationMatchesTrendFiltering(t *testing.T) {
	const n, ratio = 30, 0.2
	b := vec.Normal(n, 1)
	for i := range b {
		b[i] = 0.1*b[i] + math.Abs(float64(i)-12)/5
	}
	second := testutil.Must(operators.Convolution([]int{n - 2}, []float64{1, -2, 1}, []int{3}, operators.BoundaryUnknown))
	p := lsq.Problem{A: operators.Identity(n), B: b, Damp: 0.1, Constraint: regularize.Box{Min: 0.3, Max: 3}}
	p.Penalties = []lsq.Penalty{regularize.L1{Weight: 2 * ratio, L: second}}
	want := converge(t, p, lsq.Settings{Method: lsq.ADMM{}})

	half := regularize.TotalGeneralizedVariation{Weight: 1, Shape: []int{n}, Ratio: ratio}
	p.Penalties = []lsq.Penalty{half, half}
	for _, s := range []lsq.Settings{{}, {Method: lsq.ADMM{}, Start: b}, {Method: lsq.PrimalDual{}}, {Preconditioner: precond.Jacobi{}}} {
		s.Observer = func(at lsq.Progress) { testutil.Near(t, "the iterate's length", float64(len(at.X)), n, 0) }
		got := converge(t, p, s)
		testutil.Close(t, got.Method, got.X, want.X, 1e-3)
		testutil.Near(t, got.Method+"'s objective", got.Objective, want.Objective, 1e-4)
	}
}

func TestGeneralizedVariationKeepsRamps(t *testing.T) {
	const n, sigma = 32, 0.05
	truth, shape := make([]float64, n*n), []int{n, n}
	for i := range truth {
		if truth[i] = float64(i/n+i%n) / n; i%n > 20 {
			truth[i] = 2 - truth[i]
		}
	}
	p := lsq.Problem{A: operators.Identity(n * n), B: floats.AddScaledTo(make([]float64, n*n), truth, sigma, vec.Normal(n*n, 1))}
	for _, rule := range []regularize.WeightRule{regularize.Discrepancy{Sigma: sigma}, nil} {
		stairs := floats.Distance(tuned(t, p, regularize.TotalVariation{Shape: shape}, rule).X, truth, 2)
		ramps := floats.Distance(tuned(t, p, regularize.TotalGeneralizedVariation{Shape: shape}, rule).X, truth, 2)
		if t.Logf("%T: %.3g, and total variation %.3g", rule, ramps, stairs); ramps > 0.7*stairs {
			t.Error("that is too little gain")
		}
	}
}

func TestCompactFindsALocalMinimumInAnyUnits(t *testing.T) {
	b, cells, reference := []float64{5, -3, 1.2, 1, 4}, []float64{1, 2, 1, 1, 0}, []float64{0, 0, 1, 1, 0}
	for _, power := range []float64{0, 0.5, 1} {
		for _, unit := range []float64{1, 1e-30} {
			penalty := regularize.Compact{Weight: 0.5 * unit, Power: power, Cells: cells, Reference: times(unit, reference)}
			got := testutil.Must(lsq.Solve(t.Context(), lsq.Problem{A: operators.Identity(5), B: times(unit, b), Penalties: []lsq.Penalty{penalty}}, lsq.Settings{History: true}))
			x := times(1/unit, got.X)
			// L1 gives (4.5, −2, 0, 0, 4) from the reference, which sets the scale.
			const scale = (4.5*4.5 + 2*2*2) / (4.5 + 2*2) / 5
			for j := range 2 {
				testutil.Near(t, "the pull", math.Abs(b[j]-x[j]), 0.5*cells[j]*math.Pow(1+math.Abs(x[j])/scale, power-1), 1e-2)
			}
			testutil.Close(t, "the rest", x[2:], []float64{1, 1, 4}, 1e-9)
			if got.Status != lsq.Converged || len(got.History) != got.Iterations+1 {
				t.Errorf("%v, with %d records of %d iterations", got.Status, len(got.History), got.Iterations)
			}
		}
	}
}

func TestReweightedNormsKeepWhatL1Dims(t *testing.T) {
	const n, m, sigma = 256, 90, 0.3
	spikes, blocks := make([]float64, n), make([]float64, n)
	for i := range n {
		if i%29 == 3 {
			spikes[i] = float64(1 - i%2*2)
		}
		if row, col := i/16, i%16; row > 3 && row < 9 && col > 5 || row > 11 {
			blocks[i] = 1
		}
	}
	a := testutil.RandomDense(m, n, 1)
	for _, c := range []struct {
		truth          []float64
		convex, sparse lsq.Penalty
	}{
		{spikes, regularize.L1{}, regularize.Compact{}},
		{blocks, regularize.TotalVariation{Shape: []int{16, 16}}, regularize.SparseGradient{Shape: []int{16, 16}}},
	} {
		p := lsq.Problem{A: testutil.Must(operators.Matrix(a)), B: testutil.Times(a, c.truth)}
		floats.AddScaled(p.B, sigma, vec.Normal(m, 2))
		for _, rule := range []regularize.WeightRule{regularize.Discrepancy{Sigma: sigma}, nil} {
			convex, sparse := floats.Distance(tuned(t, p, c.convex, rule).X, c.truth, 2), floats.Distance(tuned(t, p, c.sparse, rule).X, c.truth, 2)
			if t.Logf("%T, %T: %.3g, and %T %.3g", c.sparse, rule, sparse, c.convex, convex); sparse > 0.8*convex {
				t.Error("that is too little gain")
			}
		}
	}
}

func TestSparseGradientWeighsCellsAndAxes(t *testing.T) {
	term := testutil.Must(regularize.SparseGradient{Shape: []int{2, 2}, Cells: []float64{1, 3, 5, 7}, Axes: []float64{10, 1}}.Term(4))
	v := make([]float64, 8)
	testutil.OK(t, term.L.Apply(v, []float64{0, 1, 2, 5}))
	testutil.Near(t, "the first round's value", term.Value(v), 10*(3*2+5*4)+2*1+6*3, 1e-15)

	for phrase, penalty := range map[string]lsq.Penalty{
		"Power is 2":       regularize.Compact{Power: 2},
		"2 values in Cell": regularize.Compact{Cells: []float64{1, 1}},
		"Axes[0] = -1":     regularize.SparseGradient{Shape: []int{3}, Axes: []float64{-1}},
		"shape [2 2]":      regularize.SparseGradient{Shape: []int{2, 2}},
		"Ratio -1":         regularize.TotalGeneralizedVariation{Shape: []int{3}, Ratio: -1},
	} {
		p := lsq.Problem{A: operators.Identity(3), B: slices.Repeat([]float64{1}, 3)}
		_, err := regularize.Tune(t.Context(), p, penalty, nil, lsq.Settings{})
		testutil.ErrorSays(t, err, phrase)
	}
}
