package operators

import (
	"fmt"
	"slices"

	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/internal/scratch"
)

// Sum returns A₀ + A₁ + …, whose adjoint is A₀ᵀ + A₁ᵀ + …. The terms have one size.
func Sum(terms ...Operator) (Operator, error) {
	if err := checkParts("Sum", terms...); err != nil {
		return nil, err
	}
	size := dimsOf(terms[0])
	for i, a := range terms {
		if d := dimsOf(a); d != size {
			return nil, fmt.Errorf("operators: Sum: operator %d is %d×%d but operator 0 is %d×%d", i, d.rows, d.cols, size.rows, size.cols)
		}
	}
	if err := checkSpreadAlike("Sum", terms); err != nil {
		return nil, err
	}
	if len(terms) == 1 {
		return terms[0], nil
	}
	return &summed{dims: size, terms: slices.Clone(terms)}, nil
}

type summed struct {
	dims
	terms []Operator
	work  scratch.Vectors
}

func (s *summed) Apply(dst, x []float64) error {
	if err := s.checkApply(dst, x); err != nil {
		return err
	}
	return s.add(Operator.Apply, dst, x)
}

func (s *summed) Adjoint(dst, y []float64) error {
	if err := s.checkAdjoint(dst, y); err != nil {
		return err
	}
	return s.add(Operator.Adjoint, dst, y)
}

func (s *summed) add(multiply func(a Operator, dst, x []float64) error, dst, x []float64) error {
	if err := multiply(s.terms[0], dst, x); err != nil {
		return err
	}
	term := s.work.Get(len(dst))
	defer s.work.Put(term)
	for _, a := range s.terms[1:] {
		if err := multiply(a, *term, x); err != nil {
			return err
		}
		vec.AddScaled(dst, 1, *term)
	}
	return nil
}

func (s *summed) SliceRows(lo, hi int) (Operator, error)    { return s.slice(trySliceRows, lo, hi) }
func (s *summed) SliceColumns(lo, hi int) (Operator, error) { return s.slice(trySliceColumns, lo, hi) }

func (s *summed) slice(cut func(a Operator, lo, hi int) (Operator, error), lo, hi int) (Operator, error) {
	terms := make([]Operator, len(s.terms))
	for i, a := range s.terms {
		var err error
		if terms[i], err = cut(a, lo, hi); err != nil {
			return nil, err
		}
	}
	return Sum(terms...)
}

func (s *summed) Group() Group   { return GroupOf(s.terms[0]) }
func (s *summed) Kernel() string { return kernelOfParts(s.terms...) }
