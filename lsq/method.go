package lsq

import (
	"cmp"
	"fmt"
	"slices"
)

// A Method is a way of iterating towards the minimum.
type Method interface {
	// Name is the short name that results and errors use.
	Name() string
	// Handles lists what the method supports beyond weights, damping and
	// quadratic penalties. Solve refuses a problem that needs more.
	Handles() Feature
	// Start sets up an iteration from sys.X.
	Start(sys *System) (Iteration, error)
}

// An Iteration is a method at work on one system.
type Iteration interface {
	// Step moves the system's X to the next iterate, without allocating.
	Step() error
	// Norms returns ‖r‖ for the residual r = b − A X, and the length of the
	// gradient as [System.GradientNorm] measures it.
	Norms() (residual, gradient float64)
}

// A Feature is a set of things that a problem can ask of a method.
type Feature uint

// The features.
const (
	// Bounds is a [Bounded] constraint.
	Bounds Feature = 1 << iota
	otherConstraints
	// Proximal is one non-quadratic penalty on x itself, met by [System.Prox].
	Proximal
	// Splitting is everything else.
	Splitting
	// SmoothMisfit is a [Misfit] whose term has Derivatives. Splitting covers it too.
	SmoothMisfit
	// Composite is any number of penalties g(L x), with a diagonal preconditioner or
	// none. Splitting covers it too.
	Composite
	proximalMisfit // One that has no Derivatives.

	// Constraints is any constraint, met by [System.Project].
	Constraints = Bounds | otherConstraints
)

// norms is embedded by iterations for their Norms method.
type norms struct{ residual, gradient float64 }

func (n *norms) Norms() (residual, gradient float64) { return n.residual, n.gradient }

// needs returns what the system asks of a method.
func (s *System) needs() (f Feature) {
	if s.bounded != nil {
		f = Bounds
	} else if s.project != nil {
		f = Constraints
	}
	// Projections and proximal maps can follow a diagonal metric at most.
	if (s.project != nil || len(s.terms) > 0 || !s.differentiable()) && s.inverse != nil && s.metric == nil {
		return f | Splitting
	}
	if !s.differentiable() {
		f |= proximalMisfit
	} else if s.misfit != nil {
		f |= SmoothMisfit
	}
	if len(s.terms) == 0 {
		return f
	}
	// One map must stand for the penalty and the constraint together.
	if t := s.terms[0]; len(s.terms) == 1 && t.L == nil && (t.Separable && f&otherConstraints == 0 || s.project == nil && s.inverse == nil) {
		return f | Proximal
	}
	return f | Composite
}

// bestMethod returns the default for the system.
func (s *System) bestMethod() Method {
	if m := cmp.Or(s.plugAndPlayMethod(), s.exactStepMethod()); m != nil {
		return m
	}
	if slices.ContainsFunc(s.terms, func(t Term) bool { return t.SplitGradient != nil }) {
		return SplitGradient{}
	}
	needs := s.needs()
	switch needs {
	case 0:
		return LSQR{}
	case Bounds:
		return ProjectedCG{}
	case Constraints:
		return Nesterov{}
	case Proximal, Proximal | Bounds:
		return FISTA{}
	case SmoothMisfit, SmoothMisfit | Bounds:
		return IRLS{}
	}
	switch {
	case needs&(Splitting|proximalMisfit) != 0:
		return ADMM{}
	case s.misfit == nil || s.misfit.BoundedCurvature:
		return ProximalGradient{}
	}
	return PrimalDual{}
}

// lacking returns the needs that a method does not meet.
func lacking(m Method, needs Feature) Feature {
	handles := m.Handles()
	if handles&Splitting != 0 {
		handles |= SmoothMisfit | Composite | proximalMisfit
	}
	return needs &^ handles
}

// chooseMethod returns the requested method if it fits the system, or the best
// one if none was requested.
func chooseMethod(sys *System, requested Method) (Method, error) {
	needs := sys.needs()
	best := sys.bestMethod()
	if requested == nil {
		return best, nil
	}
	var cannot string
	switch lacks := lacking(requested, needs); {
	case lacks == 0:
		return requested, nil
	case lacks&(SmoothMisfit|proximalMisfit) != 0:
		cannot = "minimise a misfit that is not quadratic"
	case lacks&Splitting != 0 && len(sys.terms) == 0:
		cannot = "keep to a constraint unless the preconditioner is diagonal"
	case lacks&(Splitting|Composite) != 0:
		cannot = "minimise this mix of penalties, constraint and preconditioner"
	case lacks&Proximal != 0:
		cannot = "minimise a penalty that is not quadratic"
	case lacks&Bounds != 0:
		cannot = "keep to a constraint"
	default:
		cannot = "keep to a constraint other than bounds"
	}
	return nil, fmt.Errorf("method %s cannot %s; use %s", requested.Name(), cannot, best.Name())
}

// settleMethod returns the method for a solve, whose settings may bear on the choice.
func (s *solver) settleMethod() (Method, error) {
	m, saved := s.Method, Method(nil)
	if s.Checkpoint != "" {
		saved = s.savedMethod()
	}
	_, splits := m.(ADMM)
	switch {
	case m == nil && saved != nil:
		m = saved
	case m == nil && s.Stop != nil && s.sys.bestMethod() == (IRLS{}):
		m = ADMM{} // Its path is smooth, where IRLS strides past the noise level.
	case splits && saved == nil && s.sys.convolutional():
		m = spectralADMM{}
	}
	return chooseMethod(s.sys, m)
}
