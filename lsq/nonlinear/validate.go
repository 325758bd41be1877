package nonlinear

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/lsq"
	"github.com/cauchy/cauchy/operators"
)

func (p Problem) validateData() error {
	if p.Loss != nil {
		if c := p.Loss.scale(); c < 0 || !vec.Finite(c*c+1/(c*c)) {
			return fmt.Errorf("the loss's Scale is %v, but must be positive, with a finite square", c)
		}
	}
	if len(p.Weights) > 0 && !slices.ContainsFunc(p.Weights, func(w float64) bool { return w != 0 }) {
		return errors.New("every weight is 0, which leaves no data")
	}
	if p.B != nil && p.Weights != nil && len(p.B) != len(p.Weights) {
		return fmt.Errorf("there are %d weights for %d data", len(p.Weights), len(p.B))
	}
	for i, w := range p.Weights {
		if w < 0 || !vec.Finite(w) {
			return fmt.Errorf("weight %d is %v, but must be finite and not negative", i, w)
		}
	}
	for i, b := range p.B {
		if !vec.Finite(b) && (p.Weights == nil || p.Weights[i] != 0) {
			return fmt.Errorf("b[%d] is %v; give that datum a weight of 0 to leave it out", i, b)
		}
	}
	return nil
}

func (s Settings) validate() error {
	switch {
	case len(s.Start) == 0:
		return errors.New("the settings have no Start, which a nonlinear problem needs")
	case math.IsNaN(s.Tolerance):
		return errors.New("the tolerance is NaN")
	case s.MaxIterations < 0:
		return fmt.Errorf("the iteration limit is %d, but must not be negative", s.MaxIterations)
	case s.Scale != nil && len(s.Scale) != len(s.Start):
		return fmt.Errorf("there are %d scales for %d unknowns", len(s.Scale), len(s.Start))
	}
	for j, v := range s.Scale {
		if v <= 0 || !vec.Finite(v+1/v) {
			return fmt.Errorf("scale %d is %v, but must be positive and finite", j, v)
		}
	}
	return checkFinite("the start", s.Start)
}

// quadraticTerm returns a penalty's term, with L and Target filled in.
func quadraticTerm(penalty lsq.Penalty, n int) (lsq.Term, error) {
	if penalty == nil {
		return lsq.Term{}, errors.New("it is nil")
	}
	t, err := penalty.Term(n)
	if err != nil {
		return t, err
	}
	if t.L == nil {
		t.L = operators.Identity(n)
	}
	rows, cols := t.L.Dims()
	if t.Target == nil {
		t.Target = make([]float64, rows)
	}
	switch {
	case t.Prox != nil:
		return t, errors.New("it is not quadratic; use one that is, such as regularize.Tikhonov")
	case cols != n:
		return t, fmt.Errorf("its operator has %d columns, but there are %d unknowns", cols, n)
	case t.Weight < 0 || !vec.Finite(t.Weight):
		return t, fmt.Errorf("its weight is %v, but must be finite and not negative", t.Weight)
	case len(t.Target) != rows:
		return t, fmt.Errorf("its target has %d values, but needs %d", len(t.Target), rows)
	}
	return t, checkFinite("its target", t.Target)
}

func limits(c lsq.Bounded, n int) (lower, upper []float64, err error) {
	if c == nil {
		return vec.Fill(make([]float64, n), math.Inf(-1)), vec.Fill(make([]float64, n), math.Inf(1)), nil
	}
	if lower, upper, err = c.Limits(n); err != nil {
		return nil, nil, err
	}
	if len(lower) != n || len(upper) != n {
		return nil, nil, fmt.Errorf("the constraint has %d lower and %d upper limits for %d unknowns", len(lower), len(upper), n)
	}
	return lower, upper, nil
}

// checkLength checks the number of values that the model predicted.
func (o *objective) checkLength(rows int) error {
	switch {
	case rows == 0:
		return errors.New("the model predicts no data")
	case o.B != nil && len(o.B) != rows:
		return fmt.Errorf("b has %d values, but the model predicts %d", len(o.B), rows)
	case o.Weights != nil && len(o.Weights) != rows:
		return fmt.Errorf("there are %d weights for %d data", len(o.Weights), rows)
	case o.rows != 0 && o.rows != rows:
		return fmt.Errorf("the model predicts %d data, but at first predicted %d", rows, o.rows)
	}
	o.rows = rows
	return nil
}

func checkJacobian(j operators.Operator, data, unknowns int) error {
	if j == nil {
		return nil
	}
	if rows, cols := j.Dims(); rows != data || cols != unknowns {
		return fmt.Errorf("the Jacobian is %d×%d, but there are %d data and %d unknowns", rows, cols, data, unknowns)
	}
	if operators.GroupOf(j) != nil {
		return errors.New("a Jacobian that is spread over processes is not supported")
	}
	return nil
}

func checkFinite(what string, x []float64) error {
	if i := vec.FirstNonFinite(x); i >= 0 {
		return fmt.Errorf("%s has %v at index %d", what, x[i], i)
	}
	return nil
}
