package potential

import (
	"context"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/lsq"
	"github.com/cauchy/cauchy/regularize"
)

// signWarning looks for a negative source in a loose fit without bounds. The misfit would not
// show one: a level layer has no dipolar field, so a positive model can dig a hole in one.
func (w depthWeighting) signWarning(ctx context.Context, problem lsq.Problem, rule regularize.Robust, noise NoiseModel, advice string) (string, error) {
	const (
		looseness = 0.3 // The share of the anomaly that is left unfitted, so that only the main bodies show.

		// Of the peak. A dipole at right angles to the field makes it 1, and an induced
		// one's side lobes up to 0.65 in bench/magnetics.
		deepestTrough = 0.8
	)
	local := noise.Trusted(problem.B)
	count, variance := float64(len(local)), rule.Sigma*rule.Sigma
	excess := noise.signal*noise.signal/count - variance
	if math.IsInf(excess, 1) { // Exact data were not screened.
		excess = math.Pow(vec.Norm(local), 2)/count - math.Pow(floats.Sum(local)/count, 2)
	}
	if excess < 5*math.Sqrt(2/count)*variance { // Five deviations of χ²: less could be noise.
		return "", nil
	}
	problem.Constraint, rule.Sigma = nil, math.Sqrt(variance+looseness*looseness*excess)
	free, err := regularize.Tune(ctx, problem, regularize.Tikhonov{L: w.weights()}, rule, lsq.Settings{Method: lsq.DualNewton{}, Tolerance: 0.1, MaxIterations: 300})
	if err != nil || free.Status == lsq.Cancelled {
		return "", err
	}
	if trough := floats.MinIdx(free.X); -free.X[trough] > deepestTrough*floats.Max(free.X) {
		return fmt.Sprintf("the data call for a negative %s near %s. %s", w.physics.Property, Result{Prisms: w.Prisms}.place(trough), advice), nil
	}
	return "", nil
}
