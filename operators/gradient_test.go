package operators_test

import (
	"errors"
	"fmt"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/cauchy/cauchy/internal/kernels/pool"
	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/internal/testutil"
	"github.com/cauchy/cauchy/operators"
)

// eachDifference calls f for each row of the gradient that is x[to] − x[from].
func eachDifference(shape []int, f func(row, from, to int)) (size int) {
	size = 1
	for _, n := range shape {
		size *= n
	}
	stride := size
	for k, n := range shape {
		stride /= n
		for i := range size {
			if i/stride%n < n-1 {
				f(k*size+i, i, i+stride)
			}
		}
	}
	return size
}

func TestDerivativesMatchDenseMatrices(t *testing.T) {
	for _, shape := range [][]int{{1}, {2}, {19}, {4, 5}, {1, 4}, {3, 1}, {2, 3, 4}, {2, 1, 2, 3}} {
		t.Run(fmt.Sprint(shape), func(t *testing.T) {
			size := eachDifference(shape, func(_, _, _ int) {})
			g := mat.NewDense(len(shape)*size, size, nil)
			eachDifference(shape, func(row, from, to int) {
				g.Set(row, from, -1)
				g.Set(row, to, 1)
			})
			checkAgainstTable(t, testutil.Must(operators.Gradient(shape...)), tableOf(g), hasNorms)
			l := denseProduct(g.T(), g)
			l.Scale(-1, l)
			checkAgainstTable(t, testutil.Must(operators.Laplacian(shape...)), tableOf(l), hasNorms)
		})
	}
}

func TestDerivativesAcrossTilesAndWorkers(t *testing.T) {
	defer pool.SetWorkers(pool.Workers())
	pool.SetWorkers(3)
	for _, shape := range [][]int{{50_021}, {7, 7151}, {131, 127, 3}} {
		g, l := testutil.Must(operators.Gradient(shape...)), testutil.Must(operators.Laplacian(shape...))
		rows, size := g.Dims()
		x, y := vec.Normal(size, 1), vec.Normal(rows, 2)
		wantG, wantAdjoint, wantL := make([]float64, rows), make([]float64, size), make([]float64, size)
		eachDifference(shape, func(row, from, to int) {
			wantG[row] = x[to] - x[from]
			wantAdjoint[from], wantAdjoint[to] = wantAdjoint[from]-y[row], wantAdjoint[to]+y[row]
			wantL[from], wantL[to] = wantL[from]+wantG[row], wantL[to]-wantG[row]
		})
		gotG, gotAdjoint, gotL := vec.Normal(rows, 3), vec.Normal(size, 3), vec.Normal(size, 3)
		testutil.OK(t, errors.Join(g.Apply(gotG, x), g.Adjoint(gotAdjoint, y), l.Apply(gotL, x)))
		testutil.Close(t, "gradient", gotG, wantG, 0)
		testutil.Close(t, "adjoint", gotAdjoint, wantAdjoint, 1e-15)
		testutil.Close(t, "Laplacian", gotL, wantL, 1e-15)
	}
}

func BenchmarkDerivatives(b *testing.B) {
	for _, shape := range [][]int{{1024, 1024}, {512, 512, 3}} {
		g, l := testutil.Must(operators.Gradient(shape...)), testutil.Must(operators.Laplacian(shape...))
		rows, size := g.Dims()
		x, y := vec.Normal(size, 1), vec.Normal(rows, 2)
		run := func(name string, f func(dst, x []float64) error, dst, x []float64) {
			b.Run(fmt.Sprint(name, shape), func(b *testing.B) {
				for b.Loop() {
					testutil.OK(b, f(dst, x))
				}
			})
		}
		run("gradient", g.Apply, y, x)
		run("adjoint", g.Adjoint, x, y)
		run("laplacian", l.Apply, y[:size], x)
	}
}
