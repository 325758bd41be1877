package nonlinear

// Dogleg is Powell's trust-region method. Its path runs down the gradient to the
// Cauchy point, and from there to the Gauss-Newton step.
//
// Pick it when linear solves cost more than the model does: a rejected step
// needs no new one. It wants a Jacobian of full rank.
type Dogleg struct{}

// Name returns "dogleg".
func (Dogleg) Name() string { return "dogleg" }

func (Dogleg) start(first *linearization) stepper { return newTrustRegion(first, doglegStep) }

func doglegStep(l *linearization, radius float64) ([]float64, error) {
	if l.length(l.cauchy) >= radius {
		return l.cauchyStep(radius), nil
	}
	newton, err := l.newtonStep()
	if err != nil || l.length(newton) <= radius {
		return newton, err
	}
	return l.crossing(l.cauchy, newton, radius), nil
}
