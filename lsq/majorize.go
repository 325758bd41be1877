package lsq

import (
	"context"
	"fmt"
	"slices"

	"github.com/cauchy/cauchy/internal/kernels/vec"
)

// solveByMajorizing minimises an objective with terms that are not convex (Hunter
// and Lange 2004). Each round solves with convex terms that lie above them and
// touch them at the last x, so the objective falls from round to round.
func solveByMajorizing(ctx context.Context, p Problem, terms []Term, s Settings) (total Result, err error) {
	const rounds = 30
	observer, history := s.Observer, s.History
	if s.History = false; observer != nil || history {
		s.Observer = func(at Progress) {
			if at.Iteration == 0 && total.X != nil {
				return
			}
			if at.Iteration += total.Iterations; history {
				total.History = append(total.History, at.Record)
			}
			if observer != nil {
				observer(at)
			}
		}
	}
	limit := s.MaxIterations
	for round := 1; ; round++ {
		res, err := solveConvex(ctx, p, s)
		moved := 1.0
		if total.X != nil && res.X != nil {
			moved = ratio(vec.SquaredDistance(res.X, total.X), vec.Dot(res.X, res.X))
		}
		res.Iterations, res.Products, res.History = total.Iterations+res.Iterations, total.Products+res.Products, total.History
		res.SetupTime, res.SolveTime = total.SetupTime+res.SetupTime, total.SolveTime+res.SolveTime
		if total = res; err != nil || res.Status != Converged || moved <= square(max(s.Tolerance, looseTolerance)) {
			return total, err
		}
		if round == rounds || limit > 0 && total.Iterations >= limit {
			total.Status, total.Warning = IterationLimit, fmt.Sprintf("the reweighting had not settled after %d rounds; a larger Power settles sooner", round)
			return total, nil
		}
		p.Penalties = slices.Clone(p.Penalties)
		for i := range terms {
			if terms[i], err = terms[i].majorizedAt(total.X); err != nil {
				return total, fmt.Errorf("lsq: penalty %d: %w", i, err)
			}
			p.Penalties[i] = fixed(terms[i])
		}
		// A checkpoint is that of the first round, from which the others follow.
		if s.Start, s.Checkpoint = total.X, ""; limit > 0 {
			s.MaxIterations = limit - total.Iterations
		}
	}
}

// majorizedAt returns the convex term that stands for t near x.
func (t Term) majorizedAt(x []float64) (Term, error) {
	if t.Majorize == nil {
		return t, nil
	}
	v := make([]float64, t.rows(len(x)))
	if copy(v, x); t.L != nil {
		if err := t.L.Apply(v, x); err != nil {
			return t, err
		}
	}
	t.shift(v, -1)
	next := t.Majorize(v)
	next.Weight = t.Weight
	return next, nil
}
