package nonlinear

import (
	"math"
	"slices"

	"github.com/cauchy/cauchy/internal/kernels/vec"
)

// LevenbergMarquardt takes the step s that minimises the linearized objective
// plus ½μ‖s‖², within the bounds. The damping μ rises when the linearization
// predicts badly and falls when it predicts well (after Nielsen, 1999). A small
// problem's poorly predicted step is corrected for the bend that it met.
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

// correct solves again with what the linearization missed at p added to its
// residual, and so follows a curved valley (Transtrum and Sethna, 2012). A
// correction of over 3/16 of the step, their limit, is beyond second order.
func (m *levenberg) correct(l *linearization, p *point) []float64 {
	if l.triangle == nil || l.solver.noiseLevel > 0 {
		return nil
	}
	step, residual := make([]float64, len(l.x)), slices.Clone(l.residual)
	vec.Combine(step, 1, p.x, -1, l.x)
	for i, misfit := range p.misfit {
		residual[i] = weightAt(l.weights, i)*misfit + vec.Dot(l.matrix.RawRowView(i), step)
	}
	x := reduce(l.matrix, residual).step(m.damp, l.metric, l.room())
	if vec.AddScaled(step, -1, x); !(l.length(step) <= 3./16*l.length(x)) {
		return nil
	}
	vec.AddScaled(x, 1, l.x)
	return x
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
