package lsq

import (
	"errors"
	"fmt"
	"math"

	"github.com/cauchy/cauchy/internal/kernels/vec"
)

func (p Problem) validate() error {
	if p.A == nil {
		return errors.New("the problem has no operator A")
	}
	rows, cols := p.A.Dims()
	switch {
	case rows < 0 || cols < 1:
		return fmt.Errorf("the operator is %d×%d, but needs at least one column", rows, cols)
	case len(p.B) != rows:
		return fmt.Errorf("b has %d values, but the operator has %d rows", len(p.B), rows)
	case p.Weights != nil && len(p.Weights) != rows:
		return fmt.Errorf("there are %d weights for %d data", len(p.Weights), rows)
	case p.Damp < 0 || !vec.Finite(p.Damp):
		return fmt.Errorf("the damping is %v, but must be finite and not negative", p.Damp)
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

func (s Settings) validate(unknowns int) error {
	switch {
	case math.IsNaN(s.Tolerance):
		return errors.New("the tolerance is NaN")
	case s.MaxIterations < 0:
		return fmt.Errorf("the iteration limit is %d, but must not be negative", s.MaxIterations)
	case s.Start != nil && len(s.Start) != unknowns:
		return fmt.Errorf("the start has %d values, but the operator has %d columns", len(s.Start), unknowns)
	}
	return checkFinite("the start", s.Start)
}

func checkFinite(what string, x []float64) error {
	if i := vec.FirstNonFinite(x); i >= 0 {
		return fmt.Errorf("%s has %v at index %d", what, x[i], i)
	}
	return nil
}
