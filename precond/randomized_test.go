package precond_test

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/cauchy/cauchy/internal/testutil"
	"github.com/cauchy/cauchy/lsq"
	"github.com/cauchy/cauchy/operators"
	"github.com/cauchy/cauchy/precond"
)

// A Gaussian sketch of 6n rows gives (1 + 1/√6)/(1 − 1/√6) = 2.4.
func TestSketchConditionsCoherentMatrices(t *testing.T) {
	const rows, cols = 1500, 100
	graded := testutil.Must(operators.ToDense(testutil.Must(operators.DCT(cols))))
	graded.Apply(func(i, _ int, v float64) float64 { return v * math.Pow(1e-4, float64(i)/cols) }, graded)
	for name, edit := range map[string]func(i, j int, v float64) float64{
		"incoherent": unchanged,
		"heavy rows": func(i, _ int, v float64) float64 { return v * (1 + 100*float64(1-min(i%50, 1))) },
		"an identity block": func(i, j int, v float64) float64 {
			if i == j {
				return 1
			}
			return 1e-6 * v
		},
	} {
		var m mat.Dense
		m.Apply(edit, testutil.RandomDense(rows, cols, 1))
		if name != "an identity block" {
			m.Mul(mat.DenseCopyOf(&m), graded)
		}
		byColumns := testutil.Must(operators.Transpose(asOperator(mat.DenseCopyOf(m.T()))))
		for _, a := range []operators.Operator{asOperator(&m), byColumns} {
			if condition := conditionWith(t, a, precond.RandomSketch{}); condition > 3 {
				t.Errorf("%s: the condition number is %.3g", name, condition)
			}
		}
	}
}

func TestSketchIsExactForFewColumns(t *testing.T) {
	for _, cols := range []int{1, 3, 8, 9, 66, 131} {
		byColumns := testutil.Must(operators.Transpose(asOperator(testutil.RandomDense(cols, 700, 1))))
		for _, a := range []operators.Operator{asOperator(testutil.RandomDense(700, cols, 1)), byColumns} {
			testutil.Near(t, "the condition number", conditionWith(t, a, precond.Sketch{}), 1, 1e-9)
		}
	}
}

// buried is the field of a line of sources at that depth, whose singular values fall as exp(−π·depth·k).
func buried(rows, cols int, depth float64) operators.Operator {
	m := mat.NewDense(rows, cols, nil)
	m.Apply(func(i, j int, _ float64) float64 {
		d := float64(i)/float64(rows) - float64(j)/float64(cols)
		return depth / (d*d + depth*depth) / float64(cols)
	}, m)
	return asOperator(m)
}

func TestLowRankCutsProducts(t *testing.T) {
	const rows, cols = 400, 600
	for _, c := range []struct{ depth, damp float64 }{{0.1, 1e-4}, {0.03, 1e-3}, {0.05, 1e-3}} {
		a, products := buried(rows, cols, c.depth), 0
		p := withRandomData(operators.Func(rows, cols, func(dst, x []float64) error { products++; return a.Apply(dst, x) }, a.Adjoint))
		p.Damp = c.damp
		want, _ := solveWith(t, p, precond.None{})
		without := products
		products = 0
		x, iterations := solveWith(t, p, precond.LowRank{})
		testutil.Close(t, "x", x, want, 1e-4)
		t.Logf("%+v: %d products without, %d with, of which %d in iterations", c, without, products, iterations)
		if iterations > 15 || 3*products > without {
			t.Errorf("%+v: too many", c)
		}
	}
}

func TestLowRankBearsRoundedProducts(t *testing.T) {
	const rows, cols, damp = 150, 200, 1e-2
	a := buried(rows, cols, 0.1)
	rounded := operators.Func(rows, cols, a.Apply, func(dst, y []float64) error {
		err := a.Adjoint(dst, y)
		for j, v := range dst {
			dst[j] = float64(float32(v))
		}
		return err
	})
	p := withRandomData(rounded)
	p.Damp = damp
	r := testutil.Must(lsq.Solve(t.Context(), p, lsq.Settings{Preconditioner: precond.LowRank{Rank: 150}, Tolerance: 1e-4}))
	if r.Status != lsq.Converged || r.Iterations > 10 {
		t.Errorf("%v after %d iterations", r.Status, r.Iterations)
	}
}

func BenchmarkSketch(b *testing.B) {
	a := asOperator(testutil.RandomDense(30000, 600, 1))
	for b.Loop() {
		testutil.Must(precond.Sketch{}.Inverse(a))
	}
}
