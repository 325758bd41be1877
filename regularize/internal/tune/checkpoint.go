package tune

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/cauchy/cauchy/internal/checkpoint"
	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/lsq"
)

// A journal is a curve that records its points. A criterion depends on nothing
// else, so replaying them brings a resumed search to where it was.
type journal struct {
	curve
	t      *tuner
	file   *checkpoint.File // Nil without a checkpoint.
	points []point
	served int
}

func openJournal(path string, t *tuner, c curve, criterion Criterion) (j *journal, err error) {
	j = &journal{curve: c, t: t}
	if path == "" {
		return j, nil
	}
	if t.group != nil {
		return nil, errors.New("a search that is spread over processes cannot be saved; leave out the checkpoint, or give the weight")
	}
	marks := t.marks(criterion)
	if t.err != nil {
		return nil, t.err
	}
	if running, ok := c.(*continuation); ok {
		if checkpoint.PeekText(path, nil, 0) == "tune" {
			if err := running.takeOver(path, marks); err != nil {
				return nil, err
			}
			marks[0] = continuationMark
			j.file, err = checkpoint.New(path, nil, marks...)
			return j, cmp.Or(err, t.err)
		}
		marks[0] = continuationMark
	}
	if j.file, err = checkpoint.New(path, nil, marks...); err == nil {
		_, err = j.file.Restore(checkpoint.State{Walk: j.walk})
	}
	return j, cmp.Or(err, t.err)
}

func (j *journal) at(position float64, withDOF bool) point {
	if j.served == len(j.points) {
		p := j.curve.at(position, withDOF)
		j.points = append(j.points, p)
		j.save(false)
	}
	j.served++
	return j.points[j.served-1]
}

// save writes the state, now or if that is due, unless a point was cut short.
func (j *journal) save(now bool) {
	if j.file != nil && j.t.err == nil && (now || j.file.Due()) {
		j.t.fail(j.file.Save(checkpoint.State{Walk: j.walk}))
	}
}

// walk visits the search's state. Stored checkpoints depend on its order.
func (j *journal) walk(visit checkpoint.Visitor) {
	checkpoint.List(visit, &j.points, func(p *point) {
		var final float64
		if p.final {
			final = 1
		}
		visit.Floats(&p.misfit, &p.size, &p.residualDOF, &final)
		p.final = final != 0
	})
	j.curve.walk(visit)
}

var continuationMark = checkpoint.Text("the kind of run", "tune by continuation")

// takeOver starts from the last solution of a search by separate solves, as release 1.0 saved them.
func (c *continuation) takeOver(path string, marks []checkpoint.Mark) error {
	earlier := &trials{tuner: &tuner{Task: c.Task, data: c.data}}
	var state curve = earlier
	if c.readsOffBidiagonal() {
		state = &hybrid{fit: new(bidiagonal)} // It holds no solution.
	}
	file, err := checkpoint.New(path, nil, marks...)
	if err == nil {
		_, err = file.Restore(checkpoint.State{Walk: (&journal{curve: state}).walk})
	}
	if n := len(earlier.solutions); err == nil && n > 0 {
		c.warm = true
		c.begin(earlier.solutions[n-1].x)
	}
	return err
}

func (c *continuation) walk(visit checkpoint.Visitor) {
	c.walkHistory(visit)
	walkSolve := func(solve *lsq.Continuation) {
		state := solve.State()
		now := slices.Clone(state)
		if visit(&state); !slices.Equal(state, now) {
			c.fail(solve.SetState(state))
			c.warm = true
		}
	}
	walkSolve(c.main)
	count := len(c.solves)
	visit.Ints(&count)
	visit.Floats(&c.weight, &c.nudge)
	if visit(&c.start); count != len(c.solves) {
		c.startTwins()
	}
	for _, twin := range c.solves {
		walkSolve(twin.Continuation)
	}
}

func (t *tuner) walkHistory(visit checkpoint.Visitor) {
	checkpoint.List(visit, &t.result.History, func(r *lsq.Record) {
		visit.Ints(&r.Iteration)
		visit.Floats(&r.ResidualNorm, &r.Objective, &r.Optimality)
	})
}

func (c *trials) walk(visit checkpoint.Visitor) {
	visit.Ints(&c.result.Iterations)
	c.walkHistory(visit)
	walkPath := func(p *path) {
		checkpoint.List(visit, p, func(w *waypoint) {
			visit.Floats(&w.position)
			visit(&w.x)
		})
	}
	walkPath(&c.solutions)
	if checkpoint.List(visit, &c.responses, walkPath); c.responses != nil && c.signs == nil {
		c.signs = c.probes()
	}
}

func (h *hybrid) walk(visit checkpoint.Visitor) {
	all := append([]*bidiagonal{h.fit}, h.traces...)
	checkpoint.List(visit, &all, func(b **bidiagonal) {
		if *b == nil {
			*b = new(bidiagonal)
			h.traces = append(h.traces, *b)
		}
		visit.Floats(&(*b).length)
		for _, v := range []*[]float64{&(*b).alpha, &(*b).beta, &(*b).u, &(*b).v} {
			visit(v)
		}
	})
}

// marks identify the task by what its parts do to fixed vectors.
func (t *tuner) marks(criterion Criterion) []checkpoint.Mark {
	p, s, n := t.problemAt(t.natural), t.Settings, len(t.result.X)
	y := make([]float64, t.rows)
	t.apply(y, checkpoint.Probe(n, 1))
	var penalties, misfit []float64
	for _, penalty := range p.Penalties {
		penalties = append(penalties, t.penaltyDigest(penalty, n)...)
	}
	for _, size := range []float64{1, 1e15} {
		misfit = append(misfit, t.misfit(vec.Fill(make([]float64, t.rows), size)))
	}
	var rule []float64
	switch c := criterion.(type) {
	case Discrepancy:
		rule = []float64{c.Target(t.count)}
	case Custom:
		rule = []float64{-2}
	case LCurve:
		rule = []float64{-1}
	}
	method := ""
	if s.Method != nil {
		method = s.Method.Name()
	}
	return []checkpoint.Mark{
		checkpoint.Text("the kind of run", "tune"),
		checkpoint.Numbers("the size", float64(t.rows), float64(n)),
		checkpoint.Numbers("A or its weights", checkpoint.Digest(y, 0)...),
		checkpoint.Numbers("b", checkpoint.Digest(p.B, 0)...),
		checkpoint.Numbers("the damping or a penalty", append(penalties, p.Damp)...),
		checkpoint.Numbers("the misfit", misfit...),
		checkpoint.Numbers("the constraint", t.constraintDigest(n)...),
		checkpoint.Numbers("the start", checkpoint.Digest(t.result.X, 0)...),
		checkpoint.Numbers("the rule", rule...),
		checkpoint.Text("the method, its preconditioner or the request for a history", fmt.Sprintf("%s %T %t", method, s.Preconditioner, s.History)),
		checkpoint.Numbers("the iteration limit or the tolerance", float64(s.MaxIterations), s.Tolerance),
	}
}

func (t *tuner) penaltyDigest(penalty lsq.Penalty, n int) []float64 {
	term, err := penalty.Term(n)
	t.fail(err)
	v := checkpoint.Probe(n, 1)
	if term.L != nil {
		rows, _ := term.L.Dims()
		v = make([]float64, rows)
		t.fail(term.L.Apply(v, checkpoint.Probe(n+term.Auxiliary, 1)))
	}
	if term.Prox != nil {
		t.fail(term.Prox(v, 0.1, nil))
	}
	return slices.Concat([]float64{term.Weight}, checkpoint.Digest(v, 0), checkpoint.Digest(term.Target, 0))
}

func (t *tuner) constraintDigest(n int) (digests []float64) {
	if t.Problem.Constraint == nil {
		return nil
	}
	if bounded, ok := t.Problem.Constraint.(lsq.Bounded); ok {
		lower, upper, err := bounded.Limits(n)
		t.fail(err)
		return checkpoint.DigestLimits(lower, upper)
	}
	project, err := t.Problem.Constraint.Projector(n, nil)
	if t.fail(err); err != nil {
		return nil
	}
	for _, size := range []float64{1, 1e3, -1e3} {
		x := checkpoint.Probe(n, size)
		t.fail(project(x))
		digests = append(digests, checkpoint.Digest(x, 0)...)
	}
	return digests
}
