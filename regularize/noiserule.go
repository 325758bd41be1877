package regularize

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/cauchy/cauchy/internal/kernels/vec"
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

const (
	maxSearches = 4 // For the weight.
	maxRefits   = 4 // Of the noise, between two searches.

	// With fewer degrees of freedom in the residual, or a smaller share, it shows too little.
	leastResidualDOF, leastResidualShare = 10, 0.1
)

func (u UnknownNoise) tune(ctx context.Context, problem lsq.Problem, penalty lsq.Penalty, _ WeightRule, settings lsq.Settings) (Tuned, error) {
	fail := func(err error) error { return fmt.Errorf("regularize: Tune: UnknownNoise: %w", err) }
	if problem.Misfit != nil {
		return Tuned{}, fail(errors.New("a Misfit already says what the noise is; leave out one of them"))
	}
	began := time.Now()
	s := &noiseSearch{ctx: ctx, penalty: penalty, settings: settings}
	checked, err := s.validate(problem, u.Shape)
	if err != nil {
		return Tuned{}, fail(err)
	}
	s.products = checked.Products
	if err := s.search(noise.Model{}, settings.Start); err != nil {
		return s.tuned, err
	}
	warning, err := s.alternate()

	tuned := s.tuned
	tuned.Products, tuned.SolveTime = s.products, time.Since(began)-tuned.SetupTime
	if s.model.Sigma > 0 {
		tuned.Noise = describe(s.model)
	}
	switch err = cmp.Or(err, s.data.Err); {
	case errors.Is(err, context.Canceled):
		tuned.Status, warning = lsq.Cancelled, "cancelled before the noise model was final"
	case err != nil:
		tuned.Status = lsq.Failed
		return tuned, fail(err)
	}
	if warning != "" {
		tuned.Warning = strings.TrimSuffix(warning+". Also, "+tuned.Warning, ". Also, ")
	}
	return tuned, nil
}

// A noiseSearch alternates between the weight and the noise model.
type noiseSearch struct {
	ctx      context.Context
	penalty  lsq.Penalty
	settings lsq.Settings
	data     *noise.Data

	tuned              Tuned       // The latest search, with the iterations and history of all.
	model              noise.Model // The one that it assumed.
	searches, products int
}

// validate checks the problem as a solve would, and then the shape.
func (s *noiseSearch) validate(problem lsq.Problem, shape []int) (lsq.Result, error) {
	over, cancel := context.WithCancel(s.ctx)
	cancel()
	checked, err := lsq.Solve(over, problem, lsq.Settings{InexactAdjoint: s.settings.InexactAdjoint})
	if err == nil {
		s.data, err = noise.NewData(problem, shape)
	}
	return checked, err
}

func (s *noiseSearch) alternate() (warning string, err error) {
	for s.tuned.Status != lsq.Cancelled {
		next, ok, err := s.fit(s.model, s.tuned.X, s.tuned.Weight)
		if err != nil || !ok {
			return "the fit leaves too little residual to tell what the noise is like, so it may have been fitted too", err
		}
		switch s.model.Sigma = next.Sigma; {
		case !s.data.Differ(s.model, next):
			return s.doubts(), nil
		case s.searches == maxSearches:
			return "the noise model did not settle, so the noise may be of another kind, or the operator inexact", nil
		}
		next, x, err := s.refine(next)
		if err == nil {
			err = s.search(next, x)
		}
		if err != nil {
			return "", err
		}
	}
	return "", nil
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
func (s *noiseSearch) search(m noise.Model, start []float64) error {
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
	tuned, err := Tune(s.ctx, s.data.Whiten(m), s.penalty, robustGCV{}, settings)
	if s.products += tuned.Products; err != nil && s.searches > 1 {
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

// refine improves a model by short solves that keep the latest search's prior, whose
// weight therefore follows the noise level. It also returns their last x.
func (s *noiseSearch) refine(m noise.Model) (_ noise.Model, x []float64, err error) {
	x = s.tuned.X
	term, err := s.penalty.Term(len(x))
	if err != nil {
		return m, x, err
	}
	// The level at which the search saw the noise.
	seen := s.tuned.ResidualNorm / math.Sqrt(s.data.Count())
	for range maxRefits {
		factor := m.Sigma / seen
		if term.Prox != nil {
			factor *= factor
		}
		weight := s.tuned.Weight * factor
		if x, err = s.solve(s.data.Whiten(m), x, weight); err != nil {
			return m, x, err
		}
		next, ok, err := s.fit(m, x, weight)
		if err != nil || !ok {
			return m, x, err
		}
		if !s.data.Differ(m, next) {
			return next, x, nil
		}
		m = next
	}
	return m, x, nil
}

// fit returns the model that the solution x under an assumed one supports, unless its
// residual shows too little. A solve with nudged data tells how much noise x has absorbed
// (Ramani, Blu and Unser 2008).
func (s *noiseSearch) fit(assumed noise.Model, x []float64, weight float64) (_ noise.Model, ok bool, err error) {
	var o noise.Observation
	s.products++
	if o.Signal, o.Residual, o.Unit, err = s.data.Residual(x); err != nil || o.Unit == 0 {
		return assumed, false, err
	}
	o.Probe, o.Fitted = s.data.Probe(assumed), make([]float64, len(o.Signal))
	nudge := cmp.Or(assumed.Sigma, o.Unit) / 2
	problem := s.data.Whiten(assumed)
	problem.B = slices.Clone(problem.B)
	weights := problem.Weights
	if weights == nil {
		weights = vec.Fill(make([]float64, len(o.Probe)), 1)
	}
	for i, z := range o.Probe {
		if z != 0 {
			problem.B[i] += nudge * z / weights[i]
		}
	}
	moved, err := s.solve(problem, x, weight)
	if err != nil {
		return assumed, false, err
	}
	vec.Combine(moved, 1/nudge, moved, -1/nudge, x)
	s.products++
	if err := problem.A.Apply(o.Fitted, moved); err != nil {
		return assumed, false, err
	}
	vec.Mul(o.Fitted, o.Fitted, weights)
	if share := s.data.Freedom(o); !(share >= max(leastResidualShare, leastResidualDOF/s.data.Count())) {
		return assumed, false, nil
	}
	m := s.data.Fit(assumed, o)
	return m, m.Sigma > 0, nil
}

// solve makes most of the way from start to the solution at a weight, unobserved.
func (s *noiseSearch) solve(problem lsq.Problem, start []float64, weight float64) ([]float64, error) {
	term, err := s.penalty.Term(len(start))
	if err != nil {
		return nil, err
	}
	term.Weight = weight
	problem.Penalties = append(slices.Clip(problem.Penalties), tune.Penalty(term))
	settings := s.settings
	settings.Start, settings.Stop, settings.Observer, settings.History, settings.Checkpoint = start, levelling{}, nil, false, ""
	res, err := lsq.Solve(s.ctx, problem, settings)
	if s.products += res.Products; res.Status == lsq.Cancelled {
		err = context.Canceled
	}
	return res.X, err
}

// levelling stops a solve whose last third gained little of all that it has gained.
type levelling struct{}

func (levelling) Watcher(int) (func(lsq.Progress) (bool, error), error) {
	const little, leastIterations = 0.03, 4
	var first, last float64
	next := 0
	return func(p lsq.Progress) (stop bool, _ error) {
		if p.Iteration < next {
			return false, nil
		}
		if p.Iteration == 0 {
			first = p.Objective
		}
		stop = p.Iteration > 0 && math.Abs(last-p.Objective) <= little*math.Abs(first-p.Objective)
		last, next = p.Objective, p.Iteration+max(leastIterations, p.Iteration/2)
		return stop, nil
	}, nil
}
