package qr_test

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/internal/qr"
	"github.com/cauchy/cauchy/internal/testutil"
)

func columnsOf(a mat.Matrix) (columns [][]float64) {
	_, n := a.Dims()
	for j := range n {
		columns = append(columns, mat.Col(nil, j, a))
	}
	return columns
}

// solve returns the coefficients in the columns' own order.
func solve(f *qr.Factors, b []float64) []float64 {
	x := make([]float64, len(f.Basic)+len(f.Rest))
	for k, c := range f.Solve(slices.Clone(b)) {
		x[f.Basic[k]] = c
	}
	return x
}

func TestFactorsAgreeWithGonum(t *testing.T) {
	for _, size := range [][2]int{{1, 1}, {7, 7}, {40, 9}, {700, 110}} {
		m, n := size[0], size[1]
		a, b := testutil.RandomDense(m, n, 1), vec.Normal(m, 2)
		f := qr.Factor(columnsOf(a), 1e-12, nil)
		testutil.Close(t, "x", solve(f, b), testutil.LeastSquares(t, a, b), 1e-10)
		var inverse mat.Dense
		inverse.Mul(a.T(), a)
		testutil.OK(t, inverse.Inverse(&inverse))
		for k, j := range f.Basic {
			testutil.Near(t, "deviation", f.InverseRowNorm(k)/math.Sqrt(inverse.At(j, j)), 1, 1e-9)
			column, want := mat.Col(nil, j, a), make([]float64, m)
			f.Rotate(column)
			copy(want, f.Column(j))
			testutil.Close(t, "R", column, want, 1e-12)
		}
		testutil.Near(t, "last pivot", f.LastPivot()*f.InverseRowNorm(n-1), 1, 1e-12)
	}
}

func TestHeavyRowsSpareTheLightOnes(t *testing.T) {
	for _, weight := range []float64{1e20, 1e200, 1e-200} {
		a, x := testutil.RandomDense(12, 5, 3), vec.Normal(5, 4)
		for i := range 12 {
			if weight > 1 == (i == 6 || i == 11) {
				floats.Scale(weight, a.RawRowView(i))
			}
		}
		testutil.Close(t, "x", solve(qr.Factor(columnsOf(a), 0, nil), testutil.Times(a, x)), x, 1e-12)
	}
}

func TestFindsTheRank(t *testing.T) {
	for _, rows := range []int{3, 20} {
		var a mat.Dense
		a.Mul(testutil.RandomDense(rows, 3, 5), testutil.RandomDense(3, 7, 6))
		f := qr.Factor(columnsOf(&a), 1e-12, nil)
		if len(f.Basic) != 3 || len(f.Rest) != 4 {
			t.Fatalf("%v are independent, and %v not", f.Basic, f.Rest)
		}
		for _, j := range f.Rest {
			x := make([]float64, 7)
			for k, c := range f.Dependence(j) {
				x[f.Basic[k]] = c
			}
			testutil.Close(t, "column", testutil.Times(&a, x), mat.Col(nil, j, &a), 1e-12)
		}
	}
	if f := qr.Factor([][]float64{{0, 0}}, 0, nil); len(f.Basic) != 0 || f.LastPivot() != 0 {
		t.Error("a zero column counts")
	}
}

func TestStopsOnceCancelled(t *testing.T) {
	asked := 0
	if f := qr.Factor(columnsOf(testutil.RandomDense(9, 6, 7)), 0, func() bool { asked++; return asked > 2 }); len(f.Basic) != 2 {
		t.Errorf("%d steps", len(f.Basic))
	}
}

func within(b []float64, n int, limit float64) qr.Problem {
	return qr.Problem{Weights: slices.Repeat([]float64{1}, len(b)), B: b, Lower: slices.Repeat([]float64{-limit}, n), Upper: slices.Repeat([]float64{limit}, n)}
}

func always() bool { return true }

func TestBoundedSolveMeetsTheOptimalityConditions(t *testing.T) {
	const m, n, limit = 30, 12, 0.15
	for seed := range uint64(10) {
		a, b := testutil.RandomDense(m, n, seed), vec.Normal(m, seed+100)
		// The same problem, in units from 1e-30 to 1e25.
		columns, p, units := columnsOf(a), within(b, n, limit), make([]float64, n)
		for j := range units {
			units[j] = math.Pow(10, float64(5*j-30))
			floats.Scale(1/units[j], columns[j])
			p.Lower[j], p.Upper[j] = -limit*units[j], limit*units[j]
		}
		x, _, solved := qr.New(columns).Solve(p, always)
		floats.Div(x, units)
		for j, pull := range testutil.Times(a.T(), floats.SubTo(make([]float64, m), b, testutil.Times(a, x))) {
			held := math.Abs(math.Abs(x[j])-limit) < 1e-14 && pull*x[j] > 0
			if !solved || math.Abs(x[j]) > limit+1e-14 || !held && math.Abs(pull) > 1e-11 {
				t.Errorf("seed %d: x[%d] is %v, with a pull of %v", seed, j, x[j], pull)
			}
		}
	}
}

func TestSolveReturnsTheShortest(t *testing.T) {
	a, b := testutil.RandomDense(4, 9, 8), vec.Normal(4, 9)
	var want mat.VecDense
	testutil.OK(t, want.SolveVec(a, mat.NewVecDense(4, b)))
	x, fit, _ := qr.New(columnsOf(a)).Solve(within(b, 9, math.Inf(1)), always)
	testutil.Close(t, "x", x, want.RawVector().Data, 1e-12)
	testutil.Near(t, "fit", fit, vec.Norm(b), 1e-12)
}
