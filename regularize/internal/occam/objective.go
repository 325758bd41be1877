package occam

import (
	"errors"
	"fmt"
	"slices"

	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/lsq"
	"github.com/cauchy/cauchy/lsq/nonlinear"
	"github.com/cauchy/cauchy/operators"
)

// An objective is a task that has been checked, and can be evaluated.
type objective struct {
	Task
	term                  lsq.Term   // The penalty whose weight is sought.
	others                []lsq.Term // The problem's own.
	start, lower, upper   []float64  // The limits are nil without bounds.
	count                 float64    // Of the data that have a weight.
	resolution            float64    // A misfit under this is the linear solves' own error.
	evaluations, products int

	constraint lsq.Constraint
	tangentAt  func(v []float64) lsq.Term // Nil if the penalty is convex.
	lagged     lsq.Term                   // The penalty as given, if it is a square that every step reweights.
	givenLoss  nonlinear.Loss
	cleared    bool               // What looked like outliers proved not to be.
	unknowns   int                // The model's, which any of the penalty's own follow in x.
	selection  operators.Operator // Picks them out. Nil if they are all.
}

// An iterate is an x with all that one call of the model says about it.
type iterate struct {
	nonlinear.Linearization // Its Objective is the data's term alone.
	penalized
	jacobian     operators.Operator // With a column for each element of x.
	residualNorm float64            // ‖W(F(x) − b)‖
	misfit       float64            // The same, but without the outliers if there is a Loss.
}

// penalized is an x as the penalties see it.
type penalized struct {
	x, v   []float64 // v is L x − Target.
	others float64   // The value of the problem's own penalties.
}

func newObjective(task Task) (o *objective, err error) {
	o = &objective{Task: task, givenLoss: task.Problem.Loss, start: slices.Clone(task.Settings.Start)}
	n := len(o.start)
	o.unknowns = n
	switch s := task.Settings; {
	case n == 0:
		return nil, errors.New("the settings have no Start, which a nonlinear problem needs")
	case s.Stop != nil:
		return nil, errors.New("leave Stop nil; a known noise level goes in the rule, as Discrepancy")
	case s.Method != nil && s.Method != nonlinear.GaussNewton{} || s.Scale != nil:
		return nil, errors.New("the steps are Gauss-Newton's, and the penalty measures them, so leave Method and Scale nil")
	case s.MaxIterations < 0 || !(s.Tolerance >= 0):
		return nil, fmt.Errorf("the iteration limit is %d and the tolerance %v, but neither may be negative", s.MaxIterations, s.Tolerance)
	}
	if o.term, err = termOf(task.Penalty, n); err != nil {
		return nil, fmt.Errorf("the penalty: %w", err)
	}
	if o.term.Prox == nil && o.term.Majorize != nil {
		o.lagged, o.term.Majorize = o.term, nil
	}
	if o.tangentAt, o.term.Majorize = o.term.Majorize, nil; o.tangentAt != nil {
		o.Penalty = ready(o.term)
	}
	for i, penalty := range task.Problem.Penalties {
		t, err := termOf(penalty, n)
		if err == nil && (t.Auxiliary > 0 || t.Majorize != nil) {
			err = errors.New("one that is reweighted or has unknowns of its own must be the penalty that is tuned")
		}
		if err != nil {
			return nil, fmt.Errorf("penalty %d: %w", i, err)
		}
		o.others = append(o.others, t)
	}
	o.Problem.Penalties = nil
	if bounds := task.Problem.Constraint; bounds != nil {
		o.constraint = bounds
		if o.lower, o.upper, err = bounds.Limits(n); err != nil {
			return nil, err
		}
		if len(o.lower) != n || len(o.upper) != n {
			return nil, fmt.Errorf("the constraint has %d lower and %d upper limits for %d unknowns", len(o.lower), len(o.upper), n)
		}
	}
	o.clamp(o.start)
	return o, o.addAuxiliaries()
}

// termOf returns a penalty's term, if it suits n unknowns.
func termOf(penalty lsq.Penalty, n int) (lsq.Term, error) {
	if penalty == nil {
		return lsq.Term{}, errors.New("it is nil; give one such as Tikhonov{}")
	}
	t, err := penalty.Term(n)
	if err != nil {
		return t, err
	}
	switch rows, cols := transformOf(t, n).Dims(); {
	case t.Prox != nil && t.Value == nil:
		return t, errors.New("it has no Value to judge a step by; use one that has, such as TotalVariation, and refine the result on nonlinear.Linearize's problem")
	case cols != n+t.Auxiliary:
		return t, fmt.Errorf("its operator has %d columns, but there are %d unknowns", cols, n)
	case t.Target != nil && len(t.Target) != rows:
		return t, fmt.Errorf("its target has %d values, but needs %d", len(t.Target), rows)
	}
	return t, nil
}

func transformOf(t lsq.Term, n int) operators.Operator {
	if t.L == nil {
		return operators.Identity(n)
	}
	return t.L
}

// A ready term serves as a penalty.
type ready lsq.Term

func (t ready) Term(int) (lsq.Term, error) { return lsq.Term(t), nil }

func (o *objective) clamp(x []float64) {
	for j := range o.lower {
		x[j] = min(max(x[j], o.lower[j]), o.upper[j])
	}
}

// times returns a·x in a new vector.
func times(a operators.Operator, x []float64) ([]float64, error) {
	rows, _ := a.Dims()
	y := make([]float64, rows)
	return y, a.Apply(y, x)
}

// weighted returns diag(weights)·r in a new vector. Nil weights are ones, and a zero hides a NaN.
func weighted(weights, r []float64) []float64 {
	r = slices.Clone(r)
	for i, w := range weights {
		if r[i] *= w; w == 0 {
			r[i] = 0
		}
	}
	return r
}

// departure returns L x − Target.
func departure(t lsq.Term, x []float64) ([]float64, error) {
	v, err := times(transformOf(t, len(x)), x)
	if t.Target != nil {
		vec.AddScaled(v, -1, t.Target)
	}
	return v, err
}

// cost returns a term's part of the objective.
func cost(t lsq.Term, v []float64) float64 {
	switch {
	case t.Prox == nil:
		norm := t.Weight * vec.Norm(v)
		return norm * norm / 2
	case t.Weight == 0:
		return 0
	}
	return t.Weight * t.Value(v)
}

func (o *objective) penalize(x []float64) (p penalized, err error) {
	p.x = x
	for _, t := range o.others {
		v, err := departure(t, x)
		if err != nil {
			return p, err
		}
		p.others += cost(t, v)
	}
	p.v, err = departure(o.term, x)
	return p, err
}

func (o *objective) evaluate(x []float64) (it *iterate, err error) {
	it = new(iterate)
	it.Linearization, err = nonlinear.Linearize(o.Problem, x[:o.unknowns])
	if o.evaluations += max(it.Evaluations, 1); err != nil {
		return nil, err
	}
	if it.jacobian = it.Jacobian; o.selection != nil {
		if it.jacobian, err = operators.Product(it.Jacobian, o.selection); err != nil {
			return nil, err
		}
	}
	if o.count == 0 {
		const digits = 1e-8
		for i := range it.Residual {
			if o.counts(i) {
				o.count++
			}
		}
		o.resolution = digits * vec.Norm(weighted(o.Problem.Weights, it.Predicted))
	}
	it.residualNorm, it.misfit = vec.Norm(weighted(o.Problem.Weights, it.Residual)), o.misfitOf(it.Residual)
	it.penalized, err = o.penalize(x)
	return it, err
}

func (o *objective) counts(datum int) bool {
	return o.Problem.Weights == nil || o.Problem.Weights[datum] != 0
}

// linearize returns the linear problem for the next x, without the sought penalty.
func (o *objective) linearize(it *iterate) (p lsq.Problem, err error) {
	p = lsq.Problem{A: it.jacobian, Weights: it.Weights, Constraint: o.constraint}
	for _, t := range o.others {
		p.Penalties = append(p.Penalties, ready(t))
	}
	o.products++
	if p.B, err = times(it.jacobian, it.x); err != nil {
		return p, fmt.Errorf("the Jacobian: %w", err)
	}
	vec.AddScaled(p.B, 1, it.Residual)
	return p, nil
}
