package tune

import (
	"math"
)

// GCV picks a minimum of misfit/residualDOF. It takes the first that it meets, since any
// at far smaller weights are accidents of the noise.
type GCV struct {
	Robust bool // Go on to the robust score's minimum, even where this one looks safe.
}

// leastDOF is the residual's share of the degrees of freedom below which the data are interpolated.
const leastDOF = 1e-3

// logGCV returns the logarithm of the root of the GCV function, less a constant.
func logGCV(p point) float64 { return math.Log(p.misfit / max(p.residualDOF, leastDOF*leastDOF)) }

func (rule GCV) choose(t *tuner, c curve) choice {
	g := grid{c, true, map[int]point{}}
	// With few data the score is level within its own error. A quadratic penalty's review sees to that.
	var slope float64
	if rule.Robust && t.term.Prox != nil {
		slope = tilt / (2 * float64(t.count))
	}
	value := func(i int) float64 { return logGCV(g.point(i)) - slope*g.position(i) }

	best, direction := 0, -1
	if value(0) < value(-1) && !g.still(0, -1) {
		direction = 1
	}
	for i, moved := direction, false; ; i += direction {
		still := g.still(i-direction, i)
		if moved = moved || !still; value(i) <= value(best) || !moved {
			best = i
		}
		p := g.point(i)
		if p.final {
			return choice{g.position(i), unsettled}
		}
		if best == i && direction < 0 && t.interpolates(p, logGCV(g.point(i+1))-logGCV(p), c.step()) {
			return choice{position: g.position(i)}
		}
		level := direction > 0 && p.residualDOF > leastDOF && math.Abs(logGCV(p)-logGCV(g.point(i-1))) < 1e-7*c.step()
		// A misfit this small is the solver's own error, whose dips mean nothing.
		fitted := p.residualDOF < leastDOF || p.misfit < 1e-8*g.point(0).misfit
		ended := moved && still || level || direction < 0 && fitted || math.Abs(g.position(i)) > maxLogWeight
		if best != i && (ended || math.Abs(g.position(i-best)) >= 0.5) {
			break
		}
		if ended && direction > 0 {
			return choice{g.position(i), "GCV has no minimum: it falls as the weight grows, so the data say nothing that the penalty does not"}
		}
		if ended {
			return choice{g.position(i), "GCV has no minimum: it falls as the weight shrinks. The data are exact, need no penalty or have correlated noise; if the noise level is known, use Discrepancy"}
		}
	}
	// The minimum is lopsided, so halve a coarse spacing before fitting a parabola.
	position, h := g.position(best), c.step()
	before, here, after := value(best-1), value(best), value(best+1)
	if h > 0.5 {
		h /= 2
		side := math.Copysign(1, before-after)
		near, far := max(before, after), min(before, after)
		middle := logGCV(c.at(position+side*h, true)) - slope*(position+side*h)
		// A lighter weight must gain more than the error of solves that are only roughly
		// settled, since it does more harm than a heavier one.
		if t.term.Prox != nil && side < 0 {
			middle += roughly / 2
		}
		if middle < here {
			return choice{position: position + side*h*(1+vertex(here, middle, far))}
		}
		// The parabola through the uneven points at −2h, 0 and h.
		if rise, fall := middle-here, (near-here)/2; rise+fall > 0 {
			position += side * h * (1.5*fall/(rise+fall) - 1)
		}
		return choice{position: position}
	}
	return choice{position: position + h*vertex(before, here, after)}
}

// interpolates reports whether a penalty that is not quadratic has come to choose among
// models that all but fit too few data, given GCV's last fall. From there on a smaller
// weight changes x little, and solves grow slow.
func (t *tuner) interpolates(p point, fall, step float64) bool {
	const mostFitted, nearlyAll, level = 0.5, 0.1, 0.03
	return t.term.Prox != nil && t.count < len(t.result.X) && (p.residualDOF < nearlyAll || p.residualDOF < mostFitted && fall < level*step)
}
