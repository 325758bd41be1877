package occam

import (
	"math"
	"slices"

	"github.com/cauchy/cauchy/lsq"
	"github.com/cauchy/cauchy/operators"
)

// rounds is how often a penalty that is not convex is reweighted.
const rounds = 4

// majorize replaces such a penalty by the convex one that touches it at v.
func (o *objective) majorize(v []float64) {
	o.term = o.tangentAt(v)
	o.tangentAt, o.term.Majorize = o.term.Majorize, nil
}

// reweight makes the loss and a lagged penalty those of the current iterate.
// They depend on nothing else, so a checkpoint need not hold them.
func (r *run) reweight() error {
	it := *r.here
	r.here = &it
	r.clearOutliers(&it)
	if r.lagged.Majorize != nil {
		v, err := departure(r.lagged, it.x)
		if err != nil {
			return err
		}
		r.term = r.lagged.Majorize(v)
		r.term.Majorize = nil
		r.Penalty = ready(r.term)
		if it.penalized, err = r.penalize(it.x); err != nil {
			return err
		}
	}
	return r.rescaleLoss(&it)
}

// nextRound reweights the penalty, if it has a round left. Later rounds keep the first
// one's misfit (Fournier and Oldenburg 2019), as their weights have seen the noise.
func (r *run) nextRound() bool {
	if r.tangentAt == nil || len(r.tangents) == rounds {
		return false
	}
	if !r.matchesNoise() {
		r.raised = r.here.misfit
	}
	r.tangents, r.choice.Curve = append(slices.Clip(r.tangents), r.here.v), nil
	r.majorize(r.here.v)
	return true
}

// matchesNoise reports whether the weight follows the misfit, and not Choose.
func (r *run) matchesNoise() bool { return r.Choose == nil || len(r.tangents) > 0 }

// addAuxiliaries appends the penalty's own unknowns to x. They are free, and nothing else sees them.
func (o *objective) addAuxiliaries() (err error) {
	n, extra := o.unknowns, o.term.Auxiliary
	if extra == 0 {
		return nil
	}
	o.selection = operators.Func(n, n+extra,
		func(dst, x []float64) error { copy(dst, x); return nil },
		func(dst, y []float64) error { clear(dst[copy(dst, y):]); return nil })
	for i, t := range o.others {
		if o.others[i].L, err = operators.Product(transformOf(t, n), o.selection); err != nil {
			return err
		}
	}
	if o.lower != nil {
		o.lower = slices.Concat(o.lower, slices.Repeat([]float64{math.Inf(-1)}, extra))
		o.upper = slices.Concat(o.upper, slices.Repeat([]float64{math.Inf(1)}, extra))
		o.constraint = limits{o}
	}
	o.start, o.term.Auxiliary, o.Settings.Preconditioner = append(o.start, make([]float64, extra)...), 0, nil
	o.Penalty = ready(o.term)
	return nil
}

// limits are an objective's bounds, as a constraint.
type limits struct{ *objective }

var _ lsq.Bounded = limits{}

func (l limits) Limits(int) (lower, upper []float64, err error) { return l.lower, l.upper, nil }

func (l limits) Projector(int, []float64) (func([]float64) error, error) {
	return func(x []float64) error { l.clamp(x); return nil }, nil
}
