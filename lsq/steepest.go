package lsq

import "github.com/cauchy/cauchy/internal/kernels/vec"

// SteepestDescent is Cauchy's method: it goes down the gradient g as far as the
// objective falls, a step of ‖g‖²/‖A g‖². Under a constraint it follows the
// projected gradient, and still descends at every step.
//
// It recovers smooth features first and gently, so pick it when stopping early
// is the regularization. To converge fully it needs about κ(A)² iterations.
type SteepestDescent struct{}

// Name returns "sd".
func (SteepestDescent) Name() string { return "sd" }

// Handles returns Constraints.
func (SteepestDescent) Handles() Feature { return Constraints }

// Start implements [Method].
func (SteepestDescent) Start(sys *System) (Iteration, error) {
	free := steepest{descent: newDescent(sys), q: sys.DataVector()}
	if sys.project == nil {
		return &free, nil
	}
	return &projectedSteepest{steepest: free, d: sys.ModelVector(), y: sys.ModelVector(), reach: sys.safeStep()}, nil
}

type steepest struct {
	descent
	q []float64 // A times the direction
}

func (s *steepest) Step() error {
	s.sys.Apply(s.q, s.z)
	step := ratio(s.gz, s.sys.DataDot(s.q, s.q))
	s.sys.Advance(step, s.z)
	vec.AddScaled(s.r, -step, s.q)
	s.lookDownhill()
	return nil
}

type projectedSteepest struct {
	steepest
	d, y  []float64
	reach float64 // How far down the gradient to look: the last exact step.
}

// Step minimises along the line from x to the projection y of a gradient step.
func (s *projectedSteepest) Step() error {
	sys := s.sys
	slope, length := s.aim(s.d, s.y, s.reach)
	sys.Apply(s.q, s.d)
	curvature := sys.DataDot(s.q, s.q)

	step := ratio(slope, curvature)
	switch {
	case step > 0 && step < 1:
		vec.Combine(s.y, 1, sys.X, step, s.d)
	case step <= 1 || !s.extend(step):
		step = 1
	}
	sys.moveTo(s.y)
	vec.AddScaled(s.r, -step, s.q)
	s.reach = sys.nextReach(length, curvature)
	s.lookDownhill()
	return nil
}

// extend moves y out to x + step·d, if the constraint allows that point.
func (s *projectedSteepest) extend(step float64) bool {
	far := sized(&s.sys.trial, len(s.y))
	size := vec.Combine(far, 1, s.sys.X, step, s.d)
	s.sys.Project(far)
	vec.Combine(s.g, 1, far, -1, s.sys.X) // g is free until the next gradient.
	if moved := vec.AddScaled(s.g, -step, s.d); moved > 16*epsilon*epsilon*size {
		return false
	}
	copy(s.y, far)
	return true
}

func (s *projectedSteepest) Memory() Memory { return s.descent.Memory().with(scalars(&s.reach)) }
