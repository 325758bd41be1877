package lsq

import (
	"cmp"
	"math"

	"github.com/cauchy/cauchy/internal/kernels/vec"
)

// A monitor shows each iterate, in the user's terms, to the history, the
// observer and the stopping rule.
type monitor struct {
	sys      *System
	observer func(Progress)
	watcher  func(Progress) (bool, error)
	watched  bool // In any process: the figures take sums that all must join.
	data     int
	history  []Record // Nil unless asked for.
	last     Record
	notes    notes
	warning  string // The stopping rule's own.

	x, residual []float64 // Work space, made when first needed.
}

func newMonitor(sys *System, settings Settings) (m monitor, err error) {
	m = monitor{sys: sys, observer: settings.Observer, data: sys.dataCount()}
	if settings.History {
		m.history = make([]Record, 0, min(cmp.Or(settings.MaxIterations, math.MaxInt), defaultMaxIterations)+1)
	}
	m.watched = sys.anywhere(settings.History || settings.Observer != nil || settings.Stop != nil)
	if settings.Stop != nil {
		m.watcher, err = settings.Stop.Watcher(m.data)
	}
	return m, err
}

// show reports an iterate whose whole residual, penalty rows and all, has the given norm.
func (m *monitor) show(iteration int, residual, optimality float64) (stop bool, err error) {
	unit := m.sys.units.b
	m.last = Record{iteration, unit * residual, (unit * residual) * (unit * residual) / 2, optimality}
	if !m.watched {
		return false, nil
	}
	progress := m.progress(iteration, residual, optimality)
	if m.sys.err != nil {
		return false, m.sys.err
	}
	if m.history != nil {
		m.history = append(m.history, m.last)
	}
	if m.observer != nil {
		m.observer(progress)
	}
	if m.watcher != nil {
		if stop, err = m.watcher(progress); err != nil {
			return false, err
		}
	}
	stop = m.sys.anywhere(stop)
	return stop, m.sys.err
}

// progress measures an iterate in the user's terms.
func (m *monitor) progress(iteration int, residual, optimality float64) Progress {
	unit := m.sys.units.b
	m.last = Record{iteration, unit * m.misfit(residual), square(unit*residual) / 2, optimality}
	x := m.sys.X
	if m.sys.units.x != 1 {
		x = sized(&m.x, len(x))
		vec.Scale(x, m.sys.units.x, m.sys.X)
	}
	m.last.Objective += m.sys.penaltyValue(x)
	if misfit := m.sys.misfit; misfit != nil {
		var value float64
		if misfit.Value != nil { // It costs a product.
			value = m.sys.misfitValue(m.dataResidual())
		}
		m.last.Objective += value - m.last.ResidualNorm*m.last.ResidualNorm/2
	}
	return Progress{Record: m.last, X: x[:m.sys.unknowns], monitor: m}
}

// misfit returns the data rows' share of the residual. Taking the penalty rows
// away is cheaper than another product with A, as long as enough digits remain.
func (m *monitor) misfit(residual float64) float64 {
	sys := m.sys
	if len(sys.stack.blocks) == 1 {
		return residual
	}
	r, squares := sized(&m.residual, sys.stack.rows), residual*residual
	for i := 1; i < len(sys.stack.blocks); i++ {
		b := &sys.stack.blocks[i]
		sys.blockResidual(b, r, sys.X)
		squares -= vec.Dot(r[b.lo:b.hi], r[b.lo:b.hi])
	}
	if squares < 1e-6*residual*residual {
		squares = sys.squaredMisfit(r)
	}
	return math.Sqrt(squares)
}

// misfitValue returns the value of a misfit that is not quadratic, and overwrites v = W(A x − b).
func (s *System) misfitValue(v []float64) float64 {
	if s.misfit.Value == nil {
		return 0
	}
	s.misfit.shift(v, -1)
	return s.misfit.Weight * s.sum(s.misfit.Value(v))
}

// dataResidual returns W(A x − b) in the user's units.
func (m *monitor) dataResidual() []float64 {
	sys, data := m.sys, m.sys.stack.data()
	r := sized(&m.residual, data.hi)
	sys.blockResidual(data, r, sys.X)
	vec.Scale(r, -sys.units.b, r)
	return r
}

// squaredMisfit puts the data rows' residual at X into r, and returns its sum of squares.
func (s *System) squaredMisfit(r []float64) float64 {
	data := s.stack.data()
	s.blockResidual(data, r, s.X)
	return s.sum(vec.Dot(r[:data.hi], r[:data.hi]))
}

// measure returns ‖W(A X − b)‖ and the objective, computed afresh in the user's units.
func (s *System) measure() (residualNorm, objective float64) {
	defer s.giveBack(s.model.taken, s.data.taken)
	r, data := s.newResidual(), s.stack.data().hi
	rescale(r, s.units.b)
	residualNorm = s.units.b * math.Sqrt(s.sum(square(vec.Norm(r[:data])/s.units.b)))
	objective = vec.Dot(r[data:], r[data:]) / 2
	if s.misfit == nil {
		objective += residualNorm * residualNorm / 2
	} else {
		vec.Scale(r[:data], -1, r[:data])
		objective += s.misfitValue(r[:data])
	}
	if len(s.terms) > 0 {
		x := s.ModelVector()
		vec.Scale(x, s.units.x, s.X)
		objective += s.penaltyValue(x)
	}
	return residualNorm, objective
}

func square(v float64) float64 { return v * v }
