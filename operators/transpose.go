package operators

import "errors"

// Transpose returns Aᵀ: its Apply is a's Adjoint, and the other way round.
func Transpose(a Operator) (Operator, error) {
	if err := checkParts("Transpose", a); err != nil {
		return nil, err
	}
	if isSpread(a) {
		return nil, errors.New("operators: Transpose: the operator is spread over processes, which would spread the unknowns")
	}
	switch a := a.(type) {
	case Diagonal, identity:
		return a, nil
	case *transposed:
		return a.a, nil
	}
	rows, cols := a.Dims()
	return &transposed{dims{cols, rows}, a}, nil
}

type transposed struct {
	dims
	a Operator
}

func (t *transposed) Apply(dst, x []float64) error {
	if err := t.checkApplyLengths(dst, x); err != nil {
		return err
	}
	return t.a.Adjoint(dst, x)
}

func (t *transposed) Adjoint(dst, y []float64) error {
	if err := t.checkAdjointLengths(dst, y); err != nil {
		return err
	}
	return t.a.Apply(dst, y)
}

func (t *transposed) SliceRows(lo, hi int) (Operator, error) {
	a, err := trySliceColumns(t.a, lo, hi)
	if err != nil {
		return nil, err
	}
	return Transpose(a)
}

func (t *transposed) SliceColumns(lo, hi int) (Operator, error) {
	a, err := trySliceRows(t.a, lo, hi)
	if err != nil {
		return nil, err
	}
	return Transpose(a)
}

func (t *transposed) Kernel() string { return kernelOfParts(t.a) }
