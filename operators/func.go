package operators

import (
	"errors"
	"fmt"

	"github.com/cauchy/cauchy/internal/alias"
	"github.com/cauchy/cauchy/internal/scratch"
)

// Func returns the rows×cols operator whose products are the two functions:
// apply overwrites dst with A x, and adjoint overwrites dst with Aᵀ x. They are
// called only with slices of the right lengths, which never overlap. Check the
// pair with [DotTest].
func Func(rows, cols int, apply, adjoint func(dst, x []float64) error) Operator {
	if rows < 0 || cols < 0 {
		return invalid{err: fmt.Errorf("operators: Func got the negative size %d×%d", rows, cols)}
	}
	if apply == nil || adjoint == nil {
		return invalid{dims{rows, cols}, errors.New("operators: Func needs both apply and adjoint, but one is nil")}
	}
	return &funcPair{dims: dims{rows, cols}, apply: apply, adjoint: adjoint}
}

type funcPair struct {
	dims
	apply, adjoint func(dst, x []float64) error
	inputs         scratch.Vectors
}

func (f *funcPair) Apply(dst, x []float64) error {
	if err := f.checkApplyLengths(dst, x); err != nil {
		return err
	}
	return f.call(f.apply, dst, x)
}

func (f *funcPair) Adjoint(dst, y []float64) error {
	if err := f.checkAdjointLengths(dst, y); err != nil {
		return err
	}
	return f.call(f.adjoint, dst, y)
}

// call copies an input that dst overlaps, as only the function's author knows
// whether it works in place.
func (f *funcPair) call(multiply func(dst, x []float64) error, dst, x []float64) error {
	if !alias.Overlap(dst, x) {
		return multiply(dst, x)
	}
	input := f.inputs.Get(len(x))
	defer f.inputs.Put(input)
	copy(*input, x)
	return multiply(dst, *input)
}
