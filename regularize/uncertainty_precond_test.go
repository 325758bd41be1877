package regularize_test

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/cauchy/cauchy/internal/testutil"
	"github.com/cauchy/cauchy/lsq"
	"github.com/cauchy/cauchy/operators"
	"github.com/cauchy/cauchy/precond"
	"github.com/cauchy/cauchy/regularize"
)

type countedCholesky struct{ builds *int }

func (c countedCholesky) Inverse(a operators.Operator) (operators.Operator, error) {
	*c.builds++
	return precond.Cholesky{}.Inverse(a)
}

func TestSamplesShareOnePreconditioner(t *testing.T) {
	// Minimum-curvature gridding, with a station in every 53rd cell.
	const side, n = 32, 32 * 32
	stations := make([]float64, n)
	for j := 0; j < n; j += 53 {
		stations[j] = 1
	}
	laplacian := testutil.Must(operators.Laplacian(side, side))
	p := lsq.Problem{A: operators.Diagonal(stations), Penalties: []lsq.Penalty{regularize.Tikhonov{Weight: 0.3, L: laplacian}}}
	sample := func(samples int, m precond.Preconditioner) (_ regularize.Posterior, iterations int) {
		settings := lsq.Settings{Preconditioner: m, Observer: func(lsq.Progress) { iterations++ }}
		posterior := testutil.Must(regularize.Uncertainty(t.Context(), p, regularize.Sampling{Samples: samples}, settings))
		if posterior.Warning != "" {
			t.Errorf("%T: %s", m, posterior.Warning)
		}
		return posterior, iterations
	}

	var builds int
	plain, slow := sample(4, precond.None{})
	for _, m := range []precond.Preconditioner{nil, countedCholesky{&builds}} {
		got, fast := sample(4, m)
		testutil.Close(t, "the same samples' deviation", got.StdDev, plain.StdDev, 1e-4)
		testutil.Close(t, "the same samples' resolution", got.Resolution, plain.Resolution, 1e-4)
		if fast > slow/5 {
			t.Errorf("%T took %d iterations, and None %d", m, fast, slow)
		}
	}
	if builds != 1 {
		t.Errorf("a named preconditioner was built %d times", builds)
	}
	if testing.Short() {
		return
	}

	var hessian, covariance mat.SymDense
	hessian.SymOuterK(0.09, testutil.Must(operators.ToDense(laplacian)).T())
	for j, s := range stations {
		hessian.SetSym(j, j, hessian.At(j, j)+s)
	}
	var factor mat.Cholesky
	factor.Factorize(&hessian)
	testutil.OK(t, factor.InverseTo(&covariance))
	want := make([]float64, n)
	for j := range want {
		want[j] = math.Sqrt(covariance.At(j, j))
	}
	const samples = 200
	got, _ := sample(samples, nil)
	testutil.Close(t, "standard deviation", got.StdDev, want, 1.5/math.Sqrt(2*samples))
}
