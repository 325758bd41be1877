package lsq

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/cauchy/cauchy/internal/checkpoint"
	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/kernels"
	"github.com/cauchy/cauchy/operators"
	"github.com/cauchy/cauchy/precond"
)

const defaultMaxIterations = 10_000

// Solve minimises the problem's objective.
//
// Running out of iterations and being cancelled are not errors: the result
// holds the last iterate, and its Status says why. After an error that arose
// while iterating, the result's X is the last good iterate.
func Solve(ctx context.Context, problem Problem, settings Settings) (_ Result, err error) {
	defer func() { abortOthers(problem, err) }()
	if err := problem.validate(); err != nil {
		return Result{}, fmt.Errorf("lsq: %w", err)
	}
	problem, terms, err := problem.withTerms()
	if err != nil {
		return Result{}, fmt.Errorf("lsq: %w", err)
	}
	if slices.ContainsFunc(terms, func(t Term) bool { return t.Majorize != nil && t.Weight > 0 }) {
		return solveByMajorizing(ctx, problem, terms, settings)
	}
	return solveConvex(ctx, problem, settings)
}

func solveConvex(ctx context.Context, problem Problem, settings Settings) (Result, error) {
	began := time.Now()
	s, err := newSolver(problem, settings, (*solver).dualDefault)
	if err != nil {
		return Result{}, fmt.Errorf("lsq: %w", err)
	}
	s.result.SetupTime = time.Since(began)

	began = time.Now()
	run := s.iterate
	if s.accelerates {
		run = s.accelerate
	}
	s.result.Status, err = run(ctx)
	if err == nil && s.wantsFactorization() {
		s.result.Status, err = s.factorize(ctx)
	}
	s.result.SolveTime = time.Since(began)

	if _, needed := s.iteration.(reweighting); !needed {
		s.sys.reclaim()
	}
	if err = cmp.Or(err, s.finish(s.sys.X)); err != nil {
		err = s.failed(err)
	}
	return s.result, err
}

// failed marks the result, and says where the solve was.
func (s *solver) failed(err error) error {
	s.result.Status = Failed
	return fmt.Errorf("lsq: %s, after %d iterations: %w", s.result.Method, s.result.Iterations, err)
}

// abortOthers keeps the other processes of a distributed problem from waiting for one that has failed.
func abortOthers(p Problem, err error) {
	if group := operators.GroupOf(p.A); err != nil && group != nil {
		group.Abort(err)
	}
}

// A solver is the one loop that every method runs on.
type solver struct {
	Settings
	sys       *System
	iteration Iteration
	judge     judge
	monitor   monitor
	result    Result

	halfwayGradient float64 // The best when half of the iterations were spent.
	audited         float64 // What the last audit found, or -1.

	// handover is the iteration at which a factorization takes over, or 0 if none may.
	handover      int
	auditsExactly bool
	unaided       bool // The user wants no preconditioner.
	accelerates   bool // It may choose a preconditioner.

	refined bool // It has started again since a preconditioner was chosen.
	pause   int  // Unless 0, the iteration at which to hand back control.
	looked  bool // The current iterate has been shown.

	file   *checkpoint.File // Nil without a checkpoint.
	ledger ledger
}

// newSolver sets a solve up. Unless nil, prefer may name a better default than the system's.
func newSolver(p Problem, settings Settings, prefer func(*solver) Method) (s *solver, err error) {
	if p.A == nil {
		return nil, errors.New("the problem has no operator A")
	}
	s = &solver{Settings: settings, audited: -1}
	if _, none := settings.Preconditioner.(precond.None); none {
		settings.Preconditioner, s.Preconditioner, s.unaided = nil, nil, true
	}
	s.MaxIterations = cmp.Or(s.MaxIterations, defaultMaxIterations)
	if s.sys, err = newSystem(p, settings); err != nil {
		return nil, err
	}
	if s.Method == nil && prefer != nil {
		s.Method = prefer(s)
	}
	if s.Method, err = s.settleMethod(); err != nil {
		return nil, err
	}
	if s.monitor, err = newMonitor(s.sys, settings); err != nil {
		return nil, err
	}
	if loose, ok := s.Method.(interface{ defaultTolerance() float64 }); ok && !s.plainMethod() {
		s.Tolerance = cmp.Or(s.Tolerance, loose.defaultTolerance())
	}
	s.Tolerance = cmp.Or(s.Tolerance, defaultTolerance)
	s.judge = judge{sys: s.sys, tolerance: s.Tolerance, dataSize: s.sys.targetNorm()}
	s.planHandover(settings)
	s.result = Result{Method: s.Method.Name(), Kernel: kernels.Name()}
	if named, ok := p.A.(interface{ Kernel() string }); ok {
		s.result.Kernel = cmp.Or(named.Kernel(), s.result.Kernel)
	}
	if s.Checkpoint == "" {
		return s, s.start()
	}
	if err := s.openCheckpoint(); err != nil {
		return nil, err
	}
	if err := s.start(); err != nil {
		return nil, err
	}
	return s, s.resume()
}

// plainMethod reports whether a method for penalties has none to slow its last digits.
func (s *solver) plainMethod() bool {
	return s.Method.Handles()&Splitting == 0 && len(s.sys.terms) == 0 && (s.sys.misfit == nil || s.Method.Handles()&proximalMisfit == 0)
}

// start sets the method up at the current iterate.
func (s *solver) start() (err error) {
	s.sys.reclaim()
	s.iteration, err = s.Method.Start(s.sys)
	if err = cmp.Or(s.sys.err, err); err != nil {
		return err
	}
	s.judge.reset(s.iteration)
	s.sys.startResidual = cmp.Or(s.sys.startResidual, s.judge.firstResidual)
	return nil
}

func (s *solver) iterate(ctx context.Context) (Status, error) {
	for {
		if !s.looked {
			s.takeLedger()
			status, over, err := s.look(ctx)
			if s.looked = true; err == nil {
				err = s.saveIfDue(over)
			}
			if over || err != nil {
				return status, err
			}
		}
		if s.result.Iterations >= min(cmp.Or(s.pause, math.MaxInt), s.lastIteration()) {
			return IterationLimit, nil
		}
		if err := s.step(); err != nil {
			return Failed, err
		}
	}
}

// lastIteration returns the one after which the method must end.
func (s *solver) lastIteration() int { return cmp.Or(s.handover, s.MaxIterations) }

func (s *solver) step() error {
	if s.sys.fail(s.iteration.Step()) {
		return s.sys.err
	}
	s.result.Iterations, s.looked = s.result.Iterations+1, false
	return nil
}

// look reports the current iterate, and decides whether it is the last.
func (s *solver) look(ctx context.Context) (status Status, over bool, err error) {
	residual, gradient := s.iteration.Norms()
	if !vec.Finite(residual + gradient) {
		return Failed, true, fmt.Errorf("the iteration broke down: the residual's norm is %v and the gradient's %v", residual, gradient)
	}
	stop, err := s.monitor.show(s.result.Iterations, residual, s.judge.optimality(residual, gradient, s.judge.steps))
	if stop || err != nil {
		return NoiseLevel, true, err
	}
	if status, over, err = s.conclude(residual, gradient); err != nil {
		return Failed, true, err
	}
	if s.result.Iterations == s.MaxIterations/2 {
		s.halfwayGradient = s.judge.bestGradient
	}
	switch {
	case over:
		return status, true, nil
	case s.result.Iterations >= s.lastIteration():
		return IterationLimit, true, nil
	}
	over = s.sys.anywhere(ctx.Err() != nil)
	return Cancelled, over, s.sys.err
}

// conclude reports whether the iteration has converged or stalled.
func (s *solver) conclude(residual, gradient float64) (status Status, over bool, err error) {
	if scheduled, ok := s.iteration.(interface{ onSchedule() (Status, bool, bool) }); ok {
		if status, over, decides := scheduled.onSchedule(); decides {
			return status, over, nil // It seeks no minimum, so there is nothing to audit.
		}
	}
	if own, ok := s.iteration.(selfAuditing); ok {
		s.audited, s.judge.bestGradient = own.backwardError(), min(s.judge.bestGradient, gradient)
		return Converged, s.Tolerance > 0 && s.audited <= s.Tolerance, nil
	}
	firstRun := s.judge.steps == float64(s.result.Iterations) || s.judge.fitMargin > 0 && !s.refined
	promising, spent := s.judge.verdict(residual, gradient)
	if !promising && !spent {
		return status, false, nil
	}
	if !s.judge.startedFar(residual) {
		if s.Tolerance < 0 {
			return Stalled, true, nil
		}
		depth := quick
		if s.auditsExactly {
			depth = exact
		} else if spent || s.monitor.last.Optimality <= s.Tolerance/100 {
			depth = thorough
		}
		s.audited = s.sys.audit(s.iteration, s.Tolerance, depth)
		switch {
		case s.audited <= s.Tolerance:
			return Converged, true, s.sys.err
		case !spent:
			return status, false, s.sys.err
		case !firstRun || s.result.Iterations == 0:
			return Stalled, true, s.sys.err
		}
	}
	// A second run, from the true residual, removes the first one's rounding errors.
	s.refined = true
	if err := s.start(); err != nil {
		return Failed, true, err
	}
	s.takeLedger()
	if residual, gradient = s.iteration.Norms(); gradient == 0 {
		return s.conclude(residual, gradient)
	}
	return status, false, nil
}

// finish fills in the result, in the user's units. It takes x, which holds the iterate.
func (s *solver) finish(x []float64) error {
	sys := s.sys
	last := s.monitor.last
	if sys.err == nil {
		last.ResidualNorm, last.Objective = sys.measure()
	}
	if _, own := s.iteration.(selfAuditing); !own && s.Tolerance < 0 && sys.err == nil && (s.result.Status == Stalled || s.result.Status == IterationLimit) {
		s.audited = sys.audit(s.iteration, defaultTolerance, thorough)
	}
	// A nearly singular preconditioner can make x so large that any residual passes for rounding.
	if worse := last.ResidualNorm/sys.units.b > 1.001*sys.startResidual+1e-6*s.judge.dataSize; worse && s.result.Status == Converged && sys.inverse != nil && s.judge.fitSuffices && sys.smooth() {
		s.result.Status, s.audited = Stalled, 1
	}
	if ended := s.result.Status; ended == Converged || ended == Stalled {
		last.Optimality = s.audited
	}
	s.result.ResidualNorm, s.result.Objective, s.result.Optimality = last.ResidualNorm, last.Objective, max(last.Optimality, s.audited)
	s.result.Products = *sys.stack.data().products
	s.result.History = s.monitor.history
	s.result.Warning = s.warning()
	rescale(x, sys.units.x)
	s.result.X = slices.Clip(x[:sys.unknowns])
	return cmp.Or(sys.err, checkFinite("the solution", x))
}
