package lsq

import (
	"cmp"
	"fmt"
	"math"

	"github.com/cauchy/cauchy/internal/kernels/vec"
)

// Momentum is Polyak's heavy ball: each move is Step times the downhill
// gradient plus Beta times the move before.
//
// With the best parameters it has the worst-case rate of [CGLS]. The zero value
// finds them, from an estimate of ‖A‖ and the least curvature met so far.
type Momentum struct {
	// Step must be under 2(1 + Beta)/‖A‖². Zero means the best for Beta.
	Step float64
	// Beta lies in 0..1, and short of 1. Zero means the best if Step is zero too,
	// and otherwise 0.9.
	Beta float64
}

// Name returns "momentum".
func (Momentum) Name() string { return "momentum" }

// Handles returns no features: a projected heavy ball need not converge.
func (Momentum) Handles() Feature { return 0 }

// Start implements [Method].
func (m Momentum) Start(sys *System) (Iteration, error) {
	if !(m.Beta >= 0 && m.Beta < 1) {
		return nil, fmt.Errorf("the momentum is %v, but must be at least 0 and under 1", m.Beta)
	}
	if m.Step != 0 {
		m.Beta = cmp.Or(m.Beta, 0.9)
	}
	// The best step is at the edge of stability, hence the margin.
	f, err := newFixedStep(sys, m.Step, 0.98*(1+2*math.Sqrt(m.Beta)+m.Beta))
	if err != nil {
		return nil, err
	}
	h := &heavyBall{fixedStep: f, beta: m.Beta, y: sys.ModelVector()}
	if m == (Momentum{}) {
		h.highest, h.lowest = 1/f.step, 1/f.step
	}
	return h, nil
}

type heavyBall struct {
	fixedStep
	y               []float64
	beta, length    float64 // length is the last move's dᵀM d.
	lowest, highest float64 // The range of curvatures, or zeros if the parameters are fixed.
}

func (h *heavyBall) Step() error {
	h.length = h.step*h.step*h.gz - 2*h.step*h.beta*vec.Dot(h.g, h.back) + h.beta*h.beta*h.length
	vec.Combine(h.y, h.step, h.z, -h.beta, h.back)
	vec.AddScaled(h.y, 1, h.sys.X)
	curvature := h.moveTo(h.y)
	if h.highest == 0 {
		return h.checkStable(curvature, h.length, 2*(1+h.beta))
	}
	// Slow components come to dominate the move, so its curvature tends to the lowest.
	if seen := curvature / h.length; seen < h.lowest && seen > 0 && h.gradient > 1e-12*h.firstGradient {
		h.lowest = seen
		high, low := math.Sqrt(h.highest), math.Sqrt(seen)
		rate := (high - low) / (high + low)
		h.step, h.beta = 4/((high+low)*(high+low)), rate*rate
	}
	return nil
}

func (h *heavyBall) Memory() Memory {
	return h.descent.Memory().with(scalars(&h.step, &h.beta, &h.length, &h.lowest, &h.highest), h.back)
}
