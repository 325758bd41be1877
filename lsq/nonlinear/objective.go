package nonlinear

import (
	"errors"
	"fmt"
	"slices"

	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/lsq"
	"github.com/cauchy/cauchy/operators"
)

// An objective is a problem that has been checked, and can be evaluated.
type objective struct {
	Problem
	terms        []lsq.Term // Each has an L.
	lower, upper []float64
	rows         int // The number of data, once the model has told it.
	evaluations  int
}

// A point is an x with all that one call of the model says about it.
type point struct {
	x, predicted []float64
	jacobian     operators.Operator
	misfit       []float64 // b − F(x), and 0 where the weight is.
	residual     []float64 // The weighted misfit, and then each penalty's rows.
	norm         float64   // ‖residual‖
}

// An undefinedError says where a model has no finite value or slope.
type undefinedError struct{ error }

func newObjective(p Problem, n int) (o *objective, err error) {
	if p.Model == nil {
		return nil, errors.New("the problem has no Model")
	}
	if err := p.validateData(); err != nil {
		return nil, err
	}
	o = &objective{Problem: p}
	for i, penalty := range p.Penalties {
		t, err := quadraticTerm(penalty, n)
		if err != nil {
			return nil, fmt.Errorf("penalty %d: %w", i, err)
		}
		if t.Weight != 0 {
			o.terms = append(o.terms, t)
		}
	}
	o.lower, o.upper, err = limits(p.Constraint, n)
	return o, err
}

// clamp moves x within the bounds.
func (o *objective) clamp(x []float64) {
	for j, v := range x {
		x[j] = min(max(v, o.lower[j]), o.upper[j])
	}
}

// evaluate calls the model. Nothing may change x afterwards.
func (o *objective) evaluate(x []float64) (*point, error) {
	o.evaluations++
	predicted, jacobian, err := o.Model(x)
	if err != nil {
		return nil, fmt.Errorf("the model: %w", err)
	}
	if err := o.checkLength(len(predicted)); err != nil {
		return nil, err
	}
	p := &point{x: x, predicted: slices.Clone(predicted), jacobian: jacobian}
	p.misfit, p.residual = make([]float64, o.rows), make([]float64, o.rows)
	for i, f := range predicted {
		weight := 1.0
		if o.Weights != nil {
			weight = o.Weights[i]
		}
		if weight == 0 {
			continue
		}
		if !vec.Finite(f) {
			return nil, undefinedError{fmt.Errorf("the model predicts %v for datum %d", f, i)}
		}
		p.misfit[i] = -f
		if o.B != nil {
			p.misfit[i] += o.B[i]
		}
		p.residual[i] = weight * p.misfit[i]
	}
	for _, t := range o.terms {
		v, err := shortfall(t, x)
		if err != nil {
			return nil, err
		}
		vec.Scale(v, t.Weight, v)
		p.residual = append(p.residual, v...)
	}
	if p.norm = vec.Norm(p.residual); !vec.Finite(p.norm * p.norm) {
		return nil, undefinedError{fmt.Errorf("the objective is %v", p.norm*p.norm)}
	}
	return p, checkJacobian(jacobian, o.rows, len(x))
}

// shortfall returns Target − L x.
func shortfall(t lsq.Term, x []float64) ([]float64, error) {
	v := make([]float64, len(t.Target))
	if err := t.L.Apply(v, x); err != nil {
		return nil, fmt.Errorf("a penalty's operator: %w", err)
	}
	vec.Combine(v, 1, t.Target, -1, v)
	return v, nil
}

// stacked returns the weighted Jacobian above the penalties' operators.
func (o *objective) stacked(jacobian operators.Operator) (a operators.Operator, err error) {
	if o.Weights != nil {
		if jacobian, err = operators.Product(operators.Diagonal(o.Weights), jacobian); err != nil {
			return nil, err
		}
	}
	parts := []operators.Operator{jacobian}
	for _, t := range o.terms {
		parts = append(parts, operators.Scale(t.Weight, t.L))
	}
	return operators.VStack(parts...)
}

// dataCount returns the number of data whose weight is not 0.
func (o *objective) dataCount() int {
	count := o.rows
	for _, w := range o.Weights {
		if w == 0 {
			count--
		}
	}
	return count
}
