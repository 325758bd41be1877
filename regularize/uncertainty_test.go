package regularize_test

import (
	"errors"
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/cauchy/cauchy/internal/testutil"
	"github.com/cauchy/cauchy/internal/testutil/testgroup"
	"github.com/cauchy/cauchy/lsq"
	"github.com/cauchy/cauchy/operators"
	"github.com/cauchy/cauchy/regularize"
)

func TestUncertaintyMatchesTheDensePosterior(t *testing.T) {
	const n, sigma = 20, 0.3
	s, weights := blurSurvey(0, n), spanning(n, 1, 4)
	weights[3] = 0
	p := lsq.Problem{A: s.a, Weights: weights, Damp: 0.1,
		Penalties: []lsq.Penalty{regularize.Tikhonov{Weight: 0.2, L: s.gradient(), Reference: s.truth}}}
	got, err := regularize.Uncertainty(t.Context(), p, regularize.Sampling{Sigma: sigma, Samples: 1000}, lsq.Settings{})
	testutil.OK(t, err)

	var wa, fit, hessian, covariance, resolution mat.Dense
	wa.Mul(mat.NewDiagDense(n, weights), testutil.Must(operators.ToDense(s.a)))
	fit.Mul(wa.T(), &wa)
	l := testutil.Must(operators.ToDense(operators.Scale(0.2, s.gradient())))
	hessian.Mul(l.T(), l)
	hessian.Add(&hessian, &fit)
	hessian.Add(&hessian, testutil.Must(operators.ToDense(operators.Scale(0.01, operators.Identity(n)))))
	testutil.OK(t, covariance.Inverse(&hessian))
	resolution.Mul(&covariance, &fit)
	deviations, diagonal := make([]float64, n), make([]float64, n)
	for j := range n {
		deviations[j], diagonal[j] = sigma*math.Sqrt(covariance.At(j, j)), resolution.At(j, j)
	}
	testutil.Close(t, "standard deviation", got.StdDev, deviations, 0.04)
	testutil.Close(t, "resolution", got.Resolution, diagonal, 0.08)
	if got.Warning != "" {
		t.Error(got.Warning)
	}
}

func TestUncertaintySaysWhatItCannotDo(t *testing.T) {
	a := operators.Diagonal{1, 0}
	for says, p := range map[string]lsq.Problem{
		"constraint": {A: a, Constraint: regularize.NonNegative{}},
		"Misfit":     {A: a, Misfit: regularize.Huber{Threshold: 1}},
		"penalty 0":  {A: a, Penalties: []lsq.Penalty{regularize.L1{Weight: 1}}},
		"processes":  {A: testgroup.Pair(a, nil)[0]},
		"1 weights":  {A: a, Weights: []float64{1}},
	} {
		_, err := regularize.Uncertainty(t.Context(), p, regularize.Sampling{}, lsq.Settings{})
		testutil.ErrorSays(t, err, says)
	}
	got := testutil.Must(regularize.Uncertainty(t.Context(), lsq.Problem{A: a}, regularize.Sampling{}, lsq.Settings{}))
	testutil.ErrorSays(t, errors.New(got.Warning), "undetermined")
}
