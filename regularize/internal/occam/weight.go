package occam

import (
	"cmp"
	"math"

	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/lsq"
)

// sameWeight is a change of position that makes no visible difference: a tenth.
const sameWeight = 0.1

// naturalWeight returns half the weight at which the penalty curves as much as the data's
// term along the gradient. Only what the data see best gets through at that weight.
// The half is fitted, on the hillsides of bench/geo.
func (r *run) naturalWeight(linear lsq.Problem) (float64, error) {
	g := make([]float64, len(r.here.x))
	if err := linear.A.Adjoint(g, weighted(linear.Weights, weighted(linear.Weights, r.here.Residual))); err != nil {
		return 0, err
	}
	for seed := range uint64(2) {
		vec.Scale(g, 1/cmp.Or(vec.Norm(g), 1), g)
		response, err := times(linear.A, g)
		rough, roughErr := times(transformOf(r.term, len(g)), g)
		if r.products += 2; err != nil || roughErr != nil {
			return 0, cmp.Or(err, roughErr)
		}
		// A gradient that is all but in the penalty's null space says nothing of its scale.
		if weight := vec.Norm(weighted(linear.Weights, response)) / vec.Norm(rough); weight > 0 && vec.Finite(weight) {
			return weight / 2, nil
		}
		vec.Uniform(g, seed)
	}
	return 1, nil
}

// standsIn reports whether ‖L x − Target‖² stands in for a penalty that is not
// quadratic. It does until x has a shape that gives that penalty's weight a unit.
func (r *run) standsIn() bool { return r.term.Prox != nil && r.origin == 0 }

// dropStandIn gives the penalty the weight at which it pulls on x as its stand-in does.
func (r *run) dropStandIn() {
	if r.origin = math.Pow(r.scale*vec.Norm(r.here.v), 2) / r.term.Value(r.here.v); !(r.origin > 0) || !vec.Finite(r.origin) {
		r.origin = r.scale
	}
	r.choice.Curve = nil
}

// power makes a change of position mean the same for every penalty, as a quadratic one's weight is squared.
func (r *run) power() float64 {
	if r.origin > 0 {
		return 2
	}
	return 1
}

func (r *run) weight() float64 { return cmp.Or(r.origin, r.scale) * math.Exp(r.power()*r.position) }

// penalty returns the sought penalty at the current weight.
func (r *run) penalty() lsq.Term {
	if r.standsIn() {
		return lsq.Term{L: r.term.L, Target: r.term.Target, Weight: r.weight()}
	}
	t := r.term
	t.Weight = r.weight()
	return t
}

func (r *run) penaltyValue(it *iterate) float64 { return cost(r.penalty(), it.v) + it.others }

// value returns the objective at the current weight.
func (r *run) value(it *iterate) float64 { return it.Objective + r.penaltyValue(it) }

// cooling returns how far the position may move in one step: a factor of 2 in a
// quadratic weight, or of 4 after a step that the linearization predicted well.
func (r *run) cooling() float64 {
	if r.nearlyLinear() {
		return 2 * math.Ln2
	}
	return math.Ln2
}

// heldBack reports whether the damping, and not the weight, is what keeps the misfit up, while
// steps still gain. A weight that fell meanwhile would end far too low, and be slow to bring back.
func (r *run) heldBack() bool {
	const lead = 4 // Two steps of cooling.
	return !r.nearlyLinear() && r.damping > lead*r.scale*math.Exp(r.position) && r.fall > r.negligible()
}

// lagsWeight reports whether x is still on its way, by steps that the linearization describes badly, and
// the penalty is the lesser part of the objective. A lower weight would only roughen x and spoil them further.
func (r *run) lagsWeight() bool {
	const lesser = 0.3 // Fitted, on the long lines of bench/geo.
	return r.gain <= goodGain && !r.nearRest() && r.penaltyValue(r.here) < lesser*r.size()
}

// followRule moves the weight towards the rule's for the linearized problem. A rule's
// answer can jump, so each reversal halves the stride, as in bisection.
func (r *run) followRule(linear lsq.Problem) (err error) {
	// A search costs most where it ends far below, and then hardly matters to the next step.
	distance := func() float64 { return math.Log(r.choice.Weight/r.weight()) / r.power() }
	if farBelow := r.choice.Weight > 0 && distance() < -3*r.cooling(); !farBelow || r.iterations%4 == 0 {
		if r.choice, err = r.Choose(r.withoutOutliers(linear, r.here), r.Penalty, r.linearSettings(r.here.x)); err != nil {
			return err
		}
		r.products += r.choice.Products
	}
	change := distance()
	if change*r.change < 0 && r.nearRest() {
		r.reversals++
	}
	stride := math.Ldexp(r.cooling(), -r.reversals)
	r.change = min(max(change, -stride), stride)
	r.position += r.change
	return nil
}
