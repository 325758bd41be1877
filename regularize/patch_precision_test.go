package regularize_test

import (
	"slices"
	"testing"

	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/internal/testutil"
	"github.com/cauchy/cauchy/lsq"
	"github.com/cauchy/cauchy/operators"
	"github.com/cauchy/cauchy/regularize"
)

func TestPatchStepsInSinglePrecisionOnlyWhereItCannotShow(t *testing.T) {
	shape, psf := []int{126, 126}, []float64{0.3, 0.1, 0, 0.05, 0.2, 0.05, 0, 0.1, 0.2}
	a := testutil.Must(operators.Convolution(shape, psf, []int{3, 3}, operators.BoundaryUnknown))
	for pedestal, single := range map[float64]bool{0: true, 1e5: false} {
		truth := weave(128*128, 128)
		vec.AddScaled(truth, pedestal, slices.Repeat([]float64{1}, len(truth)))
		p := seenThrough(t, a, truth, weaveNoise)
		p.Penalties = []lsq.Penalty{regularize.Patch{Weight: weaveNoise * weaveNoise, Shape: []int{128, 128}}}
		settings := lsq.Settings{Start: truth, MaxIterations: 2}
		got := testutil.Must(lsq.Solve(t.Context(), p, settings)).X
		settings.DoublePrecision = true
		want := testutil.Must(lsq.Solve(t.Context(), p, settings)).X
		if slices.Equal(got, want) == single {
			t.Errorf("on a pedestal of %v, single precision is %v", pedestal, !single)
		}
		testutil.Close(t, "x", got, want, 1e-4)
	}
}
