package traveltime

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/cauchy/cauchy/lsq"
	"github.com/cauchy/cauchy/lsq/nonlinear"
	"github.com/cauchy/cauchy/regularize"
)

const (
	defaultIterations = 60

	// appraisalIterations bounds the linear solves that judge a model, which need two digits.
	appraisalIterations = 150

	// tau aims a little under the picks' error, since a model fits some of their noise.
	tau = 0.975
)

// solve fits the picks and, if some shots prove late or early, fits them again with those delays free.
// The checkpoint is the first fit's.
func (p *problem) solve(ctx context.Context, l layout, o Options) (regularize.TunedNonlinear, error) {
	first, err := p.fit(ctx, o)
	if err != nil || o.LeastSquares || first.Status == lsq.Cancelled || first.Status == lsq.IterationLimit {
		return first, err
	}
	delayed, err := p.delayedShots(ctx, l.picks, first)
	last, spent := first, first.Result
	for err == nil && len(delayed) != len(p.delayed) {
		if p.delayed, p.traced = delayed, nil; delayed == nil {
			last = first
			break
		}
		if last, err = p.fit(ctx, continuing(o, spent.Iterations)); err != nil {
			break
		}
		for _, record := range last.History[min(1, len(last.History)):] {
			record.Iteration += spent.Iterations
			spent.History = append(spent.History, record)
		}
		spent.Iterations, spent.Products, spent.SolveTime = spent.Iterations+last.Iterations, spent.Products+last.Products, spent.SolveTime+last.SolveTime
		if last.History, last.Iterations = spent.History, spent.Iterations; last.Status == lsq.Cancelled {
			p.delayed, p.traced, last = nil, nil, first
			last.Status, last.Warning = lsq.Cancelled, "cancelled while allowing for shots that seem late or early"
			break
		}
		delayed, err = p.confirmed(last)
	}
	last.Products, last.SolveTime = spent.Products, spent.SolveTime
	return last, err
}

// continuing returns the options for a further fit, whose steps are numbered on from those done.
func continuing(o Options, done int) Options {
	o.Settings.Checkpoint = ""
	if observe := o.Settings.Observer; observe != nil {
		o.Settings.Observer = func(progress lsq.Progress) {
			if progress.Iteration > 0 {
				progress.Iteration += done
				observe(progress)
			}
		}
	}
	return o
}

// fit finds the simplest model that fits the picks to their error.
func (p *problem) fit(ctx context.Context, o Options) (regularize.TunedNonlinear, error) {
	rule := regularize.Discrepancy{Tau: tau}
	if p.noise > 0 {
		rule.Sigma = 1
	}
	var loss nonlinear.Loss = nonlinear.Huber{}
	if o.LeastSquares {
		loss = nil
	}
	tune := func(ctx context.Context, settings nonlinear.Settings) (regularize.TunedNonlinear, error) {
		return regularize.TuneNonlinear(ctx, nonlinear.Problem{
			Model: p.model, B: p.times, Weights: p.weights, Loss: loss,
			Constraint: regularize.Box{Min: -math.Log(p.fastest), Max: -math.Log(p.slowest)},
		}, p.prior.Penalty(p.start), regularize.Scaled{Rule: rule, Factor: cmp.Or(o.Strength, 1)}, settings)
	}
	if err := upgradeCheckpoint(ctx, *p.layout, o, tune); err != nil {
		return regularize.TunedNonlinear{}, err
	}
	progress := inSeconds{problem: p, observer: o.Settings.Observer, norms: map[int]float64{}}
	settings := nonlinear.Settings{
		Start: p.start, MaxIterations: cmp.Or(o.Settings.MaxIterations, defaultIterations),
		History: o.Settings.History, Checkpoint: o.Settings.Checkpoint, Observer: progress.observe,
	}
	tuned, err := tune(ctx, settings)
	if err == nil {
		progress.convert(&tuned.Result)
	}
	return tuned, cmp.Or(err, progress.err)
}

// inSeconds reports residuals without their weights.
type inSeconds struct {
	*problem
	observer func(lsq.Progress)
	x        []float64 // The last iterate,
	norm     float64   // and its residual's norm.
	norms    map[int]float64
	err      error
}

func (s *inSeconds) observe(progress lsq.Progress) {
	if !slices.Equal(s.x, progress.X) {
		at, err := s.trace(progress.X)
		if err != nil {
			s.err = err
			return
		}
		s.x, s.norm = at.x, s.residualNorm(at.times)
	}
	s.norms[progress.Iteration], progress.ResidualNorm = s.norm, s.norm
	if s.observer != nil {
		s.observer(progress)
	}
}

// convert changes a result's norms. Those from before a checkpoint are scaled as the
// last one is, which is exact if the picks' errors are equal.
func (s *inSeconds) convert(res *lsq.Result) {
	for i, record := range res.History {
		res.History[i].ResidualNorm = cmp.Or(s.norms[record.Iteration], record.ResidualNorm*s.norm/cmp.Or(res.ResidualNorm, 1))
	}
	res.ResidualNorm = s.norm
}
