package lsq

import (
	"errors"
	"fmt"
	"math"

	"github.com/cauchy/cauchy/operators"
)

// exactStepMethod returns the default for a system with an operator or a preconditioner that solves for x exactly, or nil.
func (s *System) exactStepMethod() Method {
	switch {
	case s.convolutional():
		return spectralADMM{}
	case s.needs()&(Composite|Splitting) != 0 && len(s.terms) > 0 && s.normalSolver() != nil:
		// Only a trial shows whether it takes this L.
		inner, _, err := s.split()
		if err == nil && !errors.Is(inner.setExactStep(s.normalSolver()), errors.ErrUnsupported) {
			return ADMM{}
		}
	}
	return nil
}

// normalSolver returns the preconditioner or the operator, if it offers exact steps
// and the data's weights are all alike. Otherwise it returns nil.
func (s *System) normalSolver() operators.NormalSolver {
	data := s.stack.data()
	solver, ok := s.preconditioner.(operators.NormalSolver)
	if !ok {
		solver, _ = data.op.(operators.NormalSolver)
	}
	if solver == nil || s.units.a != 1 || s.group != nil {
		return nil
	}
	for _, w := range data.weights {
		if w != data.weights[0] || w == 0 {
			return nil
		}
	}
	return solver
}

// setExactStep makes the inverse of the stack's normal matrix the preconditioner, so
// that one step of conjugate gradients is exact. Further steps would mend a solver
// that is only nearly right.
func (s *System) setExactStep(solver operators.NormalSolver) error {
	data := s.stack.data()
	scale := data.factor
	if len(data.weights) > 0 {
		scale *= data.weights[0]
	}
	l, rho, err := s.stack.penaltyRows()
	if err != nil {
		return err
	}
	inverse, err := solver.NormalInverse(l, rho/(scale*scale))
	if err != nil {
		return fmt.Errorf("NormalInverse: %w", err)
	}
	return s.setPreconditioner(fixedInverse{inverse})
}

// penaltyRows returns the L and ρ for which ρLᵀL is the normal matrix of all blocks
// but the data's. L is nil if they are all multiples of the identity.
func (s *stack) penaltyRows() (l operators.Operator, rho float64, err error) {
	var parts []operators.Operator
	var diagonal float64
	for _, b := range s.blocks[1:] {
		if b.op == nil {
			diagonal += b.factor * b.factor
		} else {
			l, rho, parts = b.op, b.factor*b.factor, append(parts, operators.Scale(b.factor, b.op))
		}
	}
	switch {
	case len(parts) == 0 && diagonal == 0:
		return nil, 0, errors.ErrUnsupported
	case len(parts) == 0:
		return nil, diagonal, nil
	case diagonal > 0:
		parts = append(parts, operators.Scale(math.Sqrt(diagonal), operators.Identity(s.cols)))
	case len(parts) == 1:
		return l, rho, nil
	}
	l, err = operators.VStack(parts...)
	return l, 1, err
}

// A fixedInverse is a preconditioner that has been made already.
type fixedInverse struct{ operators.Operator }

func (f fixedInverse) Inverse(operators.Operator) (operators.Operator, error) { return f.Operator, nil }

// precondition makes the inner system's preconditioner for the present steps: the
// exact one if that is on offer, and otherwise the user's.
func (a *admm) precondition() error {
	if a.solver != nil {
		err := a.cg.sys.setExactStep(a.solver)
		if !errors.Is(err, errors.ErrUnsupported) {
			return err
		}
		a.solver = nil
	}
	return a.cg.sys.setPreconditioner(a.sys.preconditioner)
}
