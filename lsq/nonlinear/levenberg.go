package nonlinear

import (
	"math"
)

// LevenbergMarquardt takes the step s that minimises the linearized objective
// plus ½μ‖s‖², within the bounds. The damping μ rises when the linearization
// predicts badly and falls when it predicts well (after Nielsen, 1999).
//
// It is the default: it copes with poor starts and with singular Jacobians.
type LevenbergMarquardt struct{}

// Name returns "lm".
func (LevenbergMarquardt) Name() string { return "lm" }

func (LevenbergMarquardt) start(first *linearization) stepper {
	return &levenberg{damp: 0.03 * first.stiffness, growth: 2}
}

type levenberg struct {
	damp   float64 // √μ
	growth float64 // Its factor at the next rejection.
}

func (m *levenberg) propose(l *linearization) ([]float64, error) {
	m.damp = max(m.damp, epsilon*l.stiffness)
	return l.dampedStep(m.damp)
}

func (m *levenberg) learn(t trial) {
	if !t.accepted {
		m.damp *= m.growth
		m.growth *= math.Sqrt2
		return
	}
	excess := 2*t.gain - 1
	m.damp *= math.Sqrt(max(0.1, 1-excess*excess*excess))
	m.growth = 2
}
