package nonlinear

// A Method is a way of choosing steps: [LevenbergMarquardt], [GaussNewton],
// [Dogleg], [Steihaug], [CauchyPoint] or [SteepestDescent].
type Method interface {
	// Name is the short name that results and errors use.
	Name() string

	start(first *linearization) stepper
}

// A stepper is a method at work on one problem.
type stepper interface {
	// propose returns a step from l's point. The loop cuts it off at the bounds.
	propose(l *linearization) ([]float64, error)
	// learn hears how that step fared. After a rejection the next must be shorter.
	learn(t trial)
}

// A corrector is a stepper that can mend a step, once the model has shown how it bends.
type corrector interface {
	// correct returns a point to try in place of p, or nil.
	correct(l *linearization, p *point) []float64
}

// goodGain is the gain above which a linearization counts as reliable.
const goodGain = 0.75

// A trial is the outcome of a step.
type trial struct {
	accepted bool
	length   float64 // ‖D s‖, before the bounds cut it.
	slope    float64 // The fall of the objective, to first order.
	fall     float64 // Its true fall, or −∞ where that is unknown.
	gain     float64 // The true fall over that which the linearization promised.
}

// shrinkage returns the share of a poor step to try next: the lowest point of
// the parabola through what is known, within limits.
func (t trial) shrinkage() float64 {
	if t.slope <= max(t.fall, 0) {
		return 0.5
	}
	return min(max(t.slope/(2*(t.slope-t.fall)), 0.1), 0.5)
}
