package dense

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/internal/testutil"
)

func checkAgainstGonum[V value](t *testing.T, rows, cols int, tolerance float64) {
	a := testutil.RandomDense(rows, cols, 1)
	x, y, w := vec.Normal(cols, 1), vec.Normal(rows, 2), vec.Normal(rows, 3)
	m := testutil.Must(New[V](rows, cols, func(i int, row []float64) { mat.Row(row, i, a) }))
	u, v := vec.Fill(make([]float64, rows), math.NaN()), vec.Fill(make([]float64, cols), math.NaN())
	m.Apply(u, x)
	testutil.Close(t, "A x", u, testutil.Times(a, x), tolerance)
	m.Adjoint(v, y)
	testutil.Close(t, "Aᵀy", v, testutil.Times(a.T(), y), tolerance)

	var weighted mat.Dense
	weighted.Mul(mat.NewDiagDense(rows, w), a)
	want := testutil.Times(&weighted, x)
	squares := vec.AddScaled(want, 3, y)
	copy(u, y)
	testutil.Near(t, "‖u‖²", m.Sweep(u, v, x, 3, w), squares, tolerance)
	testutil.Close(t, "the sweep's u", u, want, tolerance)
	testutil.Close(t, "the sweep's v", v, testutil.Times(weighted.T(), want), tolerance)

	if allocs := testing.AllocsPerRun(3, func() { m.Sweep(u, v, x, 0, w) }); allocs != 0 {
		t.Errorf("%v allocations a sweep", allocs)
	}
}

func TestAssemblyAndGoTwinsMatchGonum(t *testing.T) {
	testutil.EachFamily(t, func(t *testing.T) {
		for _, size := range [][2]int{{1, 1}, {3, 9}, {8, 4}, {13, 2}, {5, wide}, {6, wide + 3}, {301, 503}} {
			checkAgainstGonum[float64](t, size[0], size[1], 1e-13)
			checkAgainstGonum[float32](t, size[0], size[1], 1e-6)
		}
	})
}
