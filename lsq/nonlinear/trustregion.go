package nonlinear

import (
	"math"

	"github.com/cauchy/cauchy/internal/kernels/vec"
)

// CauchyPoint is the simplest trust-region method: it takes the best step along
// the gradient that stays within the region.
//
// It is as slow as [SteepestDescent], and is the yardstick that [Dogleg] and
// [Steihaug] improve on.
type CauchyPoint struct{}

// Name returns "cauchy-point".
func (CauchyPoint) Name() string { return "cauchy-point" }

func (CauchyPoint) start(first *linearization) stepper {
	return newTrustRegion(first, func(l *linearization, radius float64) ([]float64, error) { return l.cauchyStep(radius), nil })
}

// A trustRegion keeps steps within the radius where the linearization has been reliable.
type trustRegion struct {
	radius float64
	within func(l *linearization, radius float64) ([]float64, error)
}

func newTrustRegion(first *linearization, within func(*linearization, float64) ([]float64, error)) *trustRegion {
	return &trustRegion{radius: max(first.length(first.x), first.length(first.cauchy)), within: within}
}

func (r *trustRegion) propose(l *linearization) ([]float64, error) { return r.within(l, r.radius) }

func (r *trustRegion) learn(t trial) {
	switch {
	case !t.accepted || t.gain < 0.25:
		r.radius = t.shrinkage() * t.length
	case t.gain > goodGain:
		r.radius = max(r.radius, 2*t.length)
	}
}

// crossing returns where the segment from inside to outside has ‖D s‖ = radius.
func (l *linearization) crossing(inside, outside []float64, radius float64) []float64 {
	d := make([]float64, len(inside))
	vec.Combine(d, 1, outside, -1, inside)
	span := l.length(d)
	var along float64
	for j, unit := range l.metric {
		along += (unit * inside[j] / radius) * (unit * d[j] / span)
	}
	used := l.length(inside) / radius
	rest := math.Sqrt(along*along+max(0, 1-used*used)) - along
	vec.Combine(d, 1, inside, rest*radius/span, d)
	return d
}
