package tune

import (
	"fmt"
	"math"
)

// All but the last are fitted, on bench/rules -fit.
const (
	// gamma is the robustness parameter of Lukas (2006); 1 would be plain GCV.
	gamma = 0.2

	// tilt favours the larger weight where the score is level, between singular values
	// that lie far apart. It is on the scale of a χ², for each factor of e.
	tilt = 4

	// insignificant is the rise in m·log GCV, also on that scale, that chance can explain.
	// Going no further keeps the robust score from oversmoothing large problems.
	insignificant = 20

	// Plain GCV may let riskyGain times the robust choice's noise into x. Beyond that it
	// gives way, and beyond alarmingGain it says so.
	riskyGain, alarmingGain = 3, 8

	// A weight at which x changes this many times less is a valley. The fall in the misfit
	// from there is put down to coloured noise while it is by less than an explicable factor.
	steadier, explicable = 2.5, 3

	// harmlessCorrelation does not quite double the noise's variance in smooth components.
	harmlessCorrelation = 0.3
)

// dofSlope returns the slope of residualDOF at sample i. For a quadratic penalty that
// is 2(tr H − tr H²)/m, so tr H² takes no probes of its own.
func (s samples) dofSlope(i int) float64 {
	if len(s) == 1 {
		return 0
	}
	below, above := s[max(i-1, 0)], s[min(i+1, len(s)-1)]
	return max(0, (above.residualDOF-below.residualDOF)/(above.position-below.position))
}

// logRobust is logGCV for the robust function, (γ + (1 − γ) tr H²/m)·GCV.
func (s samples) logRobust(i int) float64 {
	influence := max(0, 1-s[i].residualDOF-s.dofSlope(i)/2)
	return logGCV(s[i].point) + math.Log(gamma+(1-gamma)*influence)/2
}

// noiseGain is in proportion to the noise in L x, whose variance is σ²(tr H − tr H²)/weight².
func (s samples) noiseGain(i int) float64 { return math.Sqrt(s.dofSlope(i)) * math.Exp(-s[i].position) }

func (GCV) scores(t *tuner, s samples) []float64 {
	scores := make([]float64, len(s))
	for i := range s {
		scores[i] = math.Exp(logGCV(s[i].point)) / math.Sqrt(float64(t.count))
	}
	return scores
}

func (g GCV) review(t *tuner, c *record, first choice) choice {
	s, data := c.samples, float64(t.count)
	c.sharpen(s)
	chosen := s.nearest(first.position)
	robust := s.robust(first.position, data)
	// Where the weight filters next to nothing, the data determine all of x.
	determined := data*s.dofSlope(chosen) < 0.01 && s[chosen].residualDOF > leastDOF
	suspect := s.nearest(robust)
	if first.warning != "" {
		suspect = chosen
	}
	valley, unsteady := s.valleyAbove(t, suspect)
	switch corner, steep := s.cornerAbove(suspect); {
	case steep && !determined:
		return choice{s[corner].position, "GCV has no minimum before x grows much faster than the fit improves, so the weight is at the L-curve's corner. " +
			"The noise may be correlated or the operator inexact; if the noise level is known, use Discrepancy"}
	case first.warning != "":
		return first
	case unsteady && !determined && s[valley].misfit < explicable*s[suspect].misfit:
		return choice{s[valley].position, fmt.Sprintf("x settles as the weight falls, and then changes ever more for little gain in fit, so the weight is where it had settled, not GCV's %.3g. "+
			"The noise may be correlated or the operator inexact; try UnknownNoise", t.weightAt(s[suspect].position))}
	case unsteady && !determined:
		return choice{robust, fmt.Sprintf("x had settled at the weight %.3g, and has not settled again at this one. "+
			"What it gained is fine detail, or else the imprint of an inexact operator; compare the two", t.weightAt(s[valley].position))}
	}
	switch noise, robustNoise := s.noiseGain(chosen), s.noiseGain(s.nearest(robust)); {
	case !g.Robust && noise > alarmingGain*robustNoise:
		return choice{robust, "GCV's minimum is too shallow to trust and would let much noise into x, so the weight is that of robust GCV, the default rule"}
	case g.Robust || noise > riskyGain*robustNoise:
		return choice{position: robust}
	}
	return first
}

// valleyAbove looks for a larger weight than sample i's, at which x changes far less with
// the weight. That change estimates the error whatever the noise's colour: it is the
// quasi-optimality criterion, in the form −⟨L x, α d(L x)/dα⟩ of Kindermann and Raik (2020).
func (s samples) valleyAbove(t *tuner, i int) (valley int, found bool) {
	// The misfit's slope gives the same figure. Short solves can understate either.
	change := func(k int) float64 {
		below, above := s[max(k-1, 0)], s[min(k+1, len(s)-1)]
		unit, weight := s[i].size, t.weightAt((below.position+above.position)/2)
		bySize := (below.size - above.size) / unit * (below.size + above.size) / unit
		byMisfit := (above.misfit - below.misfit) / weight / unit * (above.misfit + below.misfit) / weight / unit
		return max(bySize, byMisfit) / (above.position - below.position)
	}
	least := change(i) / (steadier * steadier)
	for k := i + 1; k < len(s)-1; k++ {
		if here := change(k); here < least && here <= min(change(k-1), change(k+1)) {
			valley, found, least = k, true, here
		}
	}
	return valley, found
}

// robust returns the position with the least robust score, among those from GCV's
// minimum upwards whose GCV is not significantly worse.
func (s samples) robust(minimum, data float64) float64 {
	chosen := s.nearest(minimum)
	rise := func(i int) float64 { return max(0, 2*data*(logGCV(s[i].point)-logGCV(s[chosen].point))) }
	value := func(i int) float64 { return 2*data*s.logRobust(i) - tilt*s[i].position }
	best, limit := chosen, math.Inf(1)
	for i := chosen + 1; i < len(s); i++ {
		if value(i) < value(best) {
			best = i
		}
		if rise(i) > insignificant {
			// Near a minimum the root of the rise is linear.
			from, root := max(s[i-1].position, minimum), math.Sqrt(rise(i-1))
			limit = from + (s[i].position-from)*(math.Sqrt(insignificant)-root)/(math.Sqrt(rise(i))-root)
			break
		}
	}
	return max(minimum, min(s[best].position, limit))
}

// verify looks for correlation in the residual, which GCV takes for signal. Noise whose
// neighbours correlate by ρ has (1 + ρ)/(1 − ρ) times the variance in smooth components,
// so each degree of freedom is charged that many times.
func (GCV) verify(t *tuner, c *record, chosen choice) choice {
	s := c.samples
	if t.term.Prox != nil {
		return chosen
	}
	rho := t.correlation(t.residual(t.Problem.B, t.result.X))
	// White noise correlates by chance, and by the imprint of the part that was fitted.
	white := math.Hypot(3.5/math.Sqrt(float64(t.count)), 1/max(s[s.nearest(chosen.position)].residualDOF, leastDOF)-1)
	if !(rho > max(white, harmlessCorrelation)) {
		return chosen
	}
	inflation := (1 + rho) / max(1-rho, 0.1)
	value := func(i int) float64 { return s.logRobust(i) + (inflation-1)*(1-s[i].residualDOF) }
	best := s.nearest(chosen.position)
	for best+1 < len(s) && value(best+1) < value(best) {
		best++
	}
	return choice{max(chosen.position, s[best].position), fmt.Sprintf("neighbouring residuals have a correlation of %.2f, so the noise is correlated or the operator inexact, "+
		"and GCV takes that for signal. The weight allows for it, but may still be too small; use UnknownNoise", rho)}
}
