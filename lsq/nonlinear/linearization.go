package nonlinear

import (
	"cmp"
	"errors"
	"fmt"
	"math"

	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/operators"
)

// fewUnknowns is the size up to which exact column norms and exact linear solves are cheap.
const fewUnknowns = 64

// A linearization is the objective around an iterate, ½‖residual − stack·s‖² for a step s.
type linearization struct {
	*point
	solver *solver
	stack  operators.Operator

	metric     []float64 // The diagonal D: a step's length is ‖D s‖.
	downhill   []float64 // Minus the gradient.
	cauchy     []float64 // The best step along the gradient, less what bounds hold.
	newton     []float64 // The Gauss-Newton step, once asked for.
	stiffness  float64   // ‖stack·cauchy‖/‖D·cauchy‖, roughly the Jacobian's norm.
	optimality float64
}

func (s *solver) linearize(p *point) (l *linearization, err error) {
	n := len(p.x)
	l = &linearization{point: p, solver: s, downhill: make([]float64, n), cauchy: make([]float64, n)}
	if l.stack, err = s.objective.stacked(p.jacobian); err != nil {
		return nil, err
	}
	if err := l.stack.Adjoint(l.downhill, p.residual); err != nil {
		return nil, fmt.Errorf("the Jacobian: %w", err)
	}
	if j := vec.FirstNonFinite(l.downhill); j >= 0 {
		return nil, undefinedError{fmt.Errorf("the Jacobian gives a gradient of %v for unknown %d", l.downhill[j], j)}
	}
	if l.metric, err = s.metricFor(l.stack); err != nil {
		return nil, err
	}
	for j, g := range l.downhill {
		if !l.held(j) {
			l.cauchy[j] = g / l.metric[j] / l.metric[j]
		}
	}
	gradient := l.length(l.cauchy)
	if gradient == 0 {
		return l, nil
	}
	vec.Scale(l.cauchy, 1/gradient, l.cauchy)
	if l.stiffness, err = l.response(l.cauchy); err != nil {
		return nil, err
	}
	if l.stiffness == 0 || !vec.Finite(l.stiffness) {
		return nil, errors.New("the Jacobian's Apply disagrees with its Adjoint; TaylorTest finds the cause")
	}
	vec.Scale(l.cauchy, gradient/l.stiffness/l.stiffness, l.cauchy)
	reach := make([]float64, n)
	vec.Combine(reach, 1, p.x, 1e-6, s.Start) // The start's share keeps a solution of zero within reach.
	size, err := l.response(reach)
	l.optimality = min(gradient/l.stiffness/p.norm, p.norm/size)
	return l, err
}

// metricFor returns D. Taken from column norms it never shrinks (Moré, 1978), so
// an unknown that loses its influence is not sent far away.
func (s *solver) metricFor(stack operators.Operator) ([]float64, error) {
	n := len(s.Start)
	if s.Scale == nil && n <= fewUnknowns {
		metric, err := operators.SquaredColumnNorms(stack, nil)
		for j, squares := range metric {
			metric[j] = math.Sqrt(squares)
			if s.here != nil {
				metric[j] = max(metric[j], s.here.metric[j])
			}
			metric[j] = cmp.Or(metric[j], 1)
		}
		return metric, err
	}
	if s.here != nil {
		return s.here.metric, nil
	}
	metric := vec.Fill(make([]float64, n), 1)
	for j, scale := range s.Scale {
		metric[j] = 1 / scale
	}
	return metric, nil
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
