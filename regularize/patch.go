package regularize

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/cauchy/cauchy/internal/denoise"
	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/lsq"
	"github.com/cauchy/cauchy/operators"
)

// Patch is the prior that a picture's small patches recur: it filters together those
// that look alike, as BM3D does (Dabov et al. 2007). It keeps the texture and shading
// that [TotalVariation] flattens. It is a denoiser and not a function, so it adds
// nothing to the objective, and [lsq.PlugAndPlay] ends with the status [lsq.NoiseLevel].
//
// It refines the solution with total variation, and blends that into the result: wholly,
// if it is all flat regions and sharp edges. A Start whose residual is about as large as
// the noise is taken for that solution, which is otherwise found first.
//
// [Tune] begins with total variation at the rule's weight, whose Curve it returns.
// Patch's weight is then the square of [Discrepancy]'s Sigma, or of the noise that
// any other rule's fit shows.
type Patch struct {
	// Weight is the variance σ² of a datum's noise, after weighting. It is 1 for the
	// weights 1/σᵢ, and for [Poisson]. More is smoother.
	Weight float64

	// Shape is that of the grid. Patches lie in two of its axes, and are sought along a third too.
	Shape []int

	// Channels is the number of such grids in x, one after another. They share
	// their groups of patches. Zero means 1.
	Channels int
}

// Term implements [lsq.Penalty].
func (p Patch) Term(n int) (lsq.Term, error) {
	variation, err := p.variation().Term(n)
	if err != nil {
		return lsq.Term{}, p.mismatch(n)
	}
	prior := denoise.NewPrior(p.Shape, max(p.Channels, 1))
	return lsq.Term{
		L: patches{operators.Identity(n), prior, variation}, Weight: p.Weight, Denoises: true,
		Prox: func(x []float64, step float64, _ []float64) error {
			if i := vec.FirstNonFinite(x); i >= 0 {
				return fmt.Errorf("regularize: Patch was given %v at index %d", x[i], i)
			}
			prior.Denoise(x, math.Sqrt(step))
			return nil
		},
	}, nil
}

func (p Patch) variation() TotalVariation {
	return TotalVariation{Shape: p.Shape, Channels: p.Channels}
}

func (p Patch) mismatch(n int) error {
	return fmt.Errorf("regularize: Patch has shape %v and %d channels, but there are %d unknowns", p.Shape, p.Channels, n)
}

// patches is an identity that tells a method of the filter, and of the penalty that makes its start.
type patches struct {
	operators.Operator
	prior     *denoise.Prior
	variation lsq.Term
}

func (p patches) Patches() (*denoise.Prior, lsq.Term) { return p.prior, p.variation }

// afterVariation is a Patch whose start is the solution with total variation.
type afterVariation struct{ patch Patch }

func (a afterVariation) Term(n int) (lsq.Term, error) {
	term, err := a.patch.Term(n)
	if err == nil {
		term.L.(patches).prior.StartIsVariation = true
	}
	return term, err
}

// tune implements [stagedTuning]. A checkpoint holds the first stage, and the second is made again.
func (p Patch) tune(ctx context.Context, problem lsq.Problem, _ lsq.Penalty, rule WeightRule, settings lsq.Settings) (Tuned, error) {
	if problem.A != nil {
		_, n := problem.A.Dims()
		if _, err := p.variation().Term(n); err != nil {
			return Tuned{}, p.mismatch(n)
		}
	}
	if _, own := settings.Method.(lsq.PlugAndPlay); own {
		settings.Method = nil
	}
	first, err := tuneStage(ctx, problem, p.variation(), rule, settings)
	inner, factor := unscaled(rule)
	sigma, hidden := first.Noise.Sigma, false
	switch known := inner.(type) {
	case Discrepancy:
		sigma = known.Sigma
	case GCV, robustGCV:
		if err == nil {
			hidden, err = hidesNoise(problem, first, factor)
		}
	}
	first.Weight = factor * sigma * sigma
	if hidden {
		first.Warning = joinWarnings(first.Warning, "the noise is too faint to tell from the picture's detail, "+
			"so this is total variation's result; give Patch the noise level, with Discrepancy")
	}
	// Data without noise leave the prior nothing to weigh.
	if err != nil || first.Status == lsq.Cancelled || hidden || first.Weight == 0 {
		return first, err
	}
	p.Weight = first.Weight
	problem.Penalties = append(slices.Clip(problem.Penalties), afterVariation{p})
	settings.Method, settings.Start, settings.Checkpoint = nil, first.X, ""
	if observer := settings.Observer; observer != nil {
		settings.Observer = func(progress lsq.Progress) {
			if progress.Iteration > 0 {
				progress.Iteration += first.Iterations
				observer(progress)
			}
		}
	}
	second, err := lsq.Solve(ctx, problem, settings)
	if first.Result = joinRuns(first.Result, second); err != nil {
		err = fmt.Errorf("regularize: Tune: %w", err)
	}
	return first, err
}

// hidesNoise reports whether a fit by cross-validation spends over three quarters of the
// data's degrees of freedom, when its estimate of the noise can be off severalfold. That
// matters little with fewer data than unknowns, where the gaps make the error.
func hidesNoise(problem lsq.Problem, fit Tuned, factor float64) (bool, error) {
	rows, cols := problem.A.Dims()
	data := []float64{float64(rows)}
	for _, w := range problem.Weights {
		if w == 0 {
			data[0]--
		}
	}
	if group := operators.GroupOf(problem.A); group != nil {
		if err := group.Sum(data); err != nil {
			return false, fmt.Errorf("regularize: Tune: %w", err)
		}
	}
	if data[0] < float64(cols) || len(fit.Curve) == 0 {
		return false, nil
	}
	distance := func(p CurvePoint) float64 { return math.Abs(math.Log(p.Weight * factor / fit.Weight)) }
	chosen := slices.MinFunc(fit.Curve, func(a, b CurvePoint) int { return cmp.Compare(distance(a), distance(b)) })
	// The score is √m‖r‖/(m − tr H).
	return chosen.ResidualNorm < chosen.Score*math.Sqrt(data[0])/4, nil
}

func joinWarnings(first, second string) string {
	if first != "" && second != "" {
		first += ". Also, "
	}
	return first + second
}

// joinRuns returns the result of a solve that went on from another's X.
func joinRuns(first, second lsq.Result) lsq.Result {
	if second.X == nil {
		first.Status = lsq.Failed
		return first
	}
	later := second.History[min(1, len(second.History)):]
	for i := range later {
		later[i].Iteration += first.Iterations
	}
	second.History = append(first.History, later...)
	second.Iterations += first.Iterations
	second.Products += first.Products
	second.SetupTime += first.SetupTime
	second.SolveTime += first.SolveTime
	second.Warning = joinWarnings(first.Warning, second.Warning)
	return second
}
