package lsq

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/cauchy/cauchy/precond"
)

// A Diagnosis says how hard a problem is for iterative methods. It describes
// the operator with the problem's weights, damping and quadratic penalties.
type Diagnosis struct {
	// Largest and Smallest are the extreme singular values that are not zero.
	Largest, Smallest float64

	// MaxStep is 2/Largest², the length under which a fixed step is stable.
	MaxStep float64

	// Plain describes the problem as it is, and Scaled with [precond.Jacobi].
	Plain, Scaled Conditioning
}

// Conditioning is a condition number and what follows from it.
type Conditioning struct {
	// Condition is κ(A), the ratio of the extreme singular values. That of AᵀA is its square.
	Condition float64

	// LowerBound says that the smallest singular value had not settled, so that
	// the true figures may be far larger than these.
	LowerBound bool

	// DescentPerDigit and CGPerDigit are the iterations that steepest descent and
	// conjugate gradients need, at worst, for each digit of ‖A(x − x*)‖.
	DescentPerDigit, CGPerDigit float64
}

// diagnosisSteps is the most pairs of products spent on one Conditioning.
const diagnosisSteps = 48

// Diagnose estimates why a solve is slow and whether diagonal scaling would
// help, from a few dozen products. The problem's B may be nil.
func Diagnose(ctx context.Context, p Problem) (d Diagnosis, err error) {
	defer func() { abortOthers(p, err) }()
	if p.A == nil {
		return d, errors.New("lsq: the problem has no operator A")
	}
	if rows, _ := p.A.Dims(); p.B == nil {
		p.B = make([]float64, max(rows, 0))
	}
	p.Constraint = nil
	if d.Plain, d.Largest, err = conditioning(ctx, p, nil); err == nil {
		d.Scaled, _, err = conditioning(ctx, p, precond.Jacobi{})
	}
	if err != nil {
		return Diagnosis{}, fmt.Errorf("lsq: %w", err)
	}
	d.Smallest, d.MaxStep = d.Largest/d.Plain.Condition, 2/d.Largest/d.Largest
	return d, nil
}

func conditioning(ctx context.Context, p Problem, m precond.Preconditioner) (c Conditioning, largest float64, err error) {
	sys, err := newSystem(p, Settings{Preconditioner: m})
	if err != nil {
		return c, 0, err
	}
	const settled = 1e-3
	low, high := sys.extremes(func(steps int, low, high ritz) bool {
		return steps >= diagnosisSteps || sys.anywhere(ctx.Err() != nil) || steps >= 12 && low.within(settled) && high.within(settled)
	})
	if err := cmp.Or(sys.err, ctx.Err()); err != nil {
		return c, 0, err
	}
	if high.value == 0 {
		return c, 0, errors.New("the operator is zero, so it has no condition number")
	}
	kappa := math.Sqrt(high.value / max(low.value, epsilon*epsilon*high.value))
	return Conditioning{kappa, !low.within(settled), stepsPerDigit(kappa * kappa), stepsPerDigit(kappa)},
		sys.units.a * math.Sqrt(high.value), nil
}

// stepsPerDigit is for an error that shrinks by (k−1)/(k+1) each step.
func stepsPerDigit(k float64) float64 { return max(1, math.Ln10/-math.Log1p(-2/(k+1))) }
