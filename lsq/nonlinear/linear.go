package nonlinear

import (
	"slices"

	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/lsq"
	"github.com/cauchy/cauchy/operators"
	"github.com/cauchy/cauchy/precond"
)

// newtonStep returns the step to the linearization's minimum within the bounds.
func (l *linearization) newtonStep() (step []float64, err error) {
	if l.newton == nil {
		l.newton, err = l.dampedStep(0)
	}
	return slices.Clone(l.newton), err
}

// dampedStep minimises the linearization plus ½ damp²‖D s‖² within the bounds, as
// far as a method needs.
func (l *linearization) dampedStep(damp float64) ([]float64, error) {
	s := l.solver
	if s.noiseLevel == 0 && l.triangle != nil {
		return l.exactStep(damp)
	}
	// Aiming just under the noise level crosses it without fitting the noise.
	return l.iteratedStep(damp, s.linearAccuracy(), s.Preconditioner, func(p lsq.Progress) bool { return p.ResidualNorm < 0.98*s.noiseLevel })
}

// exactStep is dampedStep at full accuracy.
func (l *linearization) exactStep(damp float64) ([]float64, error) {
	if l.triangle == nil {
		return l.thoroughStep(damp, func(lsq.Progress) bool { return false })
	}
	return l.triangle.step(damp, l.metric, l.room()), nil
}

// thoroughStep iterates to full accuracy, or until enough says so. Where the
// units differ, it does not rely on a preconditioner to know that.
func (l *linearization) thoroughStep(damp float64, enough func(lsq.Progress) bool) ([]float64, error) {
	if !alike(l.columns) {
		return l.iteratedStep(damp, 0, nil, enough)
	}
	return l.iteratedStep(damp, 0, l.solver.Preconditioner, enough)
}

// iteratedStep solves for a damped step, in the metric's units unless a
// preconditioner expects the problem's own. It hands lsq the parts and not the
// stack, to keep the Jacobian's fused sweep.
func (l *linearization) iteratedStep(damp, accuracy float64, preconditioner precond.Preconditioner, enough func(lsq.Progress) bool) (step []float64, err error) {
	s, o := l.solver, l.solver.objective
	scaled := preconditioner == nil && !isUniform(l.metric)
	units, metric, room := vec.Fill(make([]float64, len(l.x)), 1), slices.Clone(l.metric), l.room()
	for j := 0; scaled && j < len(units); j++ {
		units[j], metric[j] = 1/l.metric[j], 1
		room.lower[j] *= l.metric[j]
		room.upper[j] *= l.metric[j]
	}
	inUnits := func(a operators.Operator) (operators.Operator, error) {
		if !scaled {
			return a, nil
		}
		return operators.Product(a, operators.Diagonal(units))
	}
	p := lsq.Problem{B: l.misfit, Weights: l.weights}
	if p.A, err = inUnits(l.jacobian); err != nil {
		return nil, err
	}
	for _, t := range o.terms {
		if t.Target, err = shortfall(t, l.x); err != nil {
			return nil, err
		}
		if t.L, err = inUnits(t.L); err != nil {
			return nil, err
		}
		p.Penalties = append(p.Penalties, quadratic{L: t.L, Target: t.Target, Weight: t.Weight})
	}
	p.Penalties = append(p.Penalties, quadratic{L: operators.Diagonal(metric), Weight: damp})
	if o.Constraint != nil {
		p.Constraint = room
	}
	res, err := s.solveLinear(p, lsq.Settings{Preconditioner: preconditioner}, accuracy, enough)
	if o.products += res.Products; err != nil {
		return nil, err
	}
	if accuracy > 0 && s.wantsPreconditioner(res) {
		if res.X, err = s.finishPreconditioned(p, res.X); err != nil {
			return nil, err
		}
	}
	vec.Mul(res.X, res.X, units)
	return res.X, nil
}

// linearAccuracy returns the relative accuracy that a step needs. A large problem
// is solved only about as accurately as the last linearization turned out to be.
func (s *solver) linearAccuracy() float64 {
	if len(s.Start) <= fewUnknowns {
		return 0
	}
	return s.forcing
}

// solveLinear iterates until the optimality has fallen by the factor accuracy, or enough says so.
func (s *solver) solveLinear(p lsq.Problem, settings lsq.Settings, accuracy float64, enough func(lsq.Progress) bool) (lsq.Result, error) {
	var goal float64
	settings.Stop = stopFunc(func(p lsq.Progress) bool {
		if p.Iteration == 0 {
			goal = accuracy * p.Optimality
			return false
		}
		return enough(p) || p.Optimality <= goal
	})
	settings.Tolerance, settings.MaxIterations, settings.InexactAdjoint = 1e-15, mostLinearIterations, s.InexactAdjoint
	res, err := lsq.Solve(s.ctx, p, settings)
	s.result.LinearIterations += res.Iterations
	return res, err
}

// A quadratic is a term that serves as a penalty.
type quadratic lsq.Term

func (q quadratic) Term(int) (lsq.Term, error) { return lsq.Term(q), nil }

// A stopFunc is a function that serves as a stopping rule.
type stopFunc func(lsq.Progress) bool

func (f stopFunc) Watcher(int) (func(lsq.Progress) (bool, error), error) {
	return func(p lsq.Progress) (bool, error) { return f(p), nil }, nil
}

// stepLimits keeps a step within the problem's bounds.
type stepLimits struct{ lower, upper []float64 }

func (l *linearization) room() stepLimits {
	o, room := l.solver.objective, stepLimits{make([]float64, len(l.x)), make([]float64, len(l.x))}
	for j, x := range l.x {
		room.lower[j], room.upper[j] = o.lower[j]-x, o.upper[j]-x
	}
	return room
}

func (l stepLimits) limit(j int, v float64) float64 { return min(max(v, l.lower[j]), l.upper[j]) }

func (l stepLimits) Limits(int) (lower, upper []float64, err error) { return l.lower, l.upper, nil }

func (l stepLimits) Projector(int, []float64) (func(step []float64) error, error) {
	return func(step []float64) error {
		for j, v := range step {
			step[j] = l.limit(j, v)
		}
		return nil
	}, nil
}
