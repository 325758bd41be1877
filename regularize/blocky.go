package regularize

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/cauchy/cauchy/lsq"
	"github.com/cauchy/cauchy/operators"
)

// Blocky is [Tikhonov] that lets a few large jumps through. With v = L(x − Reference), it is
//
//	Weight² Σ εᵢ²(√(1 + vᵢ²/εᵢ²) − 1),  where ε is Jumps.
//
// With differences for L it is a total variation with a rounded corner, on any mesh, and favours
// smooth regions between sharp boundaries. It is minimised by reweighted least squares
// (Charbonnier et al. 1997), so it costs [TuneNonlinear] about what Tikhonov does.
type Blocky struct {
	Weight    float64
	L         operators.Operator // Nil is the identity.
	Reference []float64          // Nil is zero.

	// Jumps holds, for each row of L, the size from which it counts as a boundary.
	Jumps []float64
}

// Term implements [lsq.Penalty].
func (p Blocky) Term(n int) (lsq.Term, error) {
	if p.L == nil {
		p.L = operators.Identity(n)
	}
	if rows, _ := p.L.Dims(); len(p.Jumps) != rows {
		return lsq.Term{}, fmt.Errorf("regularize: Blocky has %d values in Jumps, but needs %d", len(p.Jumps), rows)
	}
	if i := slices.IndexFunc(p.Jumps, func(jump float64) bool { return !(jump > 0) }); i >= 0 {
		return lsq.Term{}, fmt.Errorf("regularize: Blocky has Jumps[%d] = %v, which must be positive", i, p.Jumps[i])
	}
	target, err := imageOf(p.L, p.Reference, n)
	return p.scaled(slices.Repeat([]float64{1}, len(p.Jumps)), target), err
}

// scaled returns the square in which each row has that factor.
func (p Blocky) scaled(factors, target []float64) lsq.Term {
	t := lsq.Term{Weight: p.Weight, Target: slices.Clone(target)}
	t.L, _ = operators.Product(operators.Diagonal(factors), p.L) // Term has checked their sizes.
	for i := range target {
		t.Target[i] *= factors[i]
	}
	t.Majorize = func(v []float64) lsq.Term {
		next := make([]float64, len(v))
		for i := range v {
			next[i] = 1 / math.Sqrt(math.Hypot(1, v[i]/factors[i]/p.Jumps[i]))
		}
		return p.scaled(next, target)
	}
	return t
}

func (Blocky) tune(ctx context.Context, p lsq.Problem, penalty lsq.Penalty, rule WeightRule, s lsq.Settings) (Tuned, error) {
	return tuneReweighted(ctx, p, penalty, rule, s)
}
