package lsq

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/cauchy/cauchy/internal/kernels/vec"
)

// A Continuation is one solve whose penalties' weights change as it runs. Its method
// keeps what it has learned, so a nearby weight costs only a few iterations.
// Package regularize chooses weights this way.
//
// Settings mean what they do to [Solve], and MaxIterations counts all iterations.
// There is no Checkpoint: State serves for that.
type Continuation struct {
	solver
	problem Problem
}

// Continue sets up a continuation. Every penalty whose weight will change needs a positive one.
func Continue(problem Problem, settings Settings) (_ *Continuation, err error) {
	defer func() { abortOthers(problem, err) }()
	if settings.Checkpoint != "" {
		return nil, errors.New("lsq: a continuation takes no Checkpoint; save its State")
	}
	began := time.Now()
	s, err := newSolver(problem, settings, nil)
	if err != nil {
		return nil, fmt.Errorf("lsq: %w", err)
	}
	if slices.ContainsFunc(s.sys.terms, func(t Term) bool { return t.Majorize != nil }) {
		return nil, errors.New("lsq: a continuation needs convex penalties; give a reweighted one to Solve, or make it the one that is tuned")
	}
	s.handover, s.result.Status, s.result.SetupTime = 0, IterationLimit, time.Since(began)
	return &Continuation{solver: *s, problem: problem}, nil
}

// Advance makes up to that many iterations, and shows the last. The status is
// IterationLimit if it made them all. The Progress is valid until the next call.
func (c *Continuation) Advance(ctx context.Context, iterations int) (Progress, Status, error) {
	return c.advance(ctx, iterations, c.monitor.progress)
}

// Iterate is Advance for a caller that needs neither X nor the objective, which
// costs about an iteration. The record's Objective is NaN.
func (c *Continuation) Iterate(ctx context.Context, iterations int) (Record, Status, error) {
	progress, status, err := c.advance(ctx, iterations, func(iteration int, residual, optimality float64) Progress {
		return Progress{Record: Record{iteration, c.sys.units.b * c.monitor.misfit(residual), math.NaN(), optimality}}
	})
	return progress.Record, status, err
}

func (c *Continuation) advance(ctx context.Context, iterations int, show func(iteration int, residual, optimality float64) Progress) (_ Progress, _ Status, err error) {
	defer func(began time.Time) { c.result.SolveTime += time.Since(began) }(time.Now())
	status, over := IterationLimit, false
	if !c.looked {
		status, over, err = c.look(ctx)
		c.looked = true
	}
	for ; iterations > 0 && !over && err == nil && c.result.Iterations < c.MaxIterations; iterations-- {
		if err = c.step(); err == nil {
			status, over, err = c.look(ctx)
			c.looked = true
		}
	}
	if !over {
		status = IterationLimit
	}
	var progress Progress
	if err == nil {
		residual, _ := c.iteration.Norms()
		progress = show(c.result.Iterations, residual, c.monitor.last.Optimality)
	}
	if c.result.Status = status; err != nil || c.sys.err != nil {
		return Progress{}, Failed, c.failure(cmp.Or(err, c.sys.err))
	}
	return progress, status, nil
}

func (c *Continuation) failure(err error) error {
	c.sys.fail(err)
	abortOthers(c.problem, err)
	return c.failed(err)
}

// A reweighable iteration can go on after the weight of a term that is not quadratic
// has been multiplied by a factor. Any other is started afresh.
type reweighable interface {
	reweigh(term int, factor float64)
}

// SetWeight changes the weight of the problem's penalty with that index.
func (c *Continuation) SetWeight(penalty int, weight float64) error {
	sys := c.sys
	switch {
	case penalty < 0 || penalty >= len(sys.penalties) || sys.penalties[penalty].weight == 0:
		return fmt.Errorf("lsq: the continuation has no penalty %d with a positive weight", penalty)
	case !(weight > 0) || !vec.Finite(weight):
		return fmt.Errorf("lsq: the weight is %v, but must be positive and finite", weight)
	case weight == sys.penalties[penalty].weight:
		return nil
	}
	place := &sys.penalties[penalty]
	factor := weight / place.weight
	sys.setWeight(place, weight)
	c.result.Status = IterationLimit
	c.audited, sys.dense, c.judge.dataSize = -1, nil, sys.targetNorm()
	if iteration, ok := c.iteration.(reweighable); ok && !place.quadratic {
		iteration.reweigh(place.index, factor)
		c.judge.reset(c.iteration)
		return nil
	}
	if iteration, ok := c.iteration.(interface {
		reweighQuadratic(block int, factor float64)
	}); ok && place.quadratic {
		iteration.reweighQuadratic(place.index, factor)
		c.judge.reset(c.iteration)
		return nil
	}
	if err := c.restart(); err != nil {
		return c.failure(err)
	}
	return nil
}

// restart starts the method afresh on a system that has changed.
func (c *Continuation) restart() error {
	c.sys.reclaim()
	if err := c.sys.setPreconditioner(c.sys.preconditioner); err != nil {
		return err
	}
	if c.sys.metric != nil {
		if err := c.sys.setConstraint(c.sys.constraint); err != nil {
			return err
		}
	}
	return c.start()
}

// PenaltySize returns the value of a penalty without its weight, at the current iterate: the
// norm of its v if it is quadratic or has no Value, and 0 if there is no such penalty.
func (c *Continuation) PenaltySize(penalty int) float64 {
	sys := c.sys
	if penalty < 0 || penalty >= len(sys.penalties) || sys.penalties[penalty].weight == 0 {
		return 0
	}
	place := sys.penalties[penalty]
	if place.quadratic {
		b, r := &sys.stack.blocks[place.index], sized(&c.monitor.residual, sys.stack.rows)
		sys.blockResidual(b, r, sys.X)
		return sys.units.b * vec.Norm(r[b.lo:b.hi]) / place.weight
	}
	t, x := sys.terms[place.index], sized(&c.monitor.x, len(sys.X))
	vec.Scale(x, sys.units.x, sys.X)
	v := sys.termArgument(t, x)
	if t.Value == nil {
		return vec.Norm(v)
	}
	return t.Value(v)
}

// Result returns the solve so far, and it can go on afterwards. If the last Advance made
// all its iterations, the status is the caller's reason to end there, such as NoiseLevel.
func (c *Continuation) Result(reason Status) (Result, error) {
	if c.result.Status == IterationLimit && reason != Converged {
		c.result.Status = reason
	}
	if err := c.finish(slices.Clone(c.sys.X)); err != nil {
		return c.result, c.failure(err)
	}
	return c.result, nil
}

// memory lists all that changes in a continuation.
func (c *Continuation) memory(iterations *float64) (parts [][]float64, scalars []*float64) {
	j := &c.judge
	parts = [][]float64{c.sys.X, c.monitor.notes[:]}
	scalars = []*float64{iterations, &j.firstResidual, &j.bestResidual, &j.bestGradient, &j.steps, &j.lastGain, &c.audited}
	if resumable, ok := c.iteration.(Resumable); ok {
		m := resumable.Memory()
		parts, scalars = slices.Concat(parts, m.Model, m.Data), append(scalars, m.Scalars...)
	}
	return parts, scalars
}

// State returns a copy of the weights, the iterate and what the method remembers. Its
// layout is the method's own, and holds this process's rows only.
// Only the same release can take it back.
func (c *Continuation) State() (state []float64) {
	for _, p := range c.sys.penalties {
		state = append(state, p.weight)
	}
	iterations := float64(c.result.Iterations)
	parts, scalars := c.memory(&iterations)
	for _, v := range scalars {
		state = append(state, *v)
	}
	return slices.Concat(append([][]float64{state}, parts...)...)
}

// SetState takes up the State of a continuation with the same problem and settings.
func (c *Continuation) SetState(state []float64) error {
	if len(state) != len(c.State()) {
		return errors.New("lsq: the state is that of another problem or method")
	}
	for i := range c.sys.penalties {
		if state[i] != 0 {
			if err := c.SetWeight(i, state[i]); err != nil {
				return err
			}
		}
	}
	var iterations float64
	parts, scalars := c.memory(&iterations)
	state = state[len(c.sys.penalties):]
	for _, v := range scalars {
		*v, state = state[0], state[1:]
	}
	for _, v := range parts {
		state = state[copy(v, state):]
	}
	c.result.Iterations, c.looked = int(iterations), true
	if err := c.restored(); err != nil {
		return c.failure(err)
	}
	return nil
}
