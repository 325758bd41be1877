package occam

import (
	"errors"
	"math"
	"slices"

	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/lsq"
	"github.com/cauchy/cauchy/lsq/nonlinear"
)

const (
	// maxTrials bounds a line search. A model may have kinks, as first arrivals do
	// where one path overtakes another, and at a kink ever shorter steps gain nothing.
	maxTrials = 5

	// stalledOptimality is that of a step which promises half of the objective.
	stalledOptimality = math.Sqrt2 / 2

	// A linearization is poor or good by the share of its promise that a step gains.
	poorGain, goodGain = 0.25, 0.75

	// The damping's first and greatest values are in units of the first weight. They and
	// its decay are fitted, on the hillsides of bench/geo.
	firstDamping, mostDamping, dampingDecay = 2, 8, 0.6
)

// A step leads to the minimum of a linearized problem.
type step struct {
	x        []float64
	response []float64 // The Jacobian times the step.
}

// solveStep minimises the linearized objective plus ½ damping²‖L s‖², for the step s.
//
// That is Levenberg's damping in the penalty's norm. It holds back the rough part of
// a step, which is where a linearization fails first, and needs no unit for x.
func (r *run) solveStep(linear lsq.Problem, damping float64, start []float64, accuracy float64) (*step, error) {
	penalty := r.penalty()
	damper := lsq.Term{L: penalty.L, Weight: damping, Target: slices.Clone(r.here.v)}
	linear.Penalties = slices.Clip(linear.Penalties)
	if penalty.Prox == nil { // Two squares of one L make one.
		damper.Weight = math.Hypot(damping, penalty.Weight)
		share := damping / damper.Weight
		vec.Scale(damper.Target, share*share, damper.Target)
	} else {
		linear.Penalties = append(linear.Penalties, ready(penalty))
	}
	if penalty.Target != nil {
		vec.AddScaled(damper.Target, 1, penalty.Target)
	}
	linear.Penalties = append(linear.Penalties, ready(damper))
	res, err := r.solve(linear, start, accuracy)
	if err != nil {
		return nil, err
	}
	s, change := &step{x: res.X}, make([]float64, len(res.X))
	r.clamp(s.x)
	vec.Combine(change, 1, s.x, -1, r.here.x)
	r.products++
	s.response, err = times(linear.A, change)
	return s, err
}

// residualAfter returns the linearized residual after that share of a step.
func (r *run) residualAfter(s *step, share float64) []float64 {
	residual := make([]float64, len(s.response))
	vec.Combine(residual, 1, r.here.Residual, -share, s.response)
	return residual
}

// A trial is a share of a step.
type trial struct {
	x        []float64
	promised float64 // The fall of the linearized objective.
}

func (r *run) trial(s *step, share float64) (t trial, err error) {
	t.x = make([]float64, len(s.x))
	vec.Combine(t.x, 1-share, r.here.x, share, s.x)
	r.clamp(t.x)
	response := weighted(r.here.Weights, s.response)
	squares := vec.Dot(response, response)
	dataFall := share*vec.Dot(response, weighted(r.here.Weights, r.here.Residual)) - share*share*squares/2
	there, err := r.penalize(t.x)
	t.promised = dataFall + r.penaltyValue(r.here) - r.penaltyValue(&iterate{penalized: there})
	return t, err
}

// try calls the model at a trial point. The fall is −∞ where the model is not defined.
func (r *run) try(t trial) (it *iterate, fall float64, err error) {
	if err := r.ctx.Err(); err != nil {
		return nil, 0, err
	}
	if it, err = r.evaluate(t.x); errors.Is(err, nonlinear.ErrUndefined) {
		return nil, math.Inf(-1), nil
	} else if err != nil {
		return nil, 0, err
	}
	return it, r.value(r.here) - r.value(it), nil
}

// lineSearch moves as far along a step as lowers the objective, and adapts the damping.
func (r *run) lineSearch(s *step) error {
	share := 1.0
	r.fall, r.optimism = 0, 1
	for range maxTrials {
		t, err := r.trial(s, share)
		if err != nil {
			return err
		}
		if share == 1 {
			r.optimality, r.gain = r.optimalityOf(t), 1
		}
		if !(t.promised > 1e-14*r.size()) {
			break
		}
		it, fall, err := r.try(t)
		if err != nil {
			return err
		}
		if share == 1 {
			r.gain = max(fall/t.promised, -1)
		}
		if share == 1 && r.gain < poorGain && it != nil && t.promised > r.negligible() {
			next, err := r.correct(it)
			if err != nil {
				return err
			}
			if next != nil && !r.overshoots(next) {
				if both := r.value(r.here) - r.value(next); both > max(fall, poorGain*t.promised) {
					r.here, r.fall, r.gain = next, both, min(both/t.promised, goodGain)
					break
				}
			}
		}
		if r.overshoots(it) {
			r.gain, share = min(r.gain, 0), share/2
			continue
		}
		if fall >= 1e-4*t.promised { // Armijo's condition.
			r.optimism = it.misfit / max(r.misfitOf(r.residualAfter(s, share)), r.resolution, math.SmallestNonzeroFloat64)
			r.here, r.fall = it, fall
			break
		}
		// Go to the lowest point of the parabola through what is known.
		slope := t.promised * 2 / (2 - share)
		share *= min(max(slope/(2*(slope-fall)), 0.1), 0.5)
	}
	r.adaptDamping()
	return nil
}

// correct takes a second step from the end of one that failed, as a watchdog does (Chamberlain,
// Powell, Lemaréchal and Pedersen 1982). The Jacobian there knows what the first missed, such as a
// short cut that has opened for some rays, so most of the step can be kept. It is nil if undefined.
func (r *run) correct(failed *iterate) (*iterate, error) {
	there := *r
	there.here = failed
	defer func() { r.stiff = there.stiff }()
	linear, err := r.linearize(failed)
	if err != nil {
		return nil, err
	}
	s, err := there.solveStep(linear, 2*max(r.damping, r.scale*math.Exp(r.position)), failed.x, roughAccuracy)
	if err != nil {
		return nil, err
	}
	it, _, err := r.try(trial{x: s.x})
	return it, err
}

// overshoots reports whether a step gives up a fit that has been reached. After a rise of the
// weight, the penalty's fall can pay for a misfit that takes many steps to win back.
func (r *run) overshoots(it *iterate) bool {
	return it != nil && r.stage == choosing && r.matchesNoise() && r.here.misfit <= margin*r.target() && it.misfit > margin*margin*r.target()
}

// nearlyLinear reports whether the last step gained what it promised, to 2%.
func (r *run) nearlyLinear() bool { return math.Abs(r.gain-1) < 0.02 }

// adaptDamping follows the usual rule of trust regions. A damping far under the weight
// does nothing, so a rise starts from there, and one far over it would only stop the run.
func (r *run) adaptDamping() {
	weight := r.scale * math.Exp(r.position)
	switch {
	case r.gain <= 0:
		r.damping = min(max(2*r.damping, weight), mostDamping*max(weight, r.scale))
	case r.gain < poorGain:
		r.damping = max(r.damping, weight)
	case r.nearlyLinear():
		r.damping *= dampingDecay * dampingDecay
	default:
		r.damping *= dampingDecay
	}
}

// optimalityOf returns the root of the share of the objective that a step promises.
func (r *run) optimalityOf(t trial) float64 {
	if !(t.promised > 0) {
		return 0
	}
	return math.Sqrt(t.promised / r.size())
}

// audit reports whether x is at rest, and not just held back by the damping or by rough
// solves. It takes the full Gauss-Newton step if that gains more than is negligible.
func (r *run) audit() (rests bool, err error) {
	linear, err := r.linearize(r.here)
	if err != nil {
		return false, err
	}
	s, err := r.solveStep(linear, 0, r.here.x, r.forcing()/10)
	if err != nil {
		return false, err
	}
	t, err := r.trial(s, 1)
	if r.optimality = r.optimalityOf(t); err != nil || t.promised <= r.negligible() {
		return err == nil, err
	}
	if r.gain < goodGain { // Even the damped step was more than the linearization could describe.
		return true, nil
	}
	it, fall, err := r.try(t)
	if err != nil || fall <= r.negligible() {
		return err == nil, err
	}
	r.here, r.damping = it, r.damping/4
	return false, nil
}
