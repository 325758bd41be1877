package potential

import (
	"cmp"
	"context"
	"fmt"
	"math"

	"github.com/cauchy/cauchy/lsq"
	"github.com/cauchy/cauchy/regularize"
)

const (
	defaultTolerance  = 0.03
	defaultIterations = 20_000
)

// tune finds the source under the prior. A smooth one is refocused on the source's running mean.
func tune(ctx context.Context, problem lsq.Problem, weighting depthWeighting, mean *filling, rule regularize.Robust, o Options) (regularize.Tuned, error) {
	s, strength, l := o.Settings, cmp.Or(o.Strength, 1), weighting.weights()
	s.MaxIterations = cmp.Or(s.MaxIterations, defaultIterations)
	if s.Method == nil || s.Method == (lsq.DualNewton{}) {
		s.Method, s.Tolerance = lsq.DualNewton{}, min(max(cmp.Or(s.Tolerance, defaultTolerance), 1e-4), 0.3)
	}
	run := &stages{problem: problem, rule: rule, settings: s}
	if o.Prior == PriorCompact {
		// The threshold comes from a model without one, which is too quick to need a checkpoint.
		if !run.solve(ctx, regularize.Tikhonov{L: l}, 1, "") {
			return run.Tuned, run.err
		}
		if penalty, threshold := weighting.compact(l, run.X); threshold > 0 {
			run.X = nil
			weighting.reclaim()
			run.solve(ctx, penalty, strength, s.Checkpoint)
		}
		return run.Tuned, run.err
	}

	checkpoint := s.Checkpoint
	for stage := range weighting.refocusings {
		if !run.solve(ctx, regularize.Tikhonov{L: l}, 1, checkpoint) {
			return run.Tuned, run.err
		}
		if err := mean.Apply(run.X, run.X); err != nil || !weighting.focus(l, run.X) {
			return run.Tuned, err
		}
		weighting.reweigh(problem.A, l)
		if checkpoint != "" {
			checkpoint = fmt.Sprintf("%s.%d", s.Checkpoint, stage+2)
		}
	}
	run.solve(ctx, regularize.Tikhonov{L: l}, math.Sqrt(strength), checkpoint) // Tikhonov's weight is squared.
	return run.Tuned, run.err
}

// The stages are solves of one problem that are reported as one: the last, with the cost of all.
type stages struct {
	regularize.Tuned
	problem  lsq.Problem
	rule     regularize.Robust
	settings lsq.Settings
	err      error
}

// solve adds a stage, and reports whether it ran to its end.
func (s *stages) solve(ctx context.Context, penalty lsq.Penalty, factor float64, checkpoint string) bool {
	settings, before := s.settings, s.Result
	settings.Checkpoint = checkpoint
	later := before.Method != ""
	if observer := settings.Observer; observer != nil {
		settings.Observer = func(p lsq.Progress) {
			if p.Iteration > 0 || !later {
				p.Iteration += before.Iterations
				observer(lsq.Progress{Record: p.Record})
			}
		}
	}
	s.Tuned, s.err = regularize.Tune(ctx, s.problem, penalty, regularize.Scaled{Rule: s.rule, Factor: factor}, settings)
	if later {
		s.Result = joined(before, s.Result)
	}
	// Stations that were cleared take part from here on.
	s.rule.Doubtful = make([]bool, len(s.problem.B))
	for _, i := range s.Noise.Outliers {
		s.rule.Doubtful[i] = true
	}
	return s.err == nil && s.Status != lsq.Cancelled && s.Status != lsq.IterationLimit
}

// joined returns the last of two solves, with the cost of both.
func joined(first, last lsq.Result) lsq.Result {
	for _, r := range last.History[min(1, len(last.History)):] {
		r.Iteration += first.Iterations
		first.History = append(first.History, r)
	}
	last.History = first.History
	last.Iterations += first.Iterations
	last.Products += first.Products
	last.SolveTime += first.SolveTime
	return last
}
