package operators

import (
	"errors"
	"fmt"
)

// Func returns the rows×cols operator whose products are the two functions:
// apply overwrites dst with A x, and adjoint overwrites dst with Aᵀ x. They are
// called only with slices of the right lengths. Check the pair with [DotTest].
func Func(rows, cols int, apply, adjoint func(dst, x []float64) error) Operator {
	if rows < 0 || cols < 0 {
		return invalid{err: fmt.Errorf("operators: Func got the negative size %d×%d", rows, cols)}
	}
	if apply == nil || adjoint == nil {
		return invalid{dims{rows, cols}, errors.New("operators: Func needs both apply and adjoint, but one is nil")}
	}
	return &funcPair{dims{rows, cols}, apply, adjoint}
}

type funcPair struct {
	dims
	apply, adjoint func(dst, x []float64) error
}

func (f *funcPair) Apply(dst, x []float64) error {
	if err := f.checkApply(dst, x); err != nil {
		return err
	}
	return f.apply(dst, x)
}

func (f *funcPair) Adjoint(dst, y []float64) error {
	if err := f.checkAdjoint(dst, y); err != nil {
		return err
	}
	return f.adjoint(dst, y)
}
