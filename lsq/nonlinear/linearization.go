package nonlinear

import (
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/operators"
)

const (
	fewUnknowns  = 64      // Up to here exact linear solves are cheap,
	denseEntries = 1 << 24 // and by factorization if the Jacobian is no larger than this.
	auditWork    = 1 << 26 // Up to this rows·unknowns², an audit factorizes whatever the steps do.
)

// A linearization is the objective around an iterate, ½‖residual − stack·s‖² for a step s.
type linearization struct {
	*point
	solver   *solver
	stack    operators.Operator
	matrix   *mat.Dense // The stack, if it is small.
	triangle *triangle  // Its factorization, if steps are found by that.
	columns  []float64  // Its column norms, once asked for.
	audit    *audit     // Once examined.

	metric     []float64 // The diagonal D: a step's length is ‖D s‖.
	downhill   []float64 // Minus the gradient.
	cauchy     []float64 // The best step along the gradient, less what bounds hold.
	newton     []float64 // The Gauss-Newton step, once asked for.
	stiffness  float64   // ‖stack·cauchy‖/‖D·cauchy‖, roughly the Jacobian's norm.
	optimality float64   // The audit's, and until then an estimate from the gradient.
}

func (s *solver) linearize(p *point) (l *linearization, err error) {
	n := len(p.x)
	if p.jacobian == nil {
		if err := s.objective.differentiate(p); err != nil {
			return nil, err
		}
	}
	l = &linearization{point: p, solver: s, downhill: make([]float64, n), cauchy: make([]float64, n)}
	if l.stack, err = s.objective.stacked(p.jacobian, p.weights); err != nil {
		return nil, err
	}
	if err := l.stack.Adjoint(l.downhill, p.residual); err != nil {
		return nil, fmt.Errorf("the Jacobian: %w", err)
	}
	if j := vec.FirstNonFinite(l.downhill); j >= 0 {
		return nil, undefinedError{fmt.Errorf("the Jacobian gives a gradient of %v for unknown %d", l.downhill[j], j)}
	}
	if n <= fewUnknowns && len(p.residual) <= denseEntries/n {
		if err := l.densify(); err != nil {
			return nil, err
		}
		l.triangle = reduce(l.matrix, p.residual)
	}
	if l.metric, err = l.chooseMetric(); err != nil {
		return nil, err
	}
	return l, l.findCauchyStep()
}

// densify finds the stack's entries, and checks the gradient against them.
func (l *linearization) densify() error {
	matrix, err := operators.ToDense(l.stack)
	if err != nil {
		return fmt.Errorf("the Jacobian: %w", err)
	}
	columns := denseColumnNorms(matrix)
	if j := vec.FirstNonFinite(columns); j >= 0 {
		return undefinedError{fmt.Errorf("column %d of the Jacobian has a norm of %v", j, columns[j])}
	}
	var downhill mat.VecDense
	downhill.MulVec(matrix.T(), mat.NewVecDense(len(l.residual), l.residual))
	vec.AddScaled(downhill.RawVector().Data, -1, l.downhill)
	if mat.Norm(&downhill, math.Inf(1)) > 1e-4*vec.Norm(columns)*l.norm && !l.solver.InexactAdjoint {
		return errAdjoint
	}
	l.matrix, l.columns = matrix, columns
	return nil
}

var errAdjoint = errors.New("the Jacobian's Apply disagrees with its Adjoint; TaylorTest finds the cause, and InexactAdjoint allows a small difference")

// findCauchyStep sets the step along the gradient, and estimates the optimality from it.
func (l *linearization) findCauchyStep() (err error) {
	for j, g := range l.downhill {
		if !l.held(j) {
			l.cauchy[j] = g / l.metric[j] / l.metric[j]
		}
	}
	gradient := l.length(l.cauchy)
	if gradient <= noMetric*l.norm {
		clear(l.cauchy)
		return nil
	}
	vec.Scale(l.cauchy, 1/gradient, l.cauchy)
	if l.stiffness, err = l.response(l.cauchy); err != nil {
		return err
	}
	if l.stiffness == 0 || !vec.Finite(l.stiffness) {
		return errAdjoint
	}
	vec.Scale(l.cauchy, gradient/l.stiffness/l.stiffness, l.cauchy)
	reach := make([]float64, len(l.x))
	vec.Combine(reach, 1, l.x, 1e-6, l.solver.Start) // The start's share keeps a solution of zero within reach.
	size, err := l.response(reach)
	l.optimality = min(gradient/l.stiffness/l.norm, l.norm/size)
	return err
}

// held reports whether unknown j is at a bound that the gradient presses it against.
func (l *linearization) held(j int) bool {
	o := l.solver.objective
	return l.x[j] == o.lower[j] && l.downhill[j] <= 0 || l.x[j] == o.upper[j] && l.downhill[j] >= 0
}

// length returns ‖D step‖.
func (l *linearization) length(step []float64) float64 {
	scaled := make([]float64, len(step))
	vec.Mul(scaled, l.metric, step)
	return vec.Norm(scaled)
}

// response returns ‖stack·step‖.
func (l *linearization) response(step []float64) (float64, error) {
	change := make([]float64, len(l.residual))
	if err := l.stack.Apply(change, step); err != nil {
		return 0, fmt.Errorf("the Jacobian: %w", err)
	}
	return vec.Norm(change), nil
}

// cauchyStep returns the best step along the gradient that is no longer than radius.
func (l *linearization) cauchyStep(radius float64) []float64 {
	step := make([]float64, len(l.x))
	vec.Scale(step, min(1, radius/l.length(l.cauchy)), l.cauchy)
	return step
}
