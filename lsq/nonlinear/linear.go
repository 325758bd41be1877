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

// dampedStep minimises the linearization plus ½ damp²‖D s‖² within the bounds.
// It hands lsq the parts and not the stack, to keep the Jacobian's fused sweep.
func (l *linearization) dampedStep(damp float64) ([]float64, error) {
	s, o := l.solver, l.solver.objective
	p := lsq.Problem{A: l.jacobian, B: l.misfit, Weights: o.Weights}
	for _, t := range o.terms {
		target, err := shortfall(t, l.x)
		if err != nil {
			return nil, err
		}
		p.Penalties = append(p.Penalties, quadratic{L: t.L, Target: target, Weight: t.Weight})
	}
	p.Penalties = append(p.Penalties, quadratic{L: operators.Diagonal(l.metric), Weight: damp})
	if o.Constraint != nil {
		room := stepLimits{make([]float64, len(l.x)), make([]float64, len(l.x))}
		for j, x := range l.x {
			room.lower[j], room.upper[j] = o.lower[j]-x, o.upper[j]-x
		}
		p.Constraint = room
	}
	settings := lsq.Settings{Preconditioner: s.Preconditioner}
	if s.Preconditioner == nil && (s.Scale != nil || len(l.x) <= fewUnknowns) {
		squares := make(precond.Diagonal, len(l.x))
		vec.Mul(squares, l.metric, l.metric)
		settings.Preconditioner = squares
	}
	// Aiming just under the noise level crosses it without fitting the noise.
	return l.solveLinear(p, settings, func(p lsq.Progress) bool { return p.ResidualNorm < 0.98*s.noiseLevel })
}

// solveLinear solves for a step until enough says so. A large problem is solved
// only about as accurately as the last linearization turned out to be.
func (l *linearization) solveLinear(p lsq.Problem, settings lsq.Settings, enough func(lsq.Progress) bool) ([]float64, error) {
	s := l.solver
	forcing := s.forcing
	if len(l.x) <= fewUnknowns {
		forcing = 0
	}
	var goal float64
	settings.Stop = stopFunc(func(p lsq.Progress) bool {
		if p.Iteration == 0 {
			goal = forcing * p.Optimality
			return false
		}
		return enough(p) || p.Optimality <= goal
	})
	settings.Tolerance, settings.MaxIterations, settings.InexactAdjoint = 1e-15, 1000, s.InexactAdjoint
	res, err := lsq.Solve(s.ctx, p, settings)
	s.result.LinearIterations += res.Iterations
	return res.X, err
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

func (l stepLimits) Limits(int) (lower, upper []float64, err error) { return l.lower, l.upper, nil }

func (l stepLimits) Projector(int, []float64) (func(step []float64) error, error) {
	return func(step []float64) error {
		for j, v := range step {
			step[j] = min(max(v, l.lower[j]), l.upper[j])
		}
		return nil
	}, nil
}
