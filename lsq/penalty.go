package lsq

import (
	"errors"
	"fmt"

	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/operators"
)

// A Penalty adds to the objective a cost for being an unlikely x. Package
// regularize has the usual ones.
type Penalty interface {
	// Term is called once for a solve with n unknowns.
	Term(n int) (Term, error)
}

// A Misfit replaces ½‖W(A x − b)‖² in the objective, for noise that is not
// Gaussian. Package regularize has the usual ones.
type Misfit interface {
	// Term is called once for a solve, with the problem's B and Weights. The term
	// that it returns has a Prox and no L, and its v is W(A x − b).
	Term(b, weights []float64) (Term, error)
}

// A Term is a penalty in the form that methods use. With v = L x − Target, it
// adds Weight·g(v) to the objective for a convex function g, or, if it has no
// Prox, the quadratic ½ Weight²‖v‖².
type Term struct {
	L      operators.Operator // Nil is the identity.
	Target []float64          // Nil is zero.
	Weight float64

	// Prox replaces v by the y with the least step·g(y) + ½ Σ metric[i]·(y[i] − v[i])².
	// The metric is nil, for ones, unless Separable is set.
	Prox func(v []float64, step float64, metric []float64) error

	// Value returns g(v). If it is nil, the reported objective leaves g out.
	Value func(v []float64) float64

	// Separable says that g is a sum of functions of one element each.
	Separable bool

	// Auxiliary is the number of unknowns of the term's own, which follow x as L's
	// further columns and are minimised over with it.
	Auxiliary int

	// Majorize is nil unless the penalty is not convex, and this term only stands in
	// for it. It returns the convex term that lies above the penalty and touches it
	// at v, and [Solve] goes on with that, in rounds. A Checkpoint saves the first.
	Majorize func(v []float64) Term

	// Derivatives, which is optional, describes a misfit that is a sum of smooth
	// functions of one element each. For element i at v it returns the first and second
	// derivatives, and a positive secant: the curvature of the parabola with that
	// slope and the same minimum.
	Derivatives func(i int, v float64) (slope, curvature, secant float64)

	// BoundedCurvature says that those curvatures are all of one size, or less, so
	// that one length of gradient step suits every datum.
	BoundedCurvature bool

	// Background, unless nil, says that the misfit is Poisson's, for counts of means
	// A x + Background. It has one value for all data, or one for each.
	Background []float64

	// SplitGradient, which is optional, describes a smooth penalty on x ≥ 0 itself whose
	// gradient is V − U, neither of them negative. It is called with each x. The function
	// that it returns, which may be called concurrently, sets x·U and V for the unknowns
	// from first on.
	SplitGradient func(x []float64) (split func(first int, xU, v []float64))

	// Denoises says that Prox removes white noise of variance step, and may be the
	// proximal map of no function at all.
	Denoises bool
}

// addPenalties stacks the quadratic penalties under A, and keeps the others.
func (s *System) addPenalties(penalties []Penalty) {
	for i, penalty := range penalties {
		switch t := Term(penalty.(fixed)); {
		case t.Weight == 0:
			s.penalties = append(s.penalties, penaltyPlace{})
		case t.Prox != nil:
			s.penalties = append(s.penalties, penaltyPlace{weight: t.Weight, index: len(s.terms)})
			s.terms = append(s.terms, t)
		default:
			s.penalties = append(s.penalties, penaltyPlace{t.Weight, true, len(s.stack.blocks), t.Target})
			b := block{name: fmt.Sprintf("penalty %d", i), op: t.L, factor: t.Weight}
			if t.Target != nil {
				b.target = make([]float64, len(t.Target))
				vec.Scale(b.target, t.Weight, t.Target)
			}
			s.stack.add(b, t.rows(s.stack.cols))
		}
	}
}

// A penaltyPlace says where one of the problem's penalties went.
type penaltyPlace struct {
	weight    float64
	quadratic bool
	index     int // Among the stack's blocks if it is quadratic, and otherwise among the terms.
	target    []float64
}

func (s *System) setWeight(place *penaltyPlace, weight float64) {
	if place.weight = weight; !place.quadratic {
		s.terms[place.index].Weight = weight
		return
	}
	b := &s.stack.blocks[place.index]
	b.factor = weight / s.units.a
	vec.Scale(b.target, weight/s.units.b, place.target)
}

func (s *System) setMisfit(p Problem) error {
	if p.Misfit == nil {
		return nil
	}
	t, err := p.Misfit.Term(p.B, p.Weights)
	if err != nil {
		return err
	}
	if t.Prox == nil || t.L != nil || t.Weight == 0 {
		return errors.New("a misfit's term needs a Prox and a Weight, and no L")
	}
	s.misfit = &t
	return t.validate(len(p.B))
}

// rows returns the length of v, for n unknowns.
func (t Term) rows(n int) int {
	if t.L != nil {
		n, _ = t.L.Dims()
	}
	return n
}

func (t Term) validate(n int) error {
	if t.Auxiliary < 0 || t.Auxiliary > 0 && (t.L == nil || t.Majorize != nil) {
		return fmt.Errorf("its %d auxiliary unknowns need an operator L, and a convex term", t.Auxiliary)
	}
	if t.L != nil {
		if _, cols := t.L.Dims(); cols != n+t.Auxiliary {
			return fmt.Errorf("its operator has %d columns, but there are %d unknowns", cols, n)
		}
	}
	if t.Weight < 0 || !vec.Finite(t.Weight) {
		return fmt.Errorf("its weight is %v, but must be finite and not negative", t.Weight)
	}
	if t.Target != nil && len(t.Target) != t.rows(n) {
		return fmt.Errorf("its target has %d values, but needs %d", len(t.Target), t.rows(n))
	}
	return checkFinite("its target", t.Target)
}

// Prox ends a gradient step of the given length, for a method that handles
// [Proximal]: it applies the penalty's proximal map to x, and then the constraint.
func (s *System) Prox(x []float64, step float64) {
	if len(s.terms) > 0 {
		s.termProx(s.terms[0], x, s.units.x, step, s.metric)
	}
	s.Project(x)
}

// termProx applies a term's proximal map to v, where 1 stands for unit and the step
// is the system's.
func (s *System) termProx(t Term, v []float64, unit, step float64, metric []float64) {
	if s.err != nil {
		return
	}
	rescale(v, unit)
	t.shift(v, -1)
	err := t.Prox(v, step*(unit/s.units.b)*(t.Weight*(unit/s.units.b)), metric)
	if err == nil {
		err = checkFinite("its result", v)
	}
	if err != nil {
		s.fail(fmt.Errorf("a proximal map: %w", err))
	}
	t.shift(v, 1)
	rescale(v, 1/unit)
}

func (t Term) shift(v []float64, sign float64) {
	if t.Target != nil {
		vec.AddScaled(v, sign, t.Target)
	}
}

// penaltyValue returns the non-quadratic penalties' sum at x, all in the user's units.
func (s *System) penaltyValue(x []float64) (sum float64) {
	for _, t := range s.terms {
		if t.Value != nil {
			sum += t.Weight * t.Value(s.termArgument(t, x))
		}
	}
	return sum
}

// termArgument returns a term's v at x, in the system's scratch space.
func (s *System) termArgument(t Term, x []float64) []float64 {
	v := sized(&s.product, t.rows(len(x)))
	if t.L == nil {
		copy(v, x)
	} else {
		s.fail(t.L.Apply(v, x))
	}
	t.shift(v, -1)
	return v
}
