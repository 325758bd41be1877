package regularize

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/cauchy/cauchy/lsq"
	"github.com/cauchy/cauchy/regularize/internal/noise"
	"github.com/cauchy/cauchy/regularize/internal/tune"
)

// UnknownNoise is the rule for noise that may be coloured, grow with the signal or hold
// outliers. It finds out which from the residual, and applies [Tune]'s default rule to the
// problem whose noise is white:
//
//	½‖F D⁻¹W(A x − b)‖²,
//
// where D holds each datum's relative deviation, F undoes an autoregression along each
// axis, and the outliers are left out. The result's Noise says what was found, and its
// ResidualNorm, Objective and Curve are those of this problem. If the noise is white
// already, the result is the default rule's.
//
// The problem must have no Misfit. Each search after the first adds its number to the
// name of a Checkpoint, as in "state.2".
type UnknownNoise struct {
	// Shape is that of the data, in row-major order and over all processes. Nil is one axis.
	Shape []int
}

func (UnknownNoise) criterion() (tune.Criterion, error) {
	return nil, errors.New("regularize: UnknownNoise must be the rule that Tune is given, not a part of another")
}

func (u UnknownNoise) tune(ctx context.Context, problem lsq.Problem, penalty lsq.Penalty, rule WeightRule, settings lsq.Settings) (Tuned, error) {
	began := time.Now()
	s := &noiseSearch{ctx: ctx, penalty: penalty, settings: settings}
	warning, err := s.run(problem, u.Shape)
	// The noise is best told at the rule's own weight, so a factor on that comes last.
	if _, factor := unscaled(rule); factor != 1 && err == nil && s.tuned.Status != lsq.Cancelled {
		err = s.search(s.model, s.tuned.X, factor)
	}
	tuned := s.tuned
	tuned.Products, tuned.SolveTime = s.products, time.Since(began)-tuned.SetupTime
	if s.model.Sigma > 0 {
		tuned.Noise = describe(s.model)
	}
	switch {
	case errors.Is(err, errNoiseCancelled):
		tuned.Status, warning = lsq.Cancelled, err.Error()
	case err != nil:
		tuned.Status = lsq.Failed
		return tuned, fmt.Errorf("regularize: UnknownNoise: %w", err)
	}
	if warning != "" {
		tuned.Warning = strings.TrimSuffix(warning+". Also, "+tuned.Warning, ". Also, ")
	}
	return tuned, nil
}

var errNoiseCancelled = errors.New("cancelled before the noise model was final")

// A noiseSearch alternates between the noise model and the weight.
type noiseSearch struct {
	ctx      context.Context
	penalty  lsq.Penalty
	term     lsq.Term
	settings lsq.Settings
	data     *noise.Data
	laboured bool      // The latest short solve ran out of iterations.
	response []float64 // The latest derivative of x along the first probe, without colour.

	tuned              Tuned       // The latest search, with the iterations and history of all.
	model              noise.Model // The one that it assumed.
	searches, products int
}

func (s *noiseSearch) run(problem lsq.Problem, shape []int) (warning string, err error) {
	if problem.Misfit != nil {
		return "", errors.New("a Misfit already says what the noise is; leave out one of them")
	}
	var origin float64
	if origin, s.products, err = tune.Origin(s.ctx, tune.Task{Problem: problem, Settings: s.settings, Penalty: s.penalty}); err != nil {
		return "", err
	}
	_, n := problem.A.Dims()
	if s.term, err = s.penalty.Term(n); err != nil {
		return "", err
	}
	if s.data, err = noise.NewData(problem, shape); err != nil {
		return "", err
	}
	first, err := s.pilot(origin)
	if errors.Is(err, errNoiseCancelled) {
		// This search ends at once, with a result. Its file would not suit a resumed run.
		s.settings.Checkpoint = ""
		return "", cmp.Or(s.search(noise.Model{}, s.settings.Start, 1), err)
	}
	if err != nil {
		return "", err
	}
	if !s.data.Differ(noise.Model{}, first.model) {
		first = trial{x: s.settings.Start, model: noise.Model{Sigma: first.model.Sigma}}
	}
	warning, err = s.alternate(first)
	return warning, cmp.Or(err, s.data.Err)
}

// alternate searches for the weight until the solution bears out the model that it assumed.
func (s *noiseSearch) alternate(next trial) (warning string, err error) {
	const maxSearches = 3
	for {
		if err := s.search(next.model, next.x, 1); err != nil || s.tuned.Status == lsq.Cancelled {
			return "", err
		}
		if next, err = s.examine(s.model, s.tuned.X, s.tuned.Weight); err == nil {
			next, err = s.sharpen(next)
		}
		if err != nil || !next.telling {
			return "the fit leaves too little residual to tell what the noise is like, so it may have been fitted too", err
		}
		switch s.model.Sigma = next.model.Sigma; {
		case !s.data.Differ(s.model, next.model):
			return s.doubts(), nil
		case s.searches == maxSearches:
			return "the noise model did not settle, so the noise may be of another kind, or the operator inexact", nil
		}
	}
}

// doubts warns of a model that is more likely to describe signal than noise.
func (s *noiseSearch) doubts() string {
	const mostOutliers, mostCorrelation = 0.2, 0.97
	if share := float64(s.data.Total(len(s.model.Outliers))) / s.data.Count(); share > mostOutliers {
		return fmt.Sprintf("%.0f%% of the data were left out as outliers; the operator or the penalty may not suit them", 100*share)
	}
	if slices.ContainsFunc(s.model.Colour, func(c noise.Colour) bool { return c[0] > mostCorrelation }) {
		return "the noise is so smooth that it is hard to tell from signal; the operator may be inexact"
	}
	return ""
}

// search tunes the weight under a model, as a part of one long run.
func (s *noiseSearch) search(m noise.Model, start []float64, factor float64) error {
	settings, before := s.settings, s.tuned.Result
	settings.Start = start
	if s.searches++; s.searches > 1 && settings.Checkpoint != "" {
		settings.Checkpoint += fmt.Sprintf(".%d", s.searches)
	}
	if observe := settings.Observer; observe != nil && s.searches > 1 {
		settings.Observer = func(p lsq.Progress) {
			if p.Iteration += before.Iterations; p.Iteration > before.Iterations {
				observe(p)
			}
		}
	}
	tuned, err := tuneStage(s.ctx, s.data.Whiten(m), s.penalty, Scaled{robustGCV{}, factor}, settings)
	if s.products += tuned.Products; tuned.X == nil {
		return err
	}
	for _, record := range tuned.History {
		if record.Iteration > 0 || s.searches == 1 {
			record.Iteration += before.Iterations
			before.History = append(before.History, record)
		}
	}
	tuned.Iterations, tuned.History = before.Iterations+tuned.Iterations, before.History
	s.tuned, s.model = tuned, m
	return err
}
