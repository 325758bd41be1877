package nonlinear

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/lsq"
	"github.com/cauchy/cauchy/precond"
)

const (
	epsilon              = 0x1p-52
	defaultTolerance     = 1e-10
	defaultMaxIterations = 1000
)

// Solve finds a local minimum of the problem's objective. The objective falls at
// every iteration, and a model that gives its Jacobian is never called twice at one point.
//
// Running out of iterations and being cancelled are not errors: the result
// holds the last iterate, and its Status says why. After an error that arose
// while iterating, the result's X is the last good iterate.
func Solve(ctx context.Context, problem Problem, settings Settings) (Result, error) {
	s, err := newSolver(ctx, problem, settings)
	if err != nil {
		return Result{}, fmt.Errorf("nonlinear: %w", err)
	}
	status, err := s.iterate()
	if err != nil && errors.Is(err, ctx.Err()) { // A model may pass the context's end on.
		status, err = lsq.Cancelled, nil
	}
	if err == nil {
		err = s.save(true)
	}
	s.finish(status)
	if err != nil {
		return s.result, fmt.Errorf("nonlinear: %s, after %d iterations: %w", s.result.Method, s.result.Iterations, err)
	}
	return s.result, nil
}

// A solver is the one loop that every method runs on.
type solver struct {
	Settings
	ctx         context.Context
	objective   *objective
	here        *linearization
	visited     visited
	watcher     func(lsq.Progress) (bool, error)
	noiseLevel  float64 // The residual norm that Stop aims for, if it tells.
	forcing     float64 // The relative accuracy asked of a large linear solve.
	unaided     bool    // Linear solves are not to choose a preconditioner.
	dataNorm    float64 // ‖W b‖, or the first residual's if that is 0.
	homogeneous bool    // Whether b is 0.
	idle        []int   // The unknowns along which the objective ended level.
	result      Result
	stepper     stepper
	saving
}

func newSolver(ctx context.Context, p Problem, settings Settings) (s *solver, err error) {
	if err := settings.validate(); err != nil {
		return nil, err
	}
	s = &solver{Settings: settings, ctx: ctx, forcing: 0.01}
	if _, s.unaided = s.Preconditioner.(precond.None); s.unaided {
		s.Preconditioner = nil // Steps are still solved for in the metric's units.
	}
	s.Tolerance = max(cmp.Or(s.Tolerance, defaultTolerance), 0)
	s.MaxIterations = cmp.Or(s.MaxIterations, defaultMaxIterations)
	if s.Method == nil {
		s.Method = LevenbergMarquardt{}
	}
	s.result.Method = s.Method.Name()
	if s.objective, err = newObjective(p, len(s.Start)); err != nil {
		return nil, err
	}
	s.Start = slices.Clone(s.Start)
	s.objective.clamp(s.Start)
	s.visited.add(s.Start)
	first, err := s.objective.evaluate(s.Start)
	if err == nil {
		s.here, err = s.linearize(first)
	}
	if err != nil {
		return nil, fmt.Errorf("at the start: %w", err)
	}
	s.measureData()
	if s.Stop != nil {
		s.watcher, err = s.Stop.Watcher(s.objective.dataCount())
	}
	if rule, ok := s.Stop.(interface{ Target(data int) float64 }); ok {
		s.noiseLevel = rule.Target(s.objective.dataCount())
	}
	if err != nil {
		return nil, err
	}
	if s.noiseLevel > 0 && p.Loss != nil {
		return nil, errors.New("outliers keep the residual above any noise level: with a Loss, regularize by a penalty and not by Stop")
	}
	s.stepper = s.Method.start(s.here)
	return s, s.resume()
}

func (s *solver) measureData() {
	o := s.objective
	for i, b := range o.B {
		if w := weightAt(s.here.weights, i); w != 0 {
			s.dataNorm = math.Hypot(s.dataNorm, w*b)
		}
	}
	s.homogeneous = s.dataNorm == 0
	s.dataNorm = cmp.Or(s.dataNorm, s.here.norm)
}

func (s *solver) iterate() (lsq.Status, error) {
	for ; ; s.result.Iterations++ {
		s.takeLedger()
		if err := s.save(false); err != nil {
			return lsq.Failed, err
		}
		if err := s.examineIfClose(); err != nil {
			return lsq.Failed, err
		}
		switch stop, err := s.show(); {
		case err != nil:
			return lsq.Failed, err
		case stop:
			return lsq.NoiseLevel, nil
		case s.converged():
			return lsq.Converged, nil
		case s.result.Iterations >= s.MaxIterations:
			return lsq.IterationLimit, nil
		}
		moved, err := s.advance(s.stepper)
		status := lsq.Failed
		if !moved && err == nil {
			moved, status, err = s.judgeStall()
		}
		if !moved {
			return status, err
		}
	}
}

// advance tries steps until one is accepted, or they are too short to tell from rounding error.
func (s *solver) advance(method stepper) (moved bool, err error) {
	l := s.here
	leastFall := l.leastFall()
	for l.stiffness > 0 && s.ctx.Err() == nil {
		step, err := method.propose(l)
		if err = cmp.Or(err, s.ctx.Err()); err != nil {
			return false, err
		}
		if vec.FirstNonFinite(step) >= 0 { // It overflows on a plateau.
			return false, nil
		}
		x := make([]float64, len(step))
		vec.Combine(x, 1, l.x, 1, step)
		if slices.Equal(x, l.x) || math.Abs(vec.Dot(l.downhill, step)) <= leastFall {
			return false, nil
		}
		s.objective.clamp(x)
		bender, _ := method.(corrector)
		t, err := s.try(x, 0, bender)
		if err != nil {
			return false, err
		}
		t.length = l.length(step)
		if method.learn(t); t.accepted {
			s.forcing = min(max(0.1*math.Abs(1-t.gain), 1e-3), 0.03)
			return true, nil
		}
	}
	return false, s.ctx.Err()
}

// try moves to x if the objective falls by a share of what the linearization promises,
// and by more than least. A point where the model is not defined is only rejected.
func (s *solver) try(x []float64, least float64, bender corrector) (t trial, err error) {
	defer func() {
		if isUndefined(err) {
			err = nil
		}
	}()
	l, step := s.here, make([]float64, len(x))
	vec.Combine(step, 1, x, -1, l.x)
	t = trial{slope: vec.Dot(l.downhill, step), fall: math.Inf(-1)}
	response, err := l.response(step)
	promised := t.slope - response*response/2
	if err != nil || !(promised > 0) || !s.visited.add(x) {
		return t, err
	}
	p, err := s.objective.evaluate(x)
	if err != nil {
		return t, err
	}
	t.fall = s.objective.fall(l.point, p)
	if bender != nil && t.fall < goodGain*promised {
		if p, err = s.betterOf(p, bender); err != nil {
			return t, err
		}
		t.fall = s.objective.fall(l.point, p)
	}
	if t.gain = t.fall / promised; !(t.gain >= 1e-4 && t.fall > least) {
		return t, nil
	}
	next, err := s.linearize(p)
	if err == nil {
		s.here, t.accepted = next, true
	}
	return t, err
}

// betterOf returns a trial point or its correction, whichever is lower.
func (s *solver) betterOf(p *point, bender corrector) (*point, error) {
	x := bender.correct(s.here, p)
	if x == nil {
		return p, nil
	}
	if s.objective.clamp(x); !s.visited.add(x) {
		return p, nil
	}
	q, err := s.objective.evaluate(x)
	if isUndefined(err) || err == nil && s.objective.fall(p, q) <= 0 {
		return p, nil
	}
	return q, err
}
