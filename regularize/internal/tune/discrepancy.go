package tune

import (
	"fmt"
	"math"
)

// Discrepancy picks the weight whose misfit is the target for that many data.
type Discrepancy struct {
	Target func(data int) float64

	// Ceiling is the largest misfit that the noise can explain, up to which the weight
	// may be raised. Nil keeps to the target.
	Ceiling func(data int) float64
	Sigma   float64
}

// LeastGain is the least fall in χ², for each factor of e in the weight, that is taken
// for signal. One component of noise gives at most 16/27 of its square, so this takes
// one of 4.5σ. It is fitted, on bench/rules -fit.
const LeastGain = 12

func (d Discrepancy) scores(t *tuner, s samples) []float64 {
	scores := make([]float64, len(s))
	for i := range s {
		scores[i] = s[i].misfit / d.Target(t.count)
	}
	return scores
}

// review gives back what was fitted only because this noise is a little longer than
// its mean, or than was stated.
func (d Discrepancy) review(t *tuner, c *record, first choice) choice {
	const farther = 1.6 // A fivefold weight.
	s, target := c.samples, d.Target(t.count)
	chosen := s.nearest(first.position)
	safe := d.cheapest(s, chosen, math.Inf(1))
	// A misfit that went on to halve, and met the target, was signal.
	if corner, steep := s.cornerAbove(chosen); steep && corner > safe && (first.warning != "" || s[corner].misfit < 2*target) {
		safe = corner
	}
	risky := s[safe].position > first.position+farther
	if d.Ceiling == nil {
		if risky && first.warning == "" {
			first.warning = "the last of the way to the target gained no more than fitting noise would, so x may be mostly noise; raise Tau, or leave it zero"
		}
		return first
	}
	if ceiling := d.Ceiling(t.count); s[safe].misfit > ceiling {
		if risky {
			return choice{s[safe].position, fmt.Sprintf("the noise level cannot be reached without fitting noise, so the weight leaves a misfit of %.6g, above the target of %.6g. "+
				"The noise is larger than stated, or the model cannot explain the data", s[safe].misfit, target)}
		}
		safe = d.cheapest(s, chosen, ceiling)
	}
	if safe == chosen {
		return first
	}
	return choice{position: s[safe].position}
}

// cheapest returns the sample with the least χ² − LeastGain·position, from the given
// one up to the ceiling.
func (d Discrepancy) cheapest(s samples, from int, ceiling float64) int {
	cost := func(i int) float64 { return (s[i].misfit/d.Sigma)*(s[i].misfit/d.Sigma) - LeastGain*s[i].position }
	best := from
	for i := from; i < len(s) && s[i].misfit <= ceiling; i++ {
		if cost(i) < cost(best) {
			best = i
		}
	}
	return best
}

// verify searches again, by converged solves, if short ones misjudged the misfit, as
// they can on an ill-conditioned problem.
func (d Discrepancy) verify(t *tuner, c *record, chosen choice) choice {
	expected := d.Target(t.count)
	if d.Ceiling != nil && t.term.Prox == nil { // The review may have settled for more.
		expected = max(expected, c.samples[c.samples.nearest(chosen.position)].misfit)
	}
	if math.Abs(t.misfit(t.residual(t.Problem.B, t.result.X))/expected-1) <= 5*c.precision() {
		return chosen
	}
	c.curve = c.converged()
	again := d.choose(t, shifted{c, chosen.position})
	again.position += chosen.position
	return t.review(d, c, again)
}

func (d Discrepancy) choose(t *tuner, c curve) choice {
	target, near := d.Target(t.count), c.precision()
	var p point
	excess := func(position float64) float64 {
		p = c.at(position, false)
		return math.Log(max(p.misfit/target, 1e-100))
	}
	// Walk until the target is passed, by secant steps of limited length.
	a, fa := 0.0, excess(0)
	first, flat := fa, 0.0
	direction, stride := -math.Copysign(1, fa), c.step()
	b, fb := a, fa
	for fb*first > 0 && math.Abs(fb) > near {
		switch exhausted := math.Abs(b) > maxLogWeight || flat > math.Log(100); {
		case p.final:
			return choice{b, fmt.Sprintf("the noise level was not reached: the misfit is %.6g and the target %.6g. Check that level; if it is right, %s", p.misfit, target, unsettled)}
		case exhausted && fb > 0:
			return choice{b, fmt.Sprintf("the noise level cannot be reached: at the smallest useful weight the misfit is %.6g, above the target of %.6g. "+
				"The noise is larger than stated, or the model cannot explain the data; x may fit noise", p.misfit, target)}
		case exhausted:
			return choice{b, fmt.Sprintf("the noise level cannot be reached: at the largest useful weight the misfit is %.6g, below the target of %.6g. "+
				"The noise is smaller than stated, or the data say nothing that the penalty does not", p.misfit, target)}
		}
		a, fa = b, fb
		b += direction * stride
		fb = excess(b)
		needed := stride * math.Abs(fb/(fa-fb))
		// The misfit is level at both ends, but only the far end is a reason to give up.
		if needed > 10*maxLogWeight && (direction > 0 || math.Abs(fb-first) > 0.01) {
			flat += stride
		} else {
			flat = 0
		}
		if !t.quadratic() { // The misfit lags behind a small step, and seems more level than it is.
			needed = min(needed, 1.5*stride)
		}
		stride = min(1.3*needed, 2*c.step())
	}
	// Close in by regula falsi, halving the value of an end that stays put.
	for range 30 {
		if math.Abs(fb) <= near || math.Abs(a-b) < 0.005 || p.final {
			break
		}
		next := b - fb*(b-a)/(fb-fa)
		f := excess(next)
		if f*fb < 0 {
			a, fa = b, fb
		} else {
			fa /= 2
		}
		b, fb = next, f
	}
	if !t.quadratic() && fa != fb && math.Abs(fb) <= near {
		// Its points are rough, and one more step of the secant is free.
		b -= min(max(fb*(b-a)/(fb-fa), -c.step()/10), c.step()/10)
	}
	return choice{position: b}
}
