package lsq

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/operators"
	"github.com/cauchy/cauchy/precond"
)

// A fixed penalty is a term that has been made already.
type fixed Term

func (f fixed) Term(int) (Term, error) { return Term(f), nil }

// withTerms returns the problem with each penalty's term made once and for all.
func (p Problem) withTerms() (_ Problem, terms []Term, err error) {
	_, n := p.A.Dims()
	p.Penalties = slices.Clone(p.Penalties)
	for i, penalty := range p.Penalties {
		if penalty == nil {
			return p, nil, fmt.Errorf("penalty %d is nil", i)
		}
		t, err := penalty.Term(n)
		if err == nil {
			err = t.validate(n)
		}
		if err != nil {
			return p, nil, fmt.Errorf("penalty %d: %w", i, err)
		}
		p.Penalties[i], terms = fixed(t), append(terms, t)
	}
	return p, terms, nil
}

// withAuxiliaries returns the problem for x followed by its penalties' auxiliary
// unknowns, so that no method need know of those.
func withAuxiliaries(p Problem, s Settings) (Problem, Settings, error) {
	p, terms, err := p.withTerms()
	_, n := p.A.Dims()
	all := n
	for _, t := range terms {
		all += t.Auxiliary
	}
	if err != nil || all == n {
		return p, s, err
	}
	next := n
	for i, t := range terms {
		if t.L == nil {
			t.L = operators.Identity(n)
		}
		t.L, next, t.Auxiliary = newPadded(t.L, n, next, all), next+t.Auxiliary, 0
		p.Penalties[i] = fixed(t)
	}
	p.Penalties = append(p.Penalties, fixed{L: window(all, 0, n), Weight: p.Damp})
	p.A, p.Damp = newPadded(p.A, n, n, all), 0
	if bounded, ok := p.Constraint.(Bounded); ok {
		p.Constraint = leadingBounds{leading{bounded, n}}
	} else if p.Constraint != nil {
		p.Constraint = leading{p.Constraint, n}
	}
	if s.Start != nil {
		s.Start = append(slices.Clip(s.Start), make([]float64, all-n)...)
	}
	if _, none := s.Preconditioner.(precond.None); s.Preconditioner != nil && !none {
		s.Preconditioner = leadingPreconditioner{s.Preconditioner, n}
	}
	return p, s, nil
}

// A padded operator takes its first n unknowns from the start of a longer vector,
// and any others from a later place in it.
type padded struct {
	operators.Operator
	n, at, all int
	own        []float64 // Nil if its unknowns lie together.
}

func newPadded(a operators.Operator, n, at, all int) padded {
	p := padded{Operator: a, n: n, at: at, all: all}
	if _, cols := a.Dims(); cols > n && at > n {
		p.own = make([]float64, cols)
	}
	return p
}

func (p padded) Dims() (rows, cols int) {
	rows, _ = p.Operator.Dims()
	return rows, p.all
}

func (p padded) Group() operators.Group { return operators.GroupOf(p.Operator) }

func (p padded) Apply(dst, x []float64) error {
	_, cols := p.Operator.Dims()
	if p.own == nil {
		return p.Operator.Apply(dst, x[:cols])
	}
	copy(p.own[copy(p.own, x[:p.n]):], x[p.at:])
	return p.Operator.Apply(dst, p.own)
}

func (p padded) Adjoint(dst, y []float64) error {
	_, cols := p.Operator.Dims()
	if p.own == nil {
		clear(dst[cols:])
		return p.Operator.Adjoint(dst[:cols], y)
	}
	clear(dst)
	err := p.Operator.Adjoint(p.own, y)
	copy(dst[p.at:], p.own[copy(dst[:p.n], p.own):])
	return err
}

// leading is a constraint on the first n unknowns only.
type leading struct {
	Constraint
	n int
}

func (c leading) Projector(_ int, metric []float64) (func(x []float64) error, error) {
	project, err := c.Constraint.Projector(c.n, metric[:min(len(metric), c.n):min(len(metric), c.n)])
	return func(x []float64) error { return project(x[:c.n]) }, err
}

type leadingBounds struct{ leading }

func (c leadingBounds) Limits(all int) (lower, upper []float64, err error) {
	lower, upper, err = c.Constraint.(Bounded).Limits(c.n)
	open := func(limits []float64, side int) []float64 {
		return slices.Concat(limits, vec.Fill(make([]float64, all-c.n), math.Inf(side)))
	}
	return open(lower, -1), open(upper, 1), err
}

// leadingPreconditioner gives the auxiliary unknowns the mean of a diagonal for the others.
type leadingPreconditioner struct {
	precond.Preconditioner
	n int
}

func (p leadingPreconditioner) Inverse(a operators.Operator) (operators.Operator, error) {
	_, all := a.Dims()
	own, err := operators.Product(a, embedding(all, 0, p.n))
	if err == nil {
		own, err = p.Preconditioner.Inverse(own)
	}
	diagonal, ok := own.(operators.Diagonal)
	if err == nil && !ok {
		err = errors.New("a penalty with auxiliary unknowns needs a diagonal preconditioner, such as precond.Jacobi, or none")
	}
	if err != nil {
		return nil, err
	}
	var logs float64
	for _, d := range diagonal {
		logs += math.Log(d) / float64(p.n)
	}
	return slices.Concat(diagonal, vec.Fill(make(operators.Diagonal, all-p.n), math.Exp(logs))), nil
}
