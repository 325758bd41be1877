package regularize_test

import (
	"errors"
	"fmt"
	"math"
	"math/big"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/cauchy/cauchy/internal/kernels/vec"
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
	got, err := regularize.Uncertainty(t.Context(), p, regularize.Sampling{Sigma: sigma}, lsq.Settings{})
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
	testutil.Close(t, "standard deviation", got.StdDev, deviations, 1e-12)
	testutil.Close(t, "resolution", got.Resolution, diagonal, 1e-12)
	if got.Warning != "" {
		t.Error(got.Warning)
	}

	// Enough copies side by side are sampled, and 20 samples of each make 1020.
	const copies = 51
	repeat := func(a operators.Operator) operators.Operator {
		return testutil.Must(operators.BlockDiagonal(slices.Repeat([]operators.Operator{a}, copies)...))
	}
	a, prior := repeat(s.a), testutil.Must(operators.VStack(operators.Scale(0.2, repeat(s.gradient())), operators.Scale(0.1, operators.Identity(n*copies))))
	for _, decades := range []float64{0, 20} {
		units := randomUnits(n*copies, decades)
		got := testutil.Must(regularize.Uncertainty(t.Context(), lsq.Problem{
			A: testutil.Must(operators.Product(a, units)), Weights: slices.Repeat(weights, copies),
			Penalties: []lsq.Penalty{regularize.Tikhonov{Weight: 1, L: testutil.Must(operators.Product(prior, units))}},
		}, regularize.Sampling{Sigma: sigma, Samples: 20}, lsq.Settings{}))
		deviation, resolution := make([]float64, n), make([]float64, n)
		for j, unit := range units {
			deviation[j%n] = math.Hypot(deviation[j%n], got.StdDev[j]*unit/math.Sqrt(copies))
			resolution[j%n] += got.Resolution[j] / copies
		}
		testutil.Close(t, "sampled standard deviation", deviation, deviations, 0.04)
		testutil.Close(t, "sampled resolution", resolution, diagonal, 0.08)
		if got.Warning != "" {
			t.Error(got.Warning)
		}
	}
}

// randomUnits lie within so many decades either side of 1.
func randomUnits(n int, decades float64) operators.Diagonal {
	random, units := rand.New(rand.NewPCG(1, 2)), make(operators.Diagonal, n)
	for j := range units {
		units[j] = math.Pow(10, decades*(2*random.Float64()-1))
	}
	return units
}

func uncertainty(t *testing.T, p lsq.Problem) regularize.Posterior {
	return testutil.Must(regularize.Uncertainty(t.Context(), p, regularize.Sampling{Samples: 2}, lsq.Settings{}))
}

// powers returns the regressors of a polynomial at 50 even steps.
func powers(first, span float64, degree int) *mat.Dense {
	a := mat.NewDense(50, degree+1, nil)
	a.Apply(func(i, j int, _ float64) float64 { return math.Pow(first+span*float64(i)/49, float64(j)) }, a)
	return a
}

// rationalDeviations inverts AᵀW²A + damp²·I with no rounding, by Gauss-Jordan elimination.
func rationalDeviations(a *mat.Dense, weights []float64, damp float64) []float64 {
	rows, n := a.Dims()
	product := func(factors ...float64) *big.Rat {
		p := big.NewRat(1, 1)
		for _, f := range factors {
			p.Mul(p, new(big.Rat).SetFloat64(f))
		}
		return p
	}
	h := make([][]big.Rat, n)
	for j := range h {
		h[j] = make([]big.Rat, 2*n)
		h[j][j].Set(product(damp, damp))
		h[j][n+j].SetInt64(1)
		for k := range n {
			for i := range rows {
				h[j][k].Add(&h[j][k], product(weights[i], weights[i], a.At(i, j), a.At(i, k)))
			}
		}
	}
	for k := range n {
		for j := range n {
			factor := new(big.Rat).Quo(&h[j][k], &h[k][k])
			for c := 0; c < 2*n && j != k; c++ {
				h[j][c].Sub(&h[j][c], new(big.Rat).Mul(factor, &h[k][c]))
			}
		}
	}
	deviations := make([]float64, n)
	for j := range n {
		variance, _ := new(big.Rat).Quo(&h[j][n+j], &h[j][j]).Float64()
		deviations[j] = math.Sqrt(variance)
	}
	return deviations
}

func TestUncertaintyIsExactInRawUnits(t *testing.T) {
	for name, a := range map[string]*mat.Dense{
		"from zero": powers(0, 2e4, 2), "years": powers(1975, 49, 3), "timestamps": powers(1.7e9, 3e6, 2),
		"a minute of timestamps": powers(1.7e9, 60, 1), "nanometres": powers(0, 1e-9, 6),
	} {
		for _, heavy := range []float64{1, 1e8, 1e15, 1e30} {
			for _, row := range []int{0, 31} {
				for _, damp := range []float64{0, 1e-3} {
					weights := vec.Fill(make([]float64, 50), 1)
					weights[row] = heavy
					what := fmt.Sprintf("%s, row %d weighted %g, damping %g", name, row, heavy, damp)
					got := uncertainty(t, lsq.Problem{A: testutil.Must(operators.Matrix(a)), Weights: weights, Damp: damp})
					for j, want := range rationalDeviations(a, weights, damp) {
						testutil.Near(t, what, got.StdDev[j], want, 1e-6)
						if resolution := 1 - damp*want*damp*want; !(math.Abs(got.Resolution[j]-resolution) <= 1e-6) {
							t.Errorf("%s: resolution %d is %v, want %v", what, j, got.Resolution[j], resolution)
						}
					}
					if got.Warning != "" {
						t.Errorf("%s: %s", what, got.Warning)
					}
				}
			}
		}
	}
}

func TestUncertaintyIsRightOrWarnsAtTheLimitOfPrecision(t *testing.T) {
	for degree := 4; degree <= 8; degree++ {
		a := powers(2000, 30, degree)
		got := uncertainty(t, lsq.Problem{A: testutil.Must(operators.Matrix(a))})
		if got.Warning == "" {
			testutil.Close(t, "standard deviation", got.StdDev, rationalDeviations(a, vec.Fill(make([]float64, 50), 1), 0), 0.02)
		}
	}
}

func TestUncertaintyNamesWhatIsUndetermined(t *testing.T) {
	// An intercept beside a dummy for each of two groups, a trend, and a column of zeros.
	a, reduced := mat.NewDense(50, 5, nil), mat.NewDense(50, 3, nil)
	for i := range 50 {
		group, year := float64(i%2), float64(1975+i)
		a.SetRow(i, []float64{1, group, 1 - group, year, 0})
		reduced.SetRow(i, []float64{1, group, year})
	}
	for _, heavy := range []float64{1, 1e20} {
		weights := vec.Fill(make([]float64, 50), 1)
		weights[7] = heavy
		for _, decades := range []float64{0, 50} {
			units := randomUnits(5, decades)
			got := uncertainty(t, lsq.Problem{A: testutil.Must(operators.Product(testutil.Must(operators.Matrix(a)), units)), Weights: weights})
			testutil.ErrorSays(t, errors.New(got.Warning), "leave x[0], x[1], x[2], x[4] undetermined")
			testutil.Near(t, "the trend's deviation", got.StdDev[3]*units[3], rationalDeviations(reduced, weights, 0)[2], 1e-10)
			if decades == 0 {
				testutil.Close(t, "resolution", got.Resolution, []float64{2.0 / 3, 2.0 / 3, 2.0 / 3, 1, 0}, 1e-10)
			}
		}
	}

	wide := testutil.RandomDense(4, 12, 1)
	var projector mat.Dense
	testutil.OK(t, projector.Solve(wide, wide))
	got := uncertainty(t, lsq.Problem{A: testutil.Must(operators.Matrix(wide))})
	testutil.ErrorSays(t, errors.New(got.Warning), "x[7] and 4 more undetermined")
	for j, r := range got.Resolution {
		testutil.Near(t, "a wide problem's resolution", r, projector.At(j, j), 1e-10)
	}
}

func TestSamplingFindsWhatIsUndeterminedInAnyUnits(t *testing.T) {
	const n = 1200
	twins := testutil.Must(operators.BlockDiagonal(operators.Identity(n-3), operators.Diagonal{0}, testutil.Must(operators.Matrix(mat.NewDense(1, 2, []float64{1, 1})))))
	for _, decades := range []float64{0, 20} {
		got := uncertainty(t, lsq.Problem{A: testutil.Must(operators.Product(twins, randomUnits(n, decades)))})
		testutil.ErrorSays(t, errors.New(got.Warning), "x[1197] undetermined", "part of x undetermined")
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
