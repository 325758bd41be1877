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

// An objective is a problem that has been checked, and can be evaluated.
type objective struct {
	Problem
	terms                 []lsq.Term // Each has an L.
	lower, upper          []float64
	rows                  int // The number of data, once the model has told it.
	evaluations, products int
}

// A point is an x with all that one call of the model says about it.
//
// A loss enters by reweighting (Holland and Welsch, 1977): with each weight
// times √ρ′, the sum of squares has the objective's gradient.
type point struct {
	x, predicted []float64
	jacobian     operators.Operator // Nil until differences stand in, if the model gives none.
	misfit       []float64          // b − F(x), and 0 where the weight is.
	weights      []float64          // The problem's, reweighted by its loss. Nil for ones.
	residual     []float64          // The misfit times those, and then each penalty's rows.
	norm         float64            // ‖residual‖
	misfitNorm   float64            // ‖W(F(x) − b)‖
	value        float64            // The objective.
}

// An undefinedError says where a model has no finite value or slope.
type undefinedError struct{ error }

func (undefinedError) Is(target error) bool { return target == ErrUndefined }

func isUndefined(err error) bool { return errors.As(err, new(undefinedError)) }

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

// weightAt returns element i of weights, where nil stands for ones.
func weightAt(weights []float64, i int) float64 {
	if weights == nil {
		return 1
	}
	return weights[i]
}

// predict calls the model. Nothing may change x afterwards.
func (o *objective) predict(x []float64) ([]float64, operators.Operator, error) {
	o.evaluations++
	predicted, jacobian, err := o.Model(x)
	if err != nil {
		return nil, nil, fmt.Errorf("the model: %w", err)
	}
	if err := o.checkLength(len(predicted)); err != nil {
		return nil, nil, err
	}
	for i, f := range predicted {
		if !vec.Finite(f) && weightAt(o.Weights, i) != 0 {
			return nil, nil, undefinedError{fmt.Errorf("the model predicts %v for datum %d", f, i)}
		}
	}
	return slices.Clone(predicted), jacobian, nil
}

// evaluate calls the model, and compares its prediction with the data.
func (o *objective) evaluate(x []float64) (p *point, err error) {
	p = &point{x: x, weights: o.Weights}
	if p.predicted, p.jacobian, err = o.predict(x); err != nil {
		return nil, err
	}
	p.misfit, p.residual = make([]float64, o.rows), make([]float64, o.rows)
	for i, f := range p.predicted {
		if weight := weightAt(o.Weights, i); weight != 0 {
			p.misfit[i] = -f
			if o.B != nil {
				p.misfit[i] += o.B[i]
			}
			p.residual[i] = weight * p.misfit[i]
		}
	}
	p.misfitNorm = vec.Norm(p.residual)
	p.value = p.misfitNorm * p.misfitNorm / 2
	if o.Loss != nil {
		o.reweight(p)
	}
	for _, t := range o.terms {
		v, err := shortfall(t, x)
		if err != nil {
			return nil, err
		}
		vec.Scale(v, t.Weight, v)
		p.residual = append(p.residual, v...)
		p.value += vec.Dot(v, v) / 2
	}
	if p.norm = vec.Norm(p.residual); !vec.Finite(p.norm*p.norm + p.value) {
		return nil, undefinedError{fmt.Errorf("the objective is %v", p.norm*p.norm+p.value)}
	}
	return p, checkJacobian(p.jacobian, o.rows, len(x))
}

// reweight applies the loss to a point that has only its data's residuals.
func (o *objective) reweight(p *point) {
	c := o.Loss.scale()
	p.weights, p.value = make([]float64, o.rows), 0
	for i, r := range p.residual {
		z := (r / c) * (r / c)
		slope, _ := o.Loss.slopes(z)
		p.weights[i] = weightAt(o.Weights, i) * math.Sqrt(slope)
		p.residual[i] *= math.Sqrt(slope)
		p.value += c * c / 2 * o.Loss.rise(0, z, z)
	}
}

// fall returns how much lower the objective is at q than at p. It sums each
// row's change, so that a huge residual does not drown the others.
func (o *objective) fall(p, q *point) (sum float64) {
	for i := range o.rows {
		w := weightAt(o.Weights, i)
		if w == 0 {
			continue
		}
		before, after := w*p.misfit[i], w*q.misfit[i]
		d := w * (q.predicted[i] - p.predicted[i]) * (before + after)
		if o.Loss != nil {
			cc := o.Loss.scale() * o.Loss.scale()
			d = cc * o.Loss.rise(after*after/cc, before*before/cc, d/cc)
		}
		sum += d
	}
	for i := o.rows; i < len(p.residual); i++ {
		sum += (p.residual[i] - q.residual[i]) * (p.residual[i] + q.residual[i])
	}
	return sum / 2
}

// leastFall returns a fall of the objective that is sure to be lost in rounding.
func (p *point) leastFall() (sum float64) {
	for i, r := range p.residual {
		size := math.Abs(r)
		if i < len(p.predicted) && r != 0 {
			size = min(size, math.Abs(weightAt(p.weights, i)*p.predicted[i]))
		}
		sum += math.Abs(r) * size
	}
	return epsilon * sum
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
func (o *objective) stacked(jacobian operators.Operator, weights []float64) (a operators.Operator, err error) {
	jacobian = counted{jacobian, &o.products}
	if weights != nil {
		if jacobian, err = operators.Product(operators.Diagonal(weights), jacobian); err != nil {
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

// counted is an operator that counts its products.
type counted struct {
	operators.Operator
	products *int
}

func (c counted) Apply(dst, x []float64) error {
	*c.products++
	return c.Operator.Apply(dst, x)
}

func (c counted) Adjoint(dst, y []float64) error {
	*c.products++
	return c.Operator.Adjoint(dst, y)
}

func (c counted) SquaredColumnNorms(dst, weights []float64) error {
	if a, ok := c.Operator.(operators.ColumnNormer); ok {
		return a.SquaredColumnNorms(dst, weights)
	}
	return errors.ErrUnsupported
}
