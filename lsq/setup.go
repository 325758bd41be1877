package lsq

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/cauchy/cauchy/internal/kernels/mem"
	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/operators"
	"github.com/cauchy/cauchy/precond"
)

// units holds what 1 in a system stands for in the user's problem. They are
// powers of two, so rescaling is exact, and all 1 unless magnitudes are extreme.
type units struct{ a, b, x, inverse float64 }

// unitFor returns the unit in which to measure something of the given size.
func unitFor(size float64) float64 {
	if size == 0 || size > 0x1p-50 && size < 0x1p50 {
		return 1
	}
	return math.Ldexp(1, math.Ilogb(size))
}

func rescale(x []float64, factor float64) {
	if factor != 1 {
		vec.Scale(x, factor, x)
	}
}

func newSystem(p Problem, settings Settings) (*System, error) {
	_, unknowns := p.A.Dims()
	if err := cmp.Or(p.validate(), settings.validate(unknowns)); err != nil {
		return nil, err
	}
	p, settings, err := withAuxiliaries(p, settings)
	if err != nil {
		return nil, err
	}
	s := &System{stack: newStack(p), unknowns: unknowns, units: units{1, 1, 1, 1}, inexactAdjoint: settings.InexactAdjoint}
	s.maySingle = !settings.DoublePrecision && (settings.Tolerance == 0 || settings.Tolerance >= looseTolerance)
	s.addPenalties(p.Penalties)
	if err := s.setMisfit(p); err != nil {
		return nil, err
	}
	s.model.length, s.data.length = s.stack.cols, s.stack.rows
	s.sweeper, _ = p.A.(operators.Sweeper)
	s.group = operators.GroupOf(p.A)
	s.X = mem.Make[float64](s.stack.cols)
	copy(s.X, settings.Start)
	if p.Weights != nil && s.sum(float64(len(p.B))) > 0 && s.dataCount() == 0 {
		const cause = "every weight is 0, which leaves no data; leave Weights nil to weigh them alike"
		if s.warning = cause; len(s.stack.blocks) == 1 && len(s.terms) == 0 {
			return nil, errors.New(cause)
		}
	}

	if err := s.setPreconditioner(settings.Preconditioner); err != nil {
		return nil, err
	}
	if err := s.setConstraint(p.Constraint); err != nil {
		return nil, err
	}
	s.Project(s.X)
	s.probe()
	s.scaleData()
	s.reclaim()
	return s, s.err
}

func (s *System) setPreconditioner(p precond.Preconditioner) error {
	if s.preconditioner = p; p == nil {
		return nil
	}
	inverse, err := p.Inverse(s.stack)
	if err != nil {
		return err
	}
	if inverse == nil {
		return errors.New("the preconditioner returned no operator")
	}
	n := s.stack.cols
	if rows, cols := inverse.Dims(); rows != n || cols != n {
		return fmt.Errorf("the preconditioner is %d×%d, but there are %d unknowns", rows, cols, n)
	}
	s.inverse = inverse
	defer s.giveBack(s.model.taken, s.data.taken)
	z, y := s.ModelVector(), s.ModelVector()
	vec.Uniform(z, 1)
	if s.Precondition(y, z); s.err != nil {
		return s.err
	}
	s.units.inverse = unitFor(vec.Norm(y) / vec.Norm(z))
	if s.units.inverse != 1 {
		s.inverse = operators.Scale(1/s.units.inverse, inverse)
	}
	if diagonal, ok := inverse.(operators.Diagonal); ok {
		s.metric = make([]float64, n)
		for j, d := range diagonal {
			if d <= 0 {
				return fmt.Errorf("the preconditioner's diagonal is %v at index %d, but must be positive", d, j)
			}
			s.metric[j] = s.units.inverse / d
		}
	}
	return nil
}

func (s *System) setConstraint(c Constraint) (err error) {
	if c == nil {
		return nil
	}
	s.constraint, s.uniform = c, nil
	s.bounded, _ = c.(Bounded)
	s.project, err = c.Projector(s.stack.cols, s.metric)
	return err
}

// roughNorm returns the size of a data vector without squaring it. Over several
// processes it is too large by at most the root of their number.
func (s *System) roughNorm(y []float64) float64 {
	n := s.stack.data().hi
	return math.Hypot(s.sum(vec.Norm(y[:n])), vec.Norm(y[n:]))
}

// scaleData chooses the units of b and x, once that of A is known.
func (s *System) scaleData() {
	size := s.sum(vec.Norm(s.stack.data().target))
	for _, b := range s.stack.blocks[1:] {
		size = math.Hypot(size, vec.Norm(b.target))
	}
	size = max(size, s.units.a*s.plainNorm*vec.Norm(s.X))
	s.units.b = unitFor(size)
	s.units.x = s.units.b / s.units.a
	if s.units.x == 0 || !vec.Finite(size+s.units.x+1/s.units.x) {
		s.fail(errors.New("the sizes of A and b put x outside the range of float64"))
		return
	}
	rescale(s.X, 1/s.units.x)
	if s.units.b == 1 {
		return
	}
	for i := range s.stack.blocks {
		b := &s.stack.blocks[i]
		b.target = slices.Clone(b.target)
		rescale(b.target, 1/s.units.b)
	}
}

// targetNorm returns ‖b‖.
func (s *System) targetNorm() float64 {
	b := s.stack.data().target
	squares := s.sum(vec.Dot(b, b))
	for _, penalty := range s.stack.blocks[1:] {
		squares += vec.Dot(penalty.target, penalty.target)
	}
	return math.Sqrt(squares)
}

// dataCount returns the number of data whose weight is not 0.
func (s *System) dataCount() int {
	data := s.stack.data()
	count := data.hi
	for _, w := range data.weights {
		if w == 0 {
			count--
		}
	}
	return int(s.sum(float64(count)))
}

// rowCount returns the number of rows of the stack, in all processes.
func (s *System) rowCount() float64 {
	data := s.stack.data().hi
	return s.sum(float64(data)) + float64(s.stack.rows-data)
}
