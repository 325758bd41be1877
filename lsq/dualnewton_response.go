package lsq

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/cauchy/cauchy/internal/kernels/pool"
	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/operators"
)

// A response gives, for each unknown, the x within its bounds that minimises
//
//	(½(x − centre)² + threshold·|x − kink|)/variance − pull·x.
//
// That is the gradient of the penalties' convex conjugate, and is piecewise linear.
type response struct {
	variance                              []float64
	centre, threshold, kink, lower, upper field
	linear                                bool // There is no threshold and no bound.
}

// A field has a value for each unknown, and stores only one if all are alike.
type field struct {
	values []float64
	mask   int
}

func uniform(v float64) field { return field{values: []float64{v}} }

func newField(values []float64) field {
	if !slices.ContainsFunc(values, func(v float64) bool { return v != values[0] }) {
		return uniform(values[0])
	}
	return field{values, -1}
}

func (f *field) at(j int) float64 { return f.values[j&f.mask] }

func (f *field) is(v float64) bool { return f.mask == 0 && f.values[0] == v }

// diagonalOf returns the diagonal of a penalty's operator, if that is all of it.
func diagonalOf(l operators.Operator) (field, bool) {
	if diagonal, ok := l.(operators.Diagonal); ok {
		return field{diagonal, -1}, true
	}
	return uniform(1), l == nil
}

var errNotSeparable = errors.New("method dual-newton needs damping or a Tikhonov penalty, and may have one L1 penalty, " +
	"each with no L or an operators.Diagonal, and no preconditioner; leave the method unset")

// separable reports whether the system's penalties have a response.
func (s *System) separable() bool {
	defer s.giveBack(s.model.taken, s.data.taken)
	for _, b := range s.stack.blocks[1:] {
		if _, ok := diagonalOf(b.op); !ok {
			return false
		}
	}
	for _, t := range s.terms {
		if _, ok := diagonalOf(t.L); !ok || !t.isOneNorm(s.ModelVector()) {
			return false
		}
	}
	return len(s.stack.blocks) > 1 && len(s.terms) <= 1 && s.inverse == nil && len(s.X) > 0
}

// isOneNorm reports whether g is ‖v‖₁. A convex function of one element is |v| if it has
// that one's slopes both next to 0 and far from it, which the proximal map shows.
func (t Term) isOneNorm(work []float64) bool {
	if !t.Separable {
		return false
	}
	for _, size := range []float64{0x1p-400, -0x1p-400, 0x1p400, -0x1p400} {
		err := t.Prox(vec.Fill(work, 2*size), math.Abs(size), nil)
		if err != nil || slices.ContainsFunc(work, func(y float64) bool { return y != size }) {
			return false
		}
	}
	return true
}

// readPenalties takes the system's penalties at their present weights, with the
// variances in the given unit.
func (r *response) readPenalties(sys *System, unit float64) error {
	var centre []float64
	precision := vec.Fill(r.variance, 0)
	for _, b := range sys.stack.blocks[1:] {
		diagonal, _ := diagonalOf(b.op)
		for j := range precision {
			precision[j] += square(b.factor * diagonal.at(j))
		}
		for j, target := range b.target {
			sized(&centre, len(precision))[j] += b.factor * diagonal.at(j) * target
		}
	}
	for j, p := range precision {
		if r.variance[j] = 1 / p / unit; !vec.Finite(r.variance[j]) {
			return fmt.Errorf("method dual-newton needs a quadratic penalty on every unknown, but unknown %d has none; add damping", j)
		}
	}
	threshold := r.threshold.values // Its memory serves again at each weight.
	r.centre, r.threshold, r.kink = uniform(0), uniform(0), uniform(0)
	if centre != nil {
		vec.Mul(centre, centre, r.variance)
		vec.Scale(centre, unit, centre)
		r.centre = newField(centre)
	}
	for _, t := range sys.terms {
		diagonal, _ := diagonalOf(t.L)
		kink := slices.Clone(t.Target)
		for j := range sized(&threshold, len(precision)) {
			threshold[j] = sys.termWeight(t) * math.Abs(diagonal.at(j)) * (unit * r.variance[j])
		}
		for j := range kink {
			kink[j] = ratio(kink[j]/sys.units.x, diagonal.at(j))
		}
		if r.threshold = newField(threshold); kink != nil {
			r.kink = newField(kink)
		}
	}
	r.linear = r.threshold.is(0) && r.lower.is(math.Inf(-1)) && r.upper.is(math.Inf(1))
	return nil
}

// termWeight returns the weight of a norm in the system's units.
func (s *System) termWeight(t Term) float64 { return t.Weight / s.units.b * (s.units.x / s.units.b) }

func (r *response) readBounds(sys *System) {
	if r.lower, r.upper = uniform(math.Inf(-1)), uniform(math.Inf(1)); sys.bounded == nil {
		return
	}
	defer sys.giveBack(sys.model.taken, sys.data.taken)
	limits := sys.box()
	r.lower, r.upper = newField(limits.lower), newField(limits.upper)
	r.lower.values, r.upper.values = slices.Clone(r.lower.values), slices.Clone(r.upper.values)
}

func (r *response) at(j int, pull float64) float64 {
	x := r.centre.at(j) + r.variance[j]*pull
	if threshold, kink := r.threshold.at(j), r.kink.at(j); math.Abs(x-kink) <= threshold {
		x = kink
	} else {
		x -= math.Copysign(threshold, x-kink)
	}
	return r.clamp(j, x)
}

func (r *response) clamp(j int, x float64) float64 {
	if lower := r.lower.at(j); x < lower {
		return lower
	}
	if upper := r.upper.at(j); x > upper {
		return upper
	}
	return x
}

// A responsePass is the operands of a loop over the unknowns.
type responsePass struct {
	*response
	x, u, v []float64
	length  float64
}

func (p responsePass) run(loop *pool.Loop[responsePass]) float64 {
	return loop.Run(pool.Parts(len(p.variance), 1<<13), p)
}

// respond sets x to the response to the pull.
func (r *response) respond(x, pull []float64) {
	if r.linear && r.centre.is(0) {
		vec.Mul(x, r.variance, pull)
		return
	}
	responsePass{response: r, x: x, u: pull}.run(respondLoop)
}

var respondLoop = pool.NewLoop(func(p responsePass, part pool.Part) float64 {
	for j, end := part.Range(len(p.x)); j < end; j++ {
		p.x[j] = p.at(j, p.u[j])
	}
	return 0
})

// gainAlong returns stepᵀ(y − x), where y is the response to pull + length·step.
func (r *response) gainAlong(x, pull, step []float64, length float64) float64 {
	return responsePass{r, x, pull, step, length}.run(gainLoop)
}

var gainLoop = pool.NewLoop(func(p responsePass, part pool.Part) (sum float64) {
	for j, end := part.Range(len(p.x)); j < end; j++ {
		sum += p.v[j] * (p.at(j, p.u[j]+p.length*p.v[j]) - p.x[j])
	}
	return sum
})

// linearise finds the piece of the response that x is on: offset + slope·pull.
func (r *response) linearise(slope, offset, x []float64) {
	responsePass{response: r, x: x, u: slope, v: offset}.run(lineariseLoop)
}

var lineariseLoop = pool.NewLoop(func(p responsePass, part pool.Part) float64 {
	slope, offset := p.u, p.v
	for j, end := part.Range(len(p.x)); j < end; j++ {
		x, threshold, kink := p.x[j], p.threshold.at(j), p.kink.at(j)
		if held := x <= p.lower.at(j) || x >= p.upper.at(j) || x == kink && threshold > 0; held {
			slope[j], offset[j] = 0, x
		} else {
			slope[j], offset[j] = p.variance[j], p.centre.at(j)-math.Copysign(threshold, x-kink)
		}
	}
	return 0
})
