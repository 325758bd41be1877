package interpolate

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/lsq"
	"github.com/cauchy/cauchy/operators"
	"github.com/cauchy/cauchy/regularize"
)

// bestMixture solves for the weights w ≥ 0, summing to 1, with the least ‖M w‖, where
// the misfits are M's columns: stacked regression (Breiman 1996).
//
// The v ≥ 0 with the least ‖M v‖² + c²(Σv − 1)² is a multiple of that w for any c > 0,
// so bounds, which the solver meets far sooner than a simplex, are enough.
func bestMixture(misfits [][]float64) (lsq.Result, error) {
	rows, cols := len(misfits[0]), len(misfits)
	m, c := mat.NewDense(rows+1, cols, nil), math.Inf(1)
	for k, misfit := range misfits {
		m.SetCol(k, append(slices.Clip(misfit), 0))
		if size := vec.Norm(misfit); size > 0 {
			c = min(c, size) // On the best predictor's scale, Σv is at least ½.
		}
	}
	if math.IsInf(c, 1) {
		c = 1
	}
	vec.Fill(m.RawRowView(rows), c)
	a, err := operators.Matrix(m)
	if err != nil {
		return lsq.Result{}, err
	}
	problem := lsq.Problem{A: a, B: append(make([]float64, rows), c), Constraint: regularize.NonNegative{}}
	res, err := lsq.Solve(context.Background(), problem, lsq.Settings{})
	floats.Scale(1/floats.Sum(res.X), res.X)
	return res, err
}

// withoutSmall drops the weights that are not worth running a predictor for.
func withoutSmall(weights []float64) []float64 {
	least := slices.Max(weights) / 5
	for k, w := range weights {
		if w < least {
			weights[k] = 0
		}
	}
	floats.Scale(1/floats.Sum(weights), weights)
	return weights
}
