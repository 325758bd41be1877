package regularize

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/internal/trend"
	"github.com/cauchy/cauchy/lsq"
	"github.com/cauchy/cauchy/operators"
	"github.com/cauchy/cauchy/regularize/internal/tune"
)

// Robust is [Discrepancy] for data that may hold blunders, which that rule would bend x to
// fit. It fits the other data to their noise level, and lists in the result's Noise those
// that it left out: the ones that x misses by more than √(2 ln 20m) deviations, which
// normal noise does in under one set of m data in a hundred. Data without
// blunders take one search, and get Discrepancy's result.
//
// The problem must have no Misfit, and lie in one process. Each search after the first
// adds its number to the name of a Checkpoint, as in "state.2".
type Robust struct {
	// Sigma and Tau are those of [Discrepancy], for the good data.
	Sigma, Tau float64

	// Doubtful, unless nil, marks the only data that may be blunders, as from
	// [ScreenScattered]. One search is then made, without them, and those that it
	// predicts are cleared. If nil, the residuals of one search decide what the next leaves out.
	Doubtful []bool

	// Nuisance has columns, such as an offset or a drift, that are fitted together with
	// x and have no penalty. Their part is left out of the residual.
	Nuisance [][]float64
}

func (Robust) criterion() (tune.Criterion, error) {
	return nil, errors.New("regularize: Robust must be the rule that Tune is given, not a part of another")
}

func (r Robust) check(p lsq.Problem) error {
	if p.A == nil {
		return errors.New("the problem has no operator")
	}
	m, _ := p.A.Dims()
	switch {
	case p.Misfit != nil:
		return errors.New("a Misfit already says what the noise is; leave out one of them")
	case operators.GroupOf(p.A) != nil:
		return errors.New("the data must lie in one process; UnknownNoise finds outliers over several")
	case len(p.B) != m || p.Weights != nil && len(p.Weights) != m || r.Doubtful != nil && len(r.Doubtful) != m:
		return fmt.Errorf("the operator has %d rows, but B, Weights and Doubtful have %d, %d and %d values", m, len(p.B), len(p.Weights), len(r.Doubtful))
	case slices.ContainsFunc(r.Nuisance, func(c []float64) bool { return len(c) != m || vec.FirstNonFinite(c) >= 0 }):
		return fmt.Errorf("each column of Nuisance needs %d finite values", m)
	}
	return nil
}

func (r Robust) tune(ctx context.Context, problem lsq.Problem, penalty lsq.Penalty, rule WeightRule, settings lsq.Settings) (total Tuned, err error) {
	const maxSearches = 40
	if err := r.check(problem); err != nil {
		return Tuned{}, fmt.Errorf("regularize: Robust: %w", err)
	}
	if problem.Weights == nil {
		problem.Weights = vec.Fill(make([]float64, len(problem.B)), 1)
	}
	left := make([]bool, len(problem.B))
	copy(left, r.Doubtful)
	_, factor := unscaled(rule)
	level := r.Sigma
	for searches := 1; ; searches++ {
		kept, err := r.without(problem, left)
		if err != nil {
			return total, fmt.Errorf("regularize: Robust: %w", err)
		}
		search := func(s lsq.Settings) (Tuned, error) {
			if searches > 1 && settings.Checkpoint != "" {
				s.Checkpoint = fmt.Sprintf("%s.%d", settings.Checkpoint, searches)
			}
			return tuneStage(ctx, kept, penalty, Scaled{Discrepancy{Sigma: level, Tau: r.Tau}, factor}, s)
		}
		if total.Warning = ""; searches == 1 {
			total, err = search(settings)
		} else {
			total, err = total.followedBy(settings, search)
		}
		total.Noise.Outliers = marked(left)
		if err != nil || total.Status == lsq.Cancelled || r.Doubtful != nil && total.Noise.Outliers == nil {
			return total, err
		}
		misses := make([]float64, len(left))
		if err := kept.A.Apply(misses, total.X); err != nil {
			return total, fmt.Errorf("regularize: Robust: %w", err)
		}
		total.Products++
		for i, w := range problem.Weights {
			if misses[i] = math.Abs(w * (kept.B[i] - misses[i])); w == 0 {
				misses[i] = 0
			}
		}
		switch next := r.blunders(misses, left, level); {
		case level > r.Sigma:
			// Once blunders are out, the rest may call for a far lower level.
			left, level = next, max(r.Sigma, min(level, keptRMS(misses, next))/2)
		case r.Doubtful != nil || slices.Equal(next, left):
			total.Noise.Outliers = marked(next)
			return total, nil
		case searches == 1:
			// A fit that is bent to blunders cannot tell them from their neighbours, so
			// the next are too stiff to bend, and come down to the noise level by halves.
			sizes := make([]float64, len(left))
			vec.Mul(sizes, kept.B, kept.Weights)
			level = max(r.Sigma, keptRMS(sizes, left)/2)
		case searches >= maxSearches:
			total.Warning = cmp.Or(total.Warning, "the outliers did not settle: the noise may be larger than stated, or the operator inexact")
			return total, nil
		default:
			left = next
		}
	}
}

// without returns the problem with no weight on the data left out, and the nuisance removed.
func (r Robust) without(p lsq.Problem, left []bool) (_ lsq.Problem, err error) {
	p.B, p.Weights = slices.Clone(p.B), slices.Clone(p.Weights)
	for i, out := range left {
		if p.Weights[i] == 0 {
			p.B[i] = 0 // It may be NaN.
		} else if out {
			p.Weights[i] = 0
		}
	}
	if len(r.Nuisance) > 0 {
		fit := trend.NewFit(r.Nuisance, p.Weights)
		fit.Remove(p.B)
		inner, preconditioned := p.A.(lsq.DualPreconditioner)
		if p.A, err = operators.Product(fit.Remover(len(p.B)), p.A); preconditioned {
			p.A = projectedPreconditioner{p.A, inner, fit}
		}
	}
	return p, err
}

// A projectedPreconditioner keeps an operator's preconditioner, and takes the nuisance from what that gives.
type projectedPreconditioner struct {
	operators.Operator
	inner lsq.DualPreconditioner
	fit   trend.Fit
}

func (p projectedPreconditioner) PreconditionDual(dst, r, weights []float64, lambda float64) {
	p.inner.PreconditionDual(dst, r, weights, lambda)
	for i, w := range weights {
		if w != 0 {
			dst[i] /= w
		}
	}
	p.fit.Remove(dst)
	vec.Mul(dst, dst, weights)
}

// blunders judges the data by the sizes of their weighted residuals, in a fit to that level.
func (r Robust) blunders(misses []float64, left []bool, level float64) []bool {
	const medianSize = 0.6745 // Of a unit normal.
	deviations := math.Sqrt(2 * math.Log(20*float64(len(misses))))
	var fitted []float64
	for i, miss := range misses {
		if !left[i] && miss > 0 {
			fitted = append(fitted, miss)
		}
	}
	limit := math.Inf(1)
	if slices.Sort(fitted); level > r.Sigma {
		limit = deviations * level
	} else if r.Doubtful == nil && len(fitted) > 0 {
		// A fit that is bent to blunders misses their neighbours too, so the worst go first. It
		// may also follow the rest more closely than their noise, so the residuals set the scale.
		limit = max(deviations*fitted[len(fitted)/2]/medianSize, 2*r.Sigma, fitted[len(fitted)-1]/3)
	}
	next := make([]bool, len(misses))
	for i, miss := range misses {
		next[i] = left[i] && miss > deviations*level || !left[i] && miss > limit
	}
	return next
}

func keptRMS(values []float64, left []bool) float64 {
	var kept []float64
	for i, v := range values {
		if !left[i] {
			kept = append(kept, v)
		}
	}
	return vec.Norm(kept) / math.Sqrt(float64(max(len(kept), 1)))
}

func marked(marks []bool) (indices []int) {
	for i, mark := range marks {
		if mark {
			indices = append(indices, i)
		}
	}
	return indices
}
