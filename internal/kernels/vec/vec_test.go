package vec

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/cauchy/cauchy/internal/testutil"
)

func TestKernelsMatchTheirGoTwins(t *testing.T) { testutil.EachFamily(t, matchTwins) }

func matchTwins(t *testing.T) {
	for _, n := range []int{0, 1, 15, 16, 17, 31, 32, 63, 64, 65, 79, 100, 3*grain + 5} {
		x, y := Normal(n, 1), Normal(n, 2)
		got, want := make([]float64, n), make([]float64, n)

		testutil.Near(t, "dotGo", dotGo(x, y), floats.Dot(x, y), 1e-11)
		testutil.Near(t, "Dot", Dot(x, y), dotGo(x, y), 1e-11)
		testutil.Near(t, "WeightedSquares", WeightedSquares(x, y), weightedSquaresGo(x, y), 1e-11)

		testutil.Near(t, "Combine's norm", Combine(got, 2, x, -3, y), combineGo(want, 2, x, -3, y), 1e-12)
		testutil.Close(t, "Combine", got, want, 1e-15)

		Mul(got, x, y)
		mulGo(want, x, y)
		testutil.Close(t, "Mul", got, want, 0)

		Clamp(got, -0.5, 0.25)
		clampGo(want, -0.5, 0.25)
		testutil.Close(t, "Clamp", got, want, 0)

		a, b := Normal(4*n, 3), Normal(4*n, 3)
		update := LSQRUpdate{a[:n], a[n : 2*n], a[2*n : 3*n], a[3*n:], 2, 3, 5, 7, 11}
		testutil.Near(t, "LSQRUpdate's norm", update.Run(),
			lsqrUpdateGo(b[:n], b[n:2*n], b[2*n:3*n], b[3*n:], 2, 3, 5, 7, 11), 1e-12)
		testutil.Close(t, "LSQRUpdate", a, b, 1e-15)
	}
}

func TestKernelsStayWithinTheirVectors(t *testing.T) {
	testutil.EachFamily(t, func(t *testing.T) {
		for n := 1; n < masked+34; n++ {
			all := Fill(make([]float64, n+8), 5)
			x := all[:n]
			Combine(x, 2, x, 1, x)
			Mul(x, x, x)
			LSQRUpdate{x, x, x, x, 1, 1, 1, 1, 1}.Run()
			Clamp(x, 1, 2)
			testutil.Near(t, "Dot", Dot(x, x), float64(4*n), 0)
			testutil.Close(t, "what follows", all[n:], Fill(make([]float64, 8), 5), 0)
			if squares := Combine(x, math.Inf(1), x, 1, x); !math.IsInf(squares, 1) {
				t.Errorf("%d infinities have the norm %v", n, squares)
			}
		}
	})
}

func TestCombineDoesNotDependOnWhereAVectorStarts(t *testing.T) { testutil.EachFamily(t, combineParts) }

func combineParts(t *testing.T) {
	x, y, whole, part := Normal(100, 1), Normal(100, 2), make([]float64, 100), make([]float64, 100)
	Combine(whole, 0.3, x, 0.7, y)
	for lo := range 20 {
		Combine(part[lo:], 0.3, x[lo:], 0.7, y[lo:])
		testutil.Close(t, "the same elements", part[lo:], whole[lo:], 0)
	}
}

func TestNormOfExtremeVectors(t *testing.T) {
	for _, scale := range []float64{0, 1e-300, 1, 1e300} {
		testutil.Near(t, "Norm", Norm([]float64{3 * scale, -4 * scale}), 5*scale, 1e-15)
	}
}

func TestNaNSurvivesClampAndIsFound(t *testing.T) { testutil.EachFamily(t, clampNaN) }

func clampNaN(t *testing.T) {
	x := slices.Repeat([]float64{1e200}, 40)
	if i := FirstNonFinite(x); i != -1 {
		t.Errorf("found a non-finite value at %d of a finite vector", i)
	}
	x[7] = math.NaN()
	Clamp(x, 0, 1)
	if i := FirstNonFinite(x); i != 7 {
		t.Errorf("found the NaN at %d, want 7", i)
	}
}
