package regularize

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/lsq"
	"github.com/cauchy/cauchy/regularize/internal/tune"
)

// Compact is the penalty Weight·Σ Cells[j]·φ(x[j] − Reference[j]). It favours a few
// bodies in an empty model, and unlike [L1] it hardly dims them:
//
//	φ(v) = ε((1 + |v|/ε)^Power − 1)/Power,  or ε·ln(1 + |v|/ε) at a Power of 0.
//
// It is minimised by reweighted L1 (Candès, Wakin and Boyd 2008), which finds the
// local minimum near L1's own. The scale ε is a fifth of the size of the elements that
// carry that first solution.
type Compact struct {
	Weight float64

	// Power is from 0, the most compact, to 1, which is weighted L1.
	Power float64

	Cells     []float64 // Not negative. Nil is ones.
	Reference []float64 // Nil is zero.
}

// SparseGradient is [Compact]'s φ on the differences between neighbouring cells, times
// their mean weight in Cells and their axis's in Axes. It favours a few sharp
// boundaries between uniform blocks, and unlike [TotalVariation] it keeps their contrast.
type SparseGradient struct {
	Weight, Power float64
	Shape         []int
	Cells         []float64 // Not negative. Nil is ones.
	Axes          []float64 // The same.
}

// Term implements [lsq.Penalty].
func (p Compact) Term(n int) (lsq.Term, error) {
	cells, err := checkedWeights("Compact", "Cells", p.Cells, n)
	if err != nil {
		return lsq.Term{}, err
	}
	target, err := imageOf(nil, p.Reference, n)
	if err != nil {
		return lsq.Term{}, err
	}
	return sparseNorm{base: lsq.Term{Weight: p.Weight, Target: target}, power: p.Power, costs: cells}.first()
}

// Term implements [lsq.Penalty].
func (p SparseGradient) Term(n int) (lsq.Term, error) {
	gradient, err := gridGradient("SparseGradient", p.Shape, n)
	if err != nil {
		return lsq.Term{}, err
	}
	cells, err := checkedWeights("SparseGradient", "Cells", p.Cells, n)
	if err != nil {
		return lsq.Term{}, err
	}
	axes, err := checkedWeights("SparseGradient", "Axes", p.Axes, len(p.Shape))
	if err != nil {
		return lsq.Term{}, err
	}
	costs := make([]float64, len(axes)*n)
	err = gradient.Apply(costs, cells)
	for i, difference := range costs {
		costs[i] = axes[i/n] * (cells[i%n] + difference/2)
	}
	if err != nil {
		return lsq.Term{}, err
	}
	return sparseNorm{base: lsq.Term{Weight: p.Weight, L: gradient}, power: p.Power, costs: costs}.first()
}

func checkedWeights(penalty, field string, weights []float64, n int) ([]float64, error) {
	if weights == nil {
		return vec.Fill(make([]float64, n), 1), nil
	}
	if len(weights) != n {
		return nil, fmt.Errorf("regularize: %s has %d values in %s, but needs %d", penalty, len(weights), field, n)
	}
	if i := slices.IndexFunc(weights, func(w float64) bool { return w < 0 || !vec.Finite(w) }); i >= 0 {
		return nil, fmt.Errorf("regularize: %s has %s[%d] = %v, which must be finite and not negative", penalty, field, i, weights[i])
	}
	return weights, nil
}

// A sparseNorm is Σ costs[i]·φ(v[i]).
type sparseNorm struct {
	base         lsq.Term
	power, scale float64 // The scale ε is 0 until there is a solution to take it from.
	costs        []float64
}

func (s sparseNorm) first() (lsq.Term, error) {
	if !(s.power >= 0 && s.power <= 1) {
		return lsq.Term{}, fmt.Errorf("regularize: the Power is %v, but must be from 0 to 1", s.power)
	}
	return s.weighted(s.costs, 0), nil
}

// weighted returns the term offset + Σ slopes[i]·|v[i]|.
func (s sparseNorm) weighted(slopes []float64, offset float64) lsq.Term {
	t := s.base
	t.Separable = true
	t.Prox = func(v []float64, step float64, metric []float64) error {
		for i, vi := range v {
			threshold := step * slopes[i]
			if metric != nil {
				threshold /= metric[i]
			}
			v[i] = math.Copysign(max(math.Abs(vi)-threshold, 0), vi)
		}
		return nil
	}
	t.Value = func(v []float64) float64 {
		sum := offset
		for i, vi := range v {
			sum += slopes[i] * math.Abs(vi)
		}
		return sum
	}
	if s.power < 1 {
		t.Majorize = s.tangentAt
	}
	return t
}

// tangentAt returns the weighted L1 norm that touches the sum at v.
func (s sparseNorm) tangentAt(v []float64) lsq.Term {
	if s.scale == 0 {
		// Σv²/Σ|v| is the size of the large elements, however many small ones there are.
		var squares, sum float64
		unit := max(vec.Norm(v), math.SmallestNonzeroFloat64)
		for i, vi := range v {
			squares, sum = squares+s.costs[i]*(vi/unit)*(vi/unit), sum+s.costs[i]*math.Abs(vi/unit)
		}
		if sum == 0 {
			return s.weighted(s.costs, 0)
		}
		s.scale = unit * squares / sum / 5
	}
	slopes, offset := make([]float64, len(v)), 0.0
	for i, vi := range v {
		log := math.Log1p(math.Abs(vi) / s.scale)
		phi := s.scale * log
		if s.power > 0 {
			phi = s.scale * math.Expm1(s.power*log) / s.power
		}
		slopes[i] = s.costs[i] * math.Exp((s.power-1)*log)
		offset += s.costs[i]*phi - slopes[i]*math.Abs(vi)
	}
	return s.weighted(slopes, offset)
}

func (Compact) tune(ctx context.Context, p lsq.Problem, penalty lsq.Penalty, rule WeightRule, s lsq.Settings) (Tuned, error) {
	return tuneReweighted(ctx, p, penalty, rule, s)
}

func (SparseGradient) tune(ctx context.Context, p lsq.Problem, penalty lsq.Penalty, rule WeightRule, s lsq.Settings) (Tuned, error) {
	return tuneReweighted(ctx, p, penalty, rule, s)
}

// tuneReweighted tunes the first, convex round by the rule. The later ones keep the
// misfit at the noise level that it found (Fournier and Oldenburg 2019): their
// weights have seen the noise, which would mislead a rule that looks for it afresh.
func tuneReweighted(ctx context.Context, p lsq.Problem, penalty lsq.Penalty, rule WeightRule, s lsq.Settings) (Tuned, error) {
	const rounds = 4
	if p.A == nil {
		return tuneStage(ctx, p, Tikhonov{}, rule, s)
	}
	_, n := p.A.Dims()
	term, err := penalty.Term(n)
	if err != nil {
		return Tuned{}, err
	}
	first := term
	if first.Majorize = nil; term.Majorize == nil {
		return tuneStage(ctx, p, tune.Penalty(term), rule, s)
	}
	inner, factor := unscaled(rule)
	total, err := tuneStage(ctx, p, tune.Penalty(first), inner, s)
	if _, given := inner.(Discrepancy); !given {
		inner = Discrepancy{Sigma: total.Noise.Sigma}
	}
	for round := 1; round <= rounds && err == nil && total.Status != lsq.Cancelled && total.Noise.Sigma > 0; round++ {
		v := slices.Clone(total.X)
		if term.L != nil {
			v, err = imageOf(term.L, total.X, n)
		}
		if term.Target != nil {
			vec.AddScaled(v, -1, term.Target)
		}
		if err != nil {
			break
		}
		term, rule = term.Majorize(v), inner
		if round == rounds {
			rule = Scaled{inner, factor}
		}
		convex := term
		convex.Majorize = nil
		total, err = total.followedBy(s, func(s lsq.Settings) (Tuned, error) { return tuneStage(ctx, p, tune.Penalty(convex), rule, s) })
	}
	return total, err
}

// followedBy runs a later stage from t's solution, and reports the two as one run.
// A checkpoint is the first stage's.
func (t Tuned) followedBy(s lsq.Settings, stage func(lsq.Settings) (Tuned, error)) (Tuned, error) {
	if observe := s.Observer; observe != nil {
		s.Observer = func(p lsq.Progress) {
			if p.Iteration > 0 {
				p.Iteration += t.Iterations
				observe(p)
			}
		}
	}
	s.Start, s.Checkpoint = t.X, ""
	next, err := stage(s)
	if next.X == nil {
		return t, err
	}
	for _, record := range next.History[min(1, len(next.History)):] {
		record.Iteration += t.Iterations
		t.History = append(t.History, record)
	}
	next.History, next.Iterations, next.Products = t.History, t.Iterations+next.Iterations, t.Products+next.Products
	next.SetupTime, next.SolveTime = t.SetupTime+next.SetupTime, t.SolveTime+next.SolveTime
	next.Warning = cmp.Or(t.Warning, next.Warning)
	return next, err
}
