package geo_test

import (
	"math"
	"sync"
	"testing"

	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/internal/testutil"
	"github.com/cauchy/cauchy/operators"
)

func imagingApply(t *testing.T, a operators.Operator, x []float64) []float64 {
	t.Helper()
	rows, _ := a.Dims()
	y := make([]float64, rows)
	testutil.OK(t, a.Apply(y, x))
	return y
}

// imagingCheck checks that the adjoint is exact, and that the products check
// lengths, allocate nothing and may run at once.
func imagingCheck(t *testing.T, a operators.Operator) {
	t.Helper()
	testutil.OK(t, operators.DotTest(a))
	testutil.Overlapping(t, "the product", a)
	rows, cols := a.Dims()
	x, y, back := vec.Normal(cols, 1), vec.Normal(rows, 2), make([]float64, cols)
	forward := imagingApply(t, a, x)
	testutil.OK(t, a.Adjoint(back, y))
	if gap := math.Abs(vec.Dot(forward, y) - vec.Dot(x, back)); !(gap <= 1e-13*vec.Norm(forward)*vec.Norm(y)) {
		t.Errorf("⟨Ax, y⟩ and ⟨x, Aᵀy⟩ differ by %g", gap)
	}
	if a.Apply(forward, x[1:]) == nil || a.Adjoint(back, y[1:]) == nil {
		t.Error("a short vector was accepted")
	}
	allocations := testing.AllocsPerRun(3, func() { _, _ = a.Apply(forward, x), a.Adjoint(back, y) })
	if allocations > 0 && !testutil.Race() {
		t.Errorf("a pair of products allocates %g times", allocations)
	}
	var group sync.WaitGroup
	results := [3][]float64{make([]float64, rows), make([]float64, rows), make([]float64, rows)}
	for _, result := range results {
		group.Go(func() { _ = a.Apply(result, x) })
	}
	group.Wait()
	for _, result := range results {
		testutil.Close(t, "concurrent product", result, forward, 0)
	}
}

// imagingPulse is a wavelet that is lopsided, so that a reversal would show.
func imagingPulse(t float64) float64 { return (1 + 60*t) * math.Exp(-t*t/(0.015*0.015)) }
