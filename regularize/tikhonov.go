package regularize

import (
	"fmt"

	"github.com/cauchy/cauchy/lsq"
	"github.com/cauchy/cauchy/operators"
)

// Tikhonov is the penalty ½ Weight²‖L(x − Reference)‖². With a gradient or a
// Laplacian for L it favours smooth models. Every method handles it.
type Tikhonov struct {
	Weight    float64
	L         operators.Operator // Nil is the identity.
	Reference []float64          // Nil is zero.
}

// Term implements [lsq.Penalty].
func (t Tikhonov) Term(n int) (lsq.Term, error) {
	target, err := imageOf(t.L, t.Reference, n)
	return lsq.Term{L: t.L, Target: target, Weight: t.Weight}, err
}

// imageOf returns L times a reference model of n unknowns, or nil if there is none.
func imageOf(l operators.Operator, reference []float64, n int) ([]float64, error) {
	if reference != nil && len(reference) != n {
		return nil, fmt.Errorf("regularize: the reference model has %d values, but there are %d unknowns", len(reference), n)
	}
	if reference == nil || l == nil {
		return reference, nil
	}
	rows, _ := l.Dims()
	target := make([]float64, rows)
	return target, l.Apply(target, reference)
}
