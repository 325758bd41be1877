package main

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/cauchy/cauchy/bench/internal/race"
	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/internal/testutil"
	"github.com/cauchy/cauchy/lsq"
	"github.com/cauchy/cauchy/operators"
)

// rates prints the iterations that gain a digit of ‖A(x − x*)‖, between the
// second digit and the eighth.
func rates() error {
	kappas := []float64{10, 100, 1000}
	problems := make([]lsq.Problem, len(kappas))
	for i, kappa := range kappas {
		m := withCondition(kappa)
		a, err := operators.Matrix(m)
		if err != nil {
			return err
		}
		problems[i] = lsq.Problem{A: a, B: testutil.Times(m, vec.Normal(m.RawMatrix().Cols, 1))}
	}
	race.Header("Iterations a digit", "method", "κ(AᵀA) = 10", "100", "1000")
	for _, method := range []lsq.Method{
		lsq.LSQR{}, lsq.LSMR{}, lsq.CGLS{}, lsq.ProjectedCG{}, lsq.Momentum{}, lsq.BarzilaiBorwein{}, lsq.Nesterov{}, lsq.FISTA{},
		lsq.SteepestDescent{}, lsq.Landweber{}, lsq.ISTA{}, lsq.BlockCoordinate{}, lsq.Stochastic{},
	} {
		cells := []string{method.Name()}
		for _, p := range problems {
			result, err := lsq.Solve(context.Background(), p, lsq.Settings{Method: method, History: true, MaxIterations: 100_000})
			if err != nil {
				return err
			}
			reach := func(fraction float64) int {
				return slices.IndexFunc(result.History, func(r lsq.Record) bool { return r.ResidualNorm <= fraction*result.History[0].ResidualNorm })
			}
			cells = append(cells, fmt.Sprintf("%.0f", float64(reach(1e-8)-reach(1e-2))/6))
		}
		race.Row(cells...)
	}
	return nil
}

// withCondition returns a matrix with random singular vectors, and the
// eigenvalues of AᵀA at the Chebyshev points of 1..kappa: the worst case for CG.
func withCondition(kappa float64) *mat.Dense {
	const rows, cols = 800, 400
	var svd mat.SVD
	var u, v, a mat.Dense
	svd.Factorize(testutil.RandomDense(rows, cols, 1), mat.SVDThin)
	svd.UTo(&u)
	svd.VTo(&v)
	u.Apply(func(_, j int, value float64) float64 {
		return value * math.Sqrt((kappa+1)/2-(kappa-1)/2*math.Cos(math.Pi*float64(j)/(cols-1)))
	}, &u)
	a.Mul(&u, v.T())
	return &a
}
