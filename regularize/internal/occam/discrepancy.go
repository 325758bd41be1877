package occam

import (
	"fmt"
	"math"
	"slices"

	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/lsq"
)

const (
	// tolerance is how near the misfit must come to its target, relatively. The noise's
	// own norm varies by more, 1/√(2m), for up to 20,000 data.
	tolerance = 0.005

	// levelSlope is that of log misfit against position under which the curve is level,
	// and levelSpan how far it must be so before the target is given up: a factor of 6.
	levelSlope, levelSpan = 0.03, 1.8

	// margin is how far above the least misfit a run aims if its target is out of reach.
	margin = 1.05

	// maxPosition is eight decades of a quadratic weight.
	maxPosition = 8 * math.Ln10
)

// search is what the choice of the weight remembers from step to step.
type search struct {
	change    float64 // Of the position, at the last step.
	reversals int     // Of its direction.

	slope    float64 // Of log misfit against position, in the linearized problem.
	optimism float64 // The last step's true misfit over the linearized one.
	raised   float64 // The target, if the rule's is out of reach.
	level    float64 // How far the position has moved while the misfit stayed level.
	last     struct{ misfit, penalty float64 }
	tail     float64 // How far out the outliers lay, in sum, when last measured.
	score    float64 // The least cross-validation score so far.

	unreachable bool
	allFitted   bool // Some weight has met the target without an outlier.
}

func newSearch() search { return search{slope: 0.25, optimism: 1, score: math.MaxFloat64} }

func (r *run) target() float64 {
	if r.raised > 0 {
		return r.raised
	}
	return r.Tau * r.choice.Sigma * math.Sqrt(r.count)
}

func (r *run) excess(misfit float64) float64 { return math.Log(max(misfit/r.target(), 1e-100)) }

// aimAtTarget finds the weight whose step is predicted to meet the target, by secants
// within the limit on cooling. It returns that step.
func (r *run) aimAtTarget(linear lsq.Problem) (*step, error) {
	const secants = 3
	from, limit := r.position, r.cooling()
	rise := limit
	if r.Sigma == 0 || r.tail > 0 { // Estimating the noise or testing outliers has left the weight far too low.
		rise *= 2
	}
	if r.heldBack() || r.lagsWeight() {
		limit = 0
	}
	within := func(position float64) float64 { return min(max(position, from-limit), from+rise) }
	// Near the target the steps are alike, and so is what their linearizations miss.
	optimism := 1.0
	if r.nearRest() {
		optimism = r.optimism
	}
	if excess := r.excess(r.here.misfit); r.iterations > 0 && math.Abs(excess) > tolerance {
		r.position = within(from - excess/r.slope)
	}
	start, accuracy := r.here.x, r.forcing()
	var lastPosition, lastExcess float64
	for i := 0; ; i++ {
		s, err := r.solveStep(linear, r.damping, start, accuracy)
		if err != nil {
			return nil, err
		}
		excess := r.excess(optimism * r.misfitOf(r.residualAfter(s, 1)))
		if i > 0 {
			r.slope = min(max((excess-lastExcess)/(r.position-lastPosition), 1e-3), 2)
		}
		next := within(r.position - excess/r.slope)
		if math.Abs(excess) <= tolerance/2 || math.Abs(next-r.position) < 1e-3 || i == secants || r.iterations == 0 && excess > 0 {
			r.change = r.position - from
			return s, nil
		}
		lastPosition, lastExcess, r.position = r.position, excess, next
		start, accuracy = s.x, max(accuracy, roughAccuracy)
	}
}

// reviewMisfit reports whether the misfit is as near its target as it can come.
//
// The curve is level at both of its ends, and the penalty's value fades towards each.
// So a level stretch is the end if that value is falling, and otherwise lies behind.
func (r *run) reviewMisfit() (met bool) {
	r.addPoint()
	excess, penalty := r.excess(r.here.misfit), cost(r.penalty(), r.here.v)
	r.allFitted = r.allFitted || excess <= tolerance && r.outliers(r.here) == nil
	fading := penalty <= r.last.penalty || r.here.misfit <= r.resolution
	if excess*r.change < 0 && fading && math.Log(max(r.here.misfit, r.resolution)/r.last.misfit)/r.change < levelSlope {
		r.level += math.Abs(r.change)
	} else {
		r.level = 0
	}
	r.last.misfit, r.last.penalty = max(r.here.misfit, r.resolution), penalty
	spent := r.level >= levelSpan && penalty <= levelSlope*r.size() || math.Abs(r.position) > maxPosition
	switch {
	case math.Abs(excess) <= tolerance:
		return true
	case r.gain < poorGain && math.Abs(excess) <= math.Log(margin)/2: // Steps that miss their aim can only swing about the target.
		return true
	case excess > 0 && excess <= math.Log(margin) && fading && penalty <= levelSlope*r.size() && r.gain <= goodGain:
		return true // The weight has little left to give.
	case !spent:
		return false
	case excess < 0:
		if r.Sigma > 0 && r.raised == 0 {
			r.choice.Warning = fmt.Sprintf("the noise level cannot be reached: at the largest useful weight the misfit is only %.3g times it. "+
				"The noise is smaller than stated, or the data say nothing that the penalty does not", r.here.misfit/r.target()*r.Tau)
		}
		return true
	}
	reached := slices.ContainsFunc(r.choice.Curve, func(p Point) bool { return r.excess(p.ResidualNorm) <= tolerance })
	if reached && excess <= math.Log(margin) {
		return true
	}
	if r.Sigma > 0 {
		r.unreachable = true
		r.choice.Warning = fmt.Sprintf("the noise level cannot be reached: no weight fits the data better than %.3g times it, so the weight leaves a little more. "+
			"The noise is larger than stated, some data are wrong, or the model or its bounds cannot explain them", r.here.misfit/r.Sigma/math.Sqrt(r.count))
	} else {
		r.choice.Sigma = margin * r.here.misfit / math.Sqrt(r.count) / r.Tau
	}
	r.raised, r.position, r.level = margin*r.here.misfit, r.position+r.level, 0
	return false
}

// addPoint puts the iterate on the curve, in place of any earlier one at its weight.
func (r *run) addPoint() {
	p := Point{Weight: r.weight(), ResidualNorm: r.here.misfit, PenaltySize: vec.Norm(r.here.v)}
	if r.origin > 0 {
		p.PenaltySize = r.term.Value(r.here.v)
	}
	others := slices.DeleteFunc(slices.Clone(r.choice.Curve), func(q Point) bool { return q.Weight == p.Weight })
	r.choice.Curve = append(others, p)
}
