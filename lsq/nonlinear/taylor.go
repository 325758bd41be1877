package nonlinear

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/operators"
)

// TaylorTest checks a model's Jacobian J at x, where the model must be smooth.
// J must pass [operators.DotTest], and along a seeded direction d the remainder
// F(x + h d) − F(x) − h J d must vanish faster than h: for some h from 0.1 down to
// 1e-10 it must be under 1e-4 of the change in F. Each unknown moves in
// proportion to its size. The error says what was found.
func TaylorTest(model Model, x []float64) error {
	if err := taylorTest(model, x); err != nil {
		return fmt.Errorf("nonlinear: Taylor test: %w", err)
	}
	return nil
}

func taylorTest(model Model, x []float64) error {
	o, base, err := evaluateAt(Problem{Model: model}, slices.Clone(x))
	if err != nil {
		return err
	}
	if base.jacobian == nil {
		return errors.New("the model returned no Jacobian")
	}
	if err := operators.DotTest(base.jacobian); err != nil {
		return err
	}
	d, slope := vec.Normal(len(x), 1), make([]float64, o.rows)
	typical := cmp.Or(vec.Norm(x)/math.Sqrt(float64(len(x))), 1)
	for j, v := range x {
		d[j] *= cmp.Or(math.Abs(v), typical)
	}
	if err := base.jacobian.Apply(slope, d); err != nil {
		return err
	}
	best, widest := math.Inf(1), 0.0
	for h := 0.1; h > 5e-11; h /= 10 {
		moved := make([]float64, len(x))
		vec.Combine(moved, 1, x, h, d)
		p, err := o.evaluate(moved)
		if isUndefined(err) {
			continue
		} else if err != nil {
			return err
		}
		change := p.predicted
		vec.AddScaled(change, -1, base.predicted)
		size := max(vec.Norm(change), h*vec.Norm(slope))
		if vec.Norm(slope) == 0 { // Then the difference quotients must shrink.
			widest = max(widest, size/h)
			size = h * widest
		}
		vec.AddScaled(change, -h, slope)
		if vec.Norm(change) <= 1e-4*size {
			return nil
		}
		best = min(best, vec.Norm(change)/size)
	}
	if math.IsInf(best, 1) {
		return errors.New("the model is not finite near x; test further inside its domain")
	}
	return fmt.Errorf("the Jacobian is not the model's derivative: at best, J d misses the change in F by %.2g%%", 100*best)
}
