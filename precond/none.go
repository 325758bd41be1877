package precond

import "github.com/cauchy/cauchy/operators"

// None is no preconditioner. Unlike nil, it keeps a solve from choosing one.
type None struct{}

// Inverse implements [Preconditioner].
func (None) Inverse(a operators.Operator) (operators.Operator, error) {
	if a == nil {
		return nil, errNoOperator
	}
	_, n := a.Dims()
	return operators.Identity(n), nil
}
