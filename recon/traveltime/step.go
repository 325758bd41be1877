package traveltime

import (
	"context"
	"errors"
	"math"

	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/lsq"
	"github.com/cauchy/cauchy/lsq/nonlinear"
	"github.com/cauchy/cauchy/operators"
	"github.com/cauchy/cauchy/regularize"
)

// maxTrials bounds the line search. First arrivals have kinks where one path
// overtakes another, and at a kink ever shorter steps gain nothing.
const maxTrials = 5

var errKink = errors.New("no step of any useful length descends")

// step takes one Gauss-Newton step, and returns the objective after it and the
// share of the objective that it removed.
//
// The step's own roughness is damped, as in Levenberg's method. A rough step
// opens short cuts beside the rays, which the linearization cannot see.
func (s *search) step(ctx context.Context) (objective, gain float64, err error) {
	calls := 0
	res, err := nonlinear.Solve(ctx, nonlinear.Problem{
		Model: func(x []float64) ([]float64, operators.Operator, error) {
			if calls++; calls > 1+maxTrials {
				return nil, nil, errKink
			}
			t, err := s.trace(x)
			return t.times, t.jacobian, err
		},
		B:       s.times,
		Weights: s.weights,
		Penalties: []lsq.Penalty{
			regularize.Tikhonov{Weight: s.weight, L: s.roughness, Reference: s.start},
			regularize.Tikhonov{Weight: s.damping, L: s.roughness, Reference: s.x},
		},
		Constraint: regularize.Box{Min: -math.Log(s.fastest), Max: -math.Log(s.slowest)},
	}, nonlinear.Settings{Start: s.x, Method: nonlinear.GaussNewton{}, MaxIterations: 1, History: true})
	if err != nil && !errors.Is(err, errKink) {
		return 0, 0, err
	}
	if len(res.History) > 0 && res.History[0].Objective > 0 {
		gain = 1 - res.Objective/res.History[0].Objective
	}
	if calls > 2 { // The whole step was too long.
		s.damping = min(max(2*s.damping, s.weight), s.scale)
	} else {
		s.damping *= 0.6
	}
	s.x = res.X
	return res.Objective, gain, nil
}

// freedom estimates the share of the noise that a fit at this weight leaves in
// the residual, by fitting random picks with the rays held still.
func (p *problem) freedom(ctx context.Context, at tracing, weight float64) (float64, error) {
	var left, all float64
	// Few picks need several trials for the same accuracy.
	for seed := range uint64(min(1+1000/p.count, 16)) {
		noise := vec.Normal(len(p.times), seed+7)
		b, fit := make([]float64, len(noise)), make([]float64, len(noise))
		for i, w := range p.weights {
			if w > 0 {
				b[i] = math.Copysign(1/w, noise[i])
			}
		}
		res, err := lsq.Solve(ctx, lsq.Problem{
			A: at.jacobian, B: b, Weights: p.weights,
			Penalties: []lsq.Penalty{regularize.Tikhonov{Weight: weight, L: p.roughness}},
		}, lsq.Settings{Tolerance: 1e-4, MaxIterations: 500})
		if err == nil {
			err = at.jacobian.Apply(fit, res.X)
		}
		if err != nil {
			return 0, err
		}
		for i, w := range p.weights {
			left += w * w * b[i] * (b[i] - fit[i])
		}
		all += p.count
	}
	return max(left/all, 0.01), nil
}
