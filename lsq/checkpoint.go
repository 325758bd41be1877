package lsq

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/cauchy/cauchy/internal/checkpoint"
	"github.com/cauchy/cauchy/internal/kernels/vec"
)

// A Resumable iteration can go on exactly from a checkpoint. Any other is
// started afresh at the saved X.
type Resumable interface {
	Iteration
	// Memory lists what the iteration carries from one step to the next, beside X.
	Memory() Memory
}

// Memory is an iteration's own variables, for a checkpoint to save and overwrite.
type Memory struct {
	Scalars []*float64
	Model   [][]float64 // Vectors that are the same in every process.
	Data    [][]float64 // Vectors that start with the data's rows.
}

// with returns the memory with more scalars and model vectors.
func (m Memory) with(scalars []*float64, model ...[]float64) Memory {
	return Memory{append(m.Scalars, scalars...), append(m.Model, model...), m.Data}
}

// A ledger is the loop's own variables as they were before it looked at the
// current iterate, so that a resumed run looks at it the same way.
type ledger struct {
	iterations, halfwayGradient float64
	judge                       judge
	notes                       notes
}

// state lists all that a checkpoint holds. Stored checkpoints depend on its
// order, and on that of each method's Memory.
func (s *solver) state(log *[]float64) checkpoint.State {
	l := &s.ledger
	state := checkpoint.State{Vectors: [][]float64{s.sys.X, l.notes[:]}, Log: log, Scalars: []*float64{
		&l.iterations, &l.halfwayGradient,
		&l.judge.firstResidual, &l.judge.bestResidual, &l.judge.bestGradient, &l.judge.steps, &l.judge.lastGain,
	}}
	if resumable, ok := s.iteration.(Resumable); ok {
		memory, data := resumable.Memory(), s.sys.stack.data().hi
		state.Scalars, state.Vectors = append(state.Scalars, memory.Scalars...), append(state.Vectors, memory.Model...)
		for _, v := range memory.Data {
			state.Spread, state.Vectors = append(state.Spread, v[:data]), append(state.Vectors, v[data:])
		}
	}
	return state
}

func (s *solver) takeLedger() {
	s.ledger = ledger{float64(s.result.Iterations), s.halfwayGradient, s.judge, s.monitor.notes}
}

// saveIfDue saves the state at the end of the run, and from time to time before.
func (s *solver) saveIfDue(ending bool) error {
	if s.file == nil || !ending && !s.sys.anywhere(s.file.Due()) {
		return nil
	}
	var log []float64
	for _, r := range s.monitor.history {
		if r.Iteration < s.result.Iterations {
			log = append(log, float64(r.Iteration), r.ResidualNorm, r.Objective, r.Optimality)
		}
	}
	return s.file.Save(s.state(&log))
}

// resume takes up the state in the checkpoint, if there is one yet.
func (s *solver) resume() error {
	var log []float64
	s.takeLedger()
	if found, err := s.file.Restore(s.state(&log)); !found {
		return err
	}
	s.result.Iterations, s.halfwayGradient = int(s.ledger.iterations), s.ledger.halfwayGradient
	s.judge, s.monitor.notes = s.ledger.judge, s.ledger.notes
	for ; len(log) >= 4 && s.History; log = log[4:] {
		s.monitor.history = append(s.monitor.history, Record{int(log[0]), log[1], log[2], log[3]})
	}
	return s.restored()
}

// restored brings the iteration into line with the state that was put back.
func (s *solver) restored() error {
	switch iteration := s.iteration.(type) {
	case interface{ restored() error }:
		return iteration.restored()
	case Resumable:
		return nil
	}
	return s.start()
}

// savedMethod returns the default method that a checkpoint is under way with, or
// nil. The default depends on the release, and on the stopping rule.
func (s *solver) savedMethod() Method {
	const methodMark = 9
	name := checkpoint.PeekText(s.Checkpoint, s.sys.group, methodMark)
	for _, m := range []Method{ADMM{}, IRLS{}, ProximalGradient{}, PrimalDual{}, FISTA{}} {
		if m.Name() == name && !s.sys.quadratic() && lacking(m, s.sys.needs()) == 0 {
			return m
		}
	}
	return nil
}

// openCheckpoint identifies the problem by what it does to fixed vectors, since
// its parts may exist only as code. The stopping settings are left out, so a
// finished run can be carried further.
func (s *solver) openCheckpoint() (err error) {
	sys := s.sys
	defer sys.reclaim()
	data := sys.stack.data()
	first, rows, err := checkpoint.Place(sys.group, data.hi)
	if err != nil {
		return err
	}
	dataDigest := func(v []float64) []float64 {
		digest := checkpoint.Digest(v, first)
		return []float64{sys.sum(digest[0]), sys.sum(digest[1])}
	}
	x, y := checkpoint.Probe(len(sys.X), 1), sys.DataVector()
	sys.Apply(y, x)
	var penalties []float64
	for _, b := range sys.stack.blocks[1:] {
		penalties = append(append(penalties, checkpoint.Digest(y[b.lo:b.hi], 0)...), checkpoint.Digest(b.target, 0)...)
	}
	marks := []checkpoint.Mark{
		checkpoint.Text("the kind of run", "lsq"),
		checkpoint.Numbers("the size", float64(rows), float64(len(x))),
		checkpoint.Numbers("A or its weights", append(dataDigest(y[:data.hi]), sys.units.a)...),
		checkpoint.Numbers("b", append(dataDigest(data.target), sys.units.b)...),
		checkpoint.Numbers("the damping or a penalty", append(penalties, sys.termDigests(x)...)...),
		checkpoint.Numbers("the misfit", sys.misfitDigest(y[:data.hi])...),
		checkpoint.Numbers("the constraint", sys.constraintDigest()...),
		checkpoint.Numbers("the start", checkpoint.Digest(sys.X, 0)...),
		checkpoint.Numbers("the preconditioner", sys.Precondition(sys.ModelVector(), x)),
		checkpoint.Text("the method", s.Method.Name()),
	}
	s.file, err = checkpoint.New(s.Checkpoint, sys.group, marks...)
	return cmp.Or(sys.err, err)
}

func (s *System) termDigests(x []float64) (digests []float64) {
	for _, t := range s.terms {
		v := make([]float64, t.rows(len(x)))
		if t.L == nil {
			copy(v, x)
		} else if err := t.L.Apply(v, x); err != nil {
			s.fail(fmt.Errorf("a penalty's operator: %w", err))
		}
		if t.SplitGradient == nil {
			s.termProx(t, v, 1, 0.1/t.Weight, nil)
		} else {
			vec.Mul(v, x, x)
			t.SplitGradient(slices.Clone(v))(0, v, make([]float64, len(v)))
		}
		digests = append(append(digests, t.Weight), checkpoint.Digest(v, 0)...)
	}
	return digests
}

func (s *System) misfitDigest(v []float64) (values []float64) {
	if s.misfit == nil || s.misfit.Value == nil {
		return nil
	}
	for _, size := range []float64{1, 1e15} {
		values = append(values, s.sum(s.misfit.Value(vec.Fill(v, size*s.units.b))))
	}
	return values
}

func (s *System) constraintDigest() (digests []float64) {
	if s.project == nil {
		return nil
	}
	// Far points of either sign meet every finite bound.
	for _, size := range []float64{1, 1e30, -1e30} {
		if s.bounded == nil && size != 1 {
			size /= 1e27
		}
		x := checkpoint.Probe(len(s.X), size)
		s.Project(x)
		for j, v := range x {
			if v > 1e20 || v < -1e20 { // It has no bound on this side.
				x[j] = 0
			}
		}
		digests = append(digests, checkpoint.Digest(x, 0)...)
	}
	return digests
}
