package regularize

import (
	"context"
	"fmt"
	"math"
	"os"
	"slices"
	"strings"

	"github.com/cauchy/cauchy/internal/checkpoint"
	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/internal/krylov"
	"github.com/cauchy/cauchy/lsq"
	"github.com/cauchy/cauchy/operators"
	"github.com/cauchy/cauchy/regularize/internal/tune"
)

func (Tikhonov) tune(ctx context.Context, problem lsq.Problem, penalty lsq.Penalty, rule WeightRule, settings lsq.Settings) (Tuned, error) {
	return tuneDiagonal(ctx, problem, penalty, rule, settings)
}

func (ElasticNet) tune(ctx context.Context, problem lsq.Problem, penalty lsq.Penalty, rule WeightRule, settings lsq.Settings) (Tuned, error) {
	return tuneDiagonal(ctx, problem, penalty, rule, settings)
}

// tuneDiagonal lets [lsq.DualNewton.Fit] find the weight where it can, and otherwise searches.
func tuneDiagonal(ctx context.Context, problem lsq.Problem, penalty lsq.Penalty, rule WeightRule, settings lsq.Settings) (Tuned, error) {
	search := func() (Tuned, error) { return tuneStage(ctx, problem, struct{ lsq.Penalty }{penalty}, rule, settings) }
	inner, factor := unscaled(rule)
	discrepancy, known := inner.(Discrepancy)
	parts, power := diagonalParts(penalty)
	if _, err := rule.criterion(); err != nil || !known || parts == nil || !fits(problem, settings) {
		return search()
	}
	data, err := countData(problem)
	if err != nil {
		return Tuned{}, fmt.Errorf("regularize: Tune: %w", err)
	}
	// Golub-Kahan serves plain Tikhonov in the same Krylov space, and gives the whole curve.
	plain := power == 2 && parts[0].(Tikhonov).L == nil && problem.Constraint == nil
	if _, n := problem.A.Dims(); data == 0 || settings.Method == nil && (plain || !krylov.FewData(data, n)) {
		return search()
	}

	whole, target := problem, discrepancy.Target(data)
	whole.Penalties = parts
	fitted, err := lsq.DualNewton{}.Fit(ctx, whole, target, math.Pow(factor, power), settings)
	tuned := Tuned{Result: fitted.Result, Weight: math.Pow(fitted.Factor, 1/power), Noise: Noise{Sigma: discrepancy.Sigma}}
	if err != nil {
		return tuned, fmt.Errorf("regularize: Tune: %w", err)
	}
	// The rule's allowance matters only where χ² has all but stopped falling with the weight.
	chi := target / discrepancy.Sigma
	ended := fitted.Status != lsq.Cancelled && fitted.Status != lsq.IterationLimit
	missed := settings.Method == nil && fitted.Status != lsq.NoiseLevel // A primal method copes with weaker penalties.
	if ended && (missed || discrepancy.Tau == 0 && power == 2 && 4*chi*chi*fitted.Slope < tune.LeastGain) {
		if operators.GroupOf(problem.A) != nil {
			settings.Checkpoint = "" // A search over processes cannot be saved, so the fit's file stays.
		} else if settings.Checkpoint != "" {
			if err := os.Remove(settings.Checkpoint); err != nil { // The search starts a file of its own.
				return tuned, fmt.Errorf("regularize: Tune: %w", err)
			}
		}
		tuned, err = search()
		tuned.Products += fitted.Products
		return tuned, err
	}
	misfit := fitted.ResidualNorm
	size := max(fitted.Objective-misfit*misfit/2, 0) / fitted.Factor
	tuned.Curve = []CurvePoint{{tuned.Weight, misfit, math.Pow(power*size, 1/power), misfit / target}}
	return tuned, nil
}

// diagonalParts returns a penalty that treats each unknown on its own as DualNewton
// takes it, at a weight of 1, and the power of the weight in the objective.
func diagonalParts(penalty lsq.Penalty) (parts []lsq.Penalty, power float64) {
	switch p := penalty.(type) {
	case ElasticNet:
		if !slices.Contains(p.L2, 0) {
			return p.parts(), 1
		}
	case Tikhonov:
		if l, diagonal := p.L.(operators.Diagonal); diagonal && !slices.Contains(l, 0) || p.L == nil {
			p.Weight = 1
			return []lsq.Penalty{p}, 2
		}
	}
	return nil, 0
}

// fits reports whether Fit can tune a problem's one diagonal penalty.
func fits(p lsq.Problem, s lsq.Settings) bool {
	const finestTolerance = 1e-4
	_, bounded := p.Constraint.(lsq.Bounded)
	switch {
	case p.A == nil || p.Misfit != nil || p.Damp != 0 || len(p.Penalties) > 0 || p.Constraint != nil && !bounded:
		return false
	case s.Tolerance != 0 && !(s.Tolerance >= finestTolerance) || !vec.Finite(s.Tolerance):
		return false
	case s.Checkpoint != "" && strings.HasPrefix(checkpoint.PeekText(s.Checkpoint, operators.GroupOf(p.A), 0), "tune"):
		return false // A search is under way.
	}
	return s.Method == lsq.DualNewton{} || s.Method == nil && !tune.Preconditioned(s)
}

// countData returns the number of data whose weight is not 0, in all processes.
func countData(p lsq.Problem) (int, error) {
	count := []float64{float64(len(p.B))}
	for _, w := range p.Weights {
		if w == 0 {
			count[0]--
		}
	}
	var err error
	if group := operators.GroupOf(p.A); group != nil {
		err = group.Sum(count)
	}
	return int(count[0]), err
}
