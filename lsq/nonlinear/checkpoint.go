package nonlinear

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/cauchy/cauchy/internal/checkpoint"
	"github.com/cauchy/cauchy/lsq"
	"github.com/cauchy/cauchy/operators"
)

// saving is the solver's part in a checkpoint.
type saving struct {
	file   *checkpoint.File // Nil without one.
	ledger ledger
}

// A ledger is the state as it was on reaching the current iterate. Trial steps
// change the rest, and a resumed run makes them again.
type ledger struct {
	x, metric, visited                        []float64
	numbers                                   []float64 // The values of solver.numbers.
	iterations, evaluations, linearIterations int
	history                                   []lsq.Record
}

// walk visits the ledger. Stored checkpoints depend on its order.
func (l *ledger) walk(visit checkpoint.Visitor) {
	visit.Each(l.x, l.metric, l.numbers)
	visit(&l.visited)
	visit.Ints(&l.iterations, &l.evaluations, &l.linearIterations)
	checkpoint.List(visit, &l.history, func(r *lsq.Record) {
		visit.Ints(&r.Iteration)
		visit.Floats(&r.ResidualNorm, &r.Objective, &r.Optimality)
	})
}

// numbers lists what the loop and the method carry from one iterate to the next.
func (s *solver) numbers() []*float64 {
	switch m := s.stepper.(type) {
	case *levenberg:
		return []*float64{&s.forcing, &m.damp, &m.growth}
	case *trustRegion:
		return []*float64{&s.forcing, &m.radius}
	}
	return []*float64{&s.forcing}
}

func (s *solver) takeLedger() {
	s.ledger = ledger{
		x: s.here.x, metric: s.here.metric, visited: s.visited.hashes, history: s.result.History,
		iterations: s.result.Iterations, evaluations: s.objective.evaluations, linearIterations: s.result.LinearIterations,
	}
	for _, number := range s.numbers() {
		s.ledger.numbers = append(s.ledger.numbers, *number)
	}
}

// save writes the ledger, now or if that is due.
func (s *solver) save(now bool) error {
	if s.file == nil || !now && !s.file.Due() {
		return nil
	}
	return s.file.Save(checkpoint.State{Walk: s.ledger.walk})
}

// resume opens the checkpoint, if one is asked for, and takes up any state in it.
func (s *solver) resume() error {
	if s.Checkpoint == "" {
		return nil
	}
	marks, err := s.marks()
	if err != nil {
		return err
	}
	if s.file, err = checkpoint.New(s.Checkpoint, nil, marks...); err != nil {
		return err
	}
	s.takeLedger()
	l := &s.ledger
	l.x = slices.Clone(l.x) // The model may have kept the start.
	if found, err := s.file.Restore(checkpoint.State{Walk: l.walk}); !found {
		return err
	}
	// The metric was restored in place, and the new linearization inherits it.
	p, err := s.objective.evaluate(l.x)
	if err == nil {
		s.here, err = s.linearize(p)
	}
	if err != nil {
		return fmt.Errorf("at the checkpoint's iterate: %w", err)
	}
	for i, number := range s.numbers() {
		*number = l.numbers[i]
	}
	s.result.Iterations, s.objective.evaluations, s.result.LinearIterations = l.iterations, l.evaluations, l.linearIterations
	s.visited = visited{hashes: l.visited}
	if s.History {
		s.result.History = l.history
	}
	return nil
}

// marks identify the problem by its values and slopes at the start.
func (s *solver) marks() (marks []checkpoint.Mark, err error) {
	o := s.objective
	response := func(a operators.Operator) []float64 {
		rows, cols := a.Dims()
		y := make([]float64, rows)
		err = cmp.Or(err, a.Apply(y, checkpoint.Probe(cols, 1)))
		return checkpoint.Digest(y, 0)
	}
	var penalties []float64
	for _, t := range o.terms {
		penalties = slices.Concat(penalties, []float64{t.Weight}, response(t.L), checkpoint.Digest(t.Target, 0))
	}
	marks = []checkpoint.Mark{
		checkpoint.Text("the kind of run", "nonlinear"),
		checkpoint.Numbers("the size", float64(o.rows), float64(len(s.Start))),
		checkpoint.Numbers("the constraint", checkpoint.DigestLimits(o.lower, o.upper)...),
		checkpoint.Numbers("the start", checkpoint.Digest(s.Start, 0)...),
		checkpoint.Numbers("the model", append(checkpoint.Digest(s.here.predicted, 0), response(s.here.jacobian)...)...),
		checkpoint.Numbers("b or its weights", append(checkpoint.Digest(o.B, 0), checkpoint.Digest(o.Weights, 0)...)...),
		checkpoint.Numbers("a penalty", penalties...),
		checkpoint.Numbers("the scale", checkpoint.Digest(s.Scale, 0)...),
		checkpoint.Text("the method or its preconditioner", fmt.Sprintf("%s %T", s.Method.Name(), s.Preconditioner)),
	}
	if o.Loss != nil {
		marks = append(marks, checkpoint.Text("the loss", fmt.Sprintf("%T %v", o.Loss, o.Loss.scale())))
	}
	return marks, err
}
