package sparse

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/cauchy/cauchy/internal/kernels/pool"
	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/internal/testutil"
)

func analysed(rows, cols int, list func(Visitor)) *Analysis {
	lengths := make([]int32, rows)
	list(func(i, _ int, _ float64) { lengths[i]++ })
	dense, _ := DenseLength(lengths, cols)
	return Analyse(testutil.Must(Collect(lengths, cols, func(visit Visitor) error { list(visit); return nil })), dense)
}

// scattered is the identity, with as many rows below it of that many random entries.
func scattered(n, length int, seed uint64) *Analysis {
	return analysed(2*n, n, func(visit Visitor) {
		random := rand.New(rand.NewPCG(seed, 1))
		for i := range n {
			visit(i, i, 1)
			for range random.IntN(length + 1) {
				visit(n+i, random.IntN(n), random.NormFloat64())
			}
		}
	})
}

// grid has a damped five-point Laplacian for its normal matrix.
func grid(side int) *Analysis {
	n := side * side
	return analysed(3*n, n, func(visit Visitor) {
		for j := range n {
			visit(j, j, 0.1)
			if j%side > 0 {
				visit(n+j, j, 1)
				visit(n+j, j-1, -1)
			}
			if j >= side {
				visit(2*n+j, j, 1)
				visit(2*n+j, j-side, -1)
			}
		}
	})
}

func solve(f *Factor, b []float64) []float64 {
	x := make([]float64, len(b))
	f.Solve(x, b, make([]float64, len(b)))
	return x
}

func TestFactorsMatchADenseSolve(t *testing.T) {
	arrow := analysed(301, 300, func(visit Visitor) { // A dense column and a dense row.
		for j := range 300 {
			visit(j, j, 2)
			visit(j, 7, 0.5)
			visit(300, j, float64(j%5))
		}
	})
	cases := []*Analysis{grid(1), grid(13), arrow, scattered(250, 8, 0)}
	for seed := range 40 {
		cases = append(cases, scattered(1+2*seed, seed%7, uint64(seed)))
	}
	for _, s := range cases {
		n := s.a.Cols
		for k, j := range slices.Sorted(slices.Values(s.order)) {
			if int(j) != k || len(s.order) != n {
				t.Fatalf("the order %v is no permutation", s.order)
			}
		}
		a := mat.NewDense(s.a.Rows(), n, nil)
		for i := range s.a.Rows() {
			cols, values := s.a.Row(i)
			for k, j := range cols {
				a.Set(i, int(j), values[k])
			}
		}
		var normal mat.Dense
		var want mat.VecDense
		b := vec.Normal(n, 1)
		normal.Mul(a.T(), a)
		testutil.OK(t, want.SolveVec(&normal, mat.NewVecDense(n, b)))
		undropped := s.Factorize(math.MaxInt, 0)
		testutil.Close(t, "multifrontal", solve(s.Factorize(-1, 0), b), want.RawVector().Data, 1e-9)
		testutil.Close(t, "by columns", solve(undropped, b), want.RawVector().Data, 1e-9)
		if entries := float64(len(undropped.values) + n); entries > s.Entries {
			t.Errorf("%v entries, but at most %v foretold", entries, s.Entries)
		}
	}
}

// Nested dissection gives a grid's factor 7.75 n log₂√n entries (George 1973), and a band n√n.
func TestOrderMakesLittleFill(t *testing.T) {
	const side = 100
	if s := grid(side); s.Entries > 7.75*side*side*math.Log2(side)/2 {
		t.Errorf("%v entries", s.Entries)
	}
}

func TestCompleteFactorIsTheSameForAnyWorkers(t *testing.T) {
	defer pool.SetWorkers(0)
	for _, s := range []*Analysis{grid(70), scattered(1200, 6, 1)} {
		b := vec.Normal(s.a.Cols, 1)
		pool.SetWorkers(1)
		want := solve(s.Factorize(-1, 0), b)
		pool.SetWorkers(5)
		testutil.Close(t, "x", solve(s.Factorize(-1, 0), b), want, 0)
		testutil.Close(t, "by columns", want, solve(s.Factorize(math.MaxInt, 0), b), 1e-11)
	}
}

func TestIncompleteFactorKeepsItsBudget(t *testing.T) {
	s := scattered(600, 8, 2)
	for _, fill := range []int{0, 1, 10} {
		if got, most := s.Factorize(fill, 0).Entries(), s.EntriesWith(fill); got > most || most > s.Entries/2 {
			t.Errorf("fill %d: %v entries, %v allowed, %v in the complete factor", fill, got, most, s.Entries)
		}
	}
}

// Kershaw's (1978) matrix is positive definite, but breaks down without fill.
func TestIncompleteFactorIsShiftedAfterABreakdown(t *testing.T) {
	const c = 2.0 / 3
	s := &Analysis{a: &Matrix{Cols: 4}, order: []int32{0, 1, 2, 3}, Scales: []float64{1, 1, 1, 1}, Entries: 10, gram: &Matrix{
		Cols: 4, Start: []int{0, 3, 6, 9, 12},
		Index:  []int32{0, 1, 3, 1, 0, 2, 2, 1, 3, 3, 0, 2},
		Values: []float64{1, -c, c, 1, -c, -c, 1, -c, -c, 1, c, -c},
	}}
	f := s.Factorize(0, 0)
	if shift := 1/(f.diagonal[0]*f.diagonal[0]) - 1; shift < 1e-2 || shift > 1 || slices.Max(f.diagonal) > 10 {
		t.Errorf("the shift is %v, and the diagonal's reciprocals %v", shift, f.diagonal)
	}
}

func TestLargest(t *testing.T) {
	column := vec.Normal(40, 1)
	copy(column, []float64{1, -1, 1, 0, 0})
	for count := range len(column) {
		rows := make([]int32, len(column))
		for i := range rows {
			rows[i] = int32(i)
		}
		for _, kept := range largest(rows, column, count) {
			if slices.ContainsFunc(rows[count:], func(i int32) bool { return math.Abs(column[i]) > math.Abs(column[kept]) }) {
				t.Fatalf("of %d rows, %d is not among the largest", count, kept)
			}
		}
	}
}
