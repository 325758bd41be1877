// Package tune chooses a penalty's weight from the data.
//
// A [Criterion] walks along a curve of solutions, one for each weight. Plain
// Tikhonov's curve is read off a bidiagonalisation, and another quadratic problem's is
// traced by short runs from extrapolated starts. Any other is one continuation.
package tune

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/lsq"
	"github.com/cauchy/cauchy/operators"
	"github.com/cauchy/cauchy/precond"
)

// A Task is a problem and the penalty whose weight is sought.
type Task struct {
	Problem  lsq.Problem
	Settings lsq.Settings
	Penalty  lsq.Penalty
	Counts   bool    // The data cannot be negative.
	Factor   float64 // On the chosen weight.
}

// A Penalty is a ready-made term.
type Penalty lsq.Term

// Term implements [lsq.Penalty].
func (p Penalty) Term(int) (lsq.Term, error) { return lsq.Term(p), nil }

// Check validates a problem as a solve would, and returns the first iterate.
func Check(p lsq.Problem, s lsq.Settings) ([]float64, error) {
	res, err := check(p, s)
	return res.X, err
}

func check(p lsq.Problem, s lsq.Settings) (lsq.Result, error) {
	ctx, cancel := context.WithCancel(context.Background())
	cancel()
	return lsq.Solve(ctx, p, lsq.Settings{Method: s.Method, Start: s.Start, MaxIterations: s.MaxIterations, InexactAdjoint: s.InexactAdjoint, DoublePrecision: s.DoublePrecision})
}

// Preconditioned reports whether the settings name a preconditioner, which [precond.None] is not.
func Preconditioned(s lsq.Settings) bool {
	_, none := s.Preconditioner.(precond.None)
	return s.Preconditioner != nil && !none
}

const defaultIterations = 10_000

var errCancelled = errors.New("cancelled")

// A tuner holds what the curves and criteria share. It keeps the first error,
// after which every point is final, so that a walk ends by itself.
type tuner struct {
	Task
	data
	ctx        context.Context
	term       lsq.Term
	misfitTerm lsq.Term // Zero for least squares.

	// The weight at position t is origin·exp(power·t). A quadratic term's weight is
	// squared, so the power makes a step mean the same for every penalty.
	origin, power float64
	natural       float64 // The origin at first.

	result lsq.Result // The latest solve, with the iterations and history of all.
	weight float64    // Its weight.

	remembers bool // The method learns from one quadratic weight for the next.
	journal   *journal
}

// An Outcome is the solution at the chosen weight, and the curve that was searched.
type Outcome struct {
	lsq.Result
	Weight float64
	Curve  []Point
	Sigma  float64 // Of the noise.
}

// A Point is one weight that was tried.
type Point struct{ Weight, ResidualNorm, PenaltySize, Score float64 }

// Run solves the task at the weight that the criterion picks.
func Run(ctx context.Context, task Task, criterion Criterion) (Outcome, error) {
	began := time.Now()
	path := task.Settings.Checkpoint
	task.Settings.Checkpoint = "" // The file is the search's, not any one solve's.
	t, err := newTuner(ctx, task)
	if err != nil {
		return Outcome{}, err
	}
	setup := time.Since(began)

	c := t.newCurve()
	if t.err != nil {
		return Outcome{}, t.err
	}
	if t.journal, err = openJournal(path, t, c, criterion); err != nil {
		return Outcome{}, err
	}
	searched := &record{curve: t.journal}
	chosen := t.review(criterion, searched, criterion.choose(t, searched))
	t.journal.save(true)
	shift := math.Log(t.Factor) / t.power
	searched.finish(chosen.position + shift)
	if shift == 0 && chosen.warning == "" && t.err == nil && t.result.Status == lsq.Converged {
		if chosen = criterion.verify(t, searched, chosen); t.weightAt(chosen.position) != t.weight {
			searched.finish(chosen.position)
		}
	}

	t.result.Products = t.products
	t.result.SetupTime, t.result.SolveTime = setup, time.Since(began)-setup
	switch {
	case errors.Is(t.err, errCancelled):
		t.result.Status, t.result.Warning, t.err = lsq.Cancelled, "cancelled before the weight and its solution were final", nil
	case t.err != nil:
		t.result.Status = lsq.Failed
	case chosen.warning != "":
		t.result.Warning = strings.TrimSuffix(chosen.warning+". Also, "+t.result.Warning, ". Also, ")
	}
	return Outcome{t.result, t.weight, t.points(criterion, searched.samples), t.sigma(criterion, searched.samples, chosen.position)}, t.err
}

// sigma returns the noise level that was given, or else the residual's for each degree of freedom left to it.
func (t *tuner) sigma(criterion Criterion, s samples, position float64) float64 {
	if d, given := criterion.(Discrepancy); given {
		return d.Sigma
	}
	if len(s) == 0 {
		return t.result.ResidualNorm / math.Sqrt(float64(t.count))
	}
	p := s[s.nearest(position)]
	return p.misfit / math.Sqrt(float64(t.count)*min(max(cmp.Or(p.residualDOF, 1), leastDOF), 1))
}

// newCurve returns the cheapest way to trace the task's solutions.
func (t *tuner) newCurve() curve {
	switch {
	case t.remembers:
	case t.readsOffBidiagonal():
		return newHybrid(t)
	case t.quadratic():
		return &trials{tuner: t}
	}
	return newContinuation(t)
}

// readsOffBidiagonal reports whether the task is plain Tikhonov.
func (t *tuner) readsOffBidiagonal() bool {
	p := t.Problem
	return t.linear() && t.term.L == nil && len(p.Penalties) == 0 && p.Damp == 0 && !Preconditioned(t.Settings)
}

// review has the criterion review its choice, where the curve is a quadratic penalty's.
func (t *tuner) review(criterion Criterion, c *record, first choice) choice {
	if t.term.Prox != nil || t.err != nil || len(c.samples) == 0 {
		return first
	}
	return criterion.review(t, c, first)
}

func (t *tuner) points(criterion Criterion, s samples) []Point {
	points := make([]Point, len(s))
	for i, score := range criterion.scores(t, s) {
		points[i] = Point{t.weightAt(s[i].position), s[i].misfit, s[i].size, score}
	}
	return points
}

func newTuner(ctx context.Context, task Task) (t *tuner, err error) {
	p := task.Problem
	if p.A == nil {
		return nil, errors.New("the problem has no operator A")
	}
	t = &tuner{Task: task, ctx: ctx, power: 1}
	_, n := p.A.Dims()
	if t.term, err = task.Penalty.Term(n); err != nil {
		return nil, err
	}
	start, err := check(t.problemAt(1), task.Settings)
	if err != nil {
		return nil, err
	}
	if p.Misfit != nil {
		if t.misfitTerm, err = p.Misfit.Term(p.B, p.Weights); err != nil {
			return nil, err
		}
	}
	if t.data = newData(p); t.count == 0 && t.err == nil {
		return nil, errors.New("there are no data to choose a weight from")
	}
	t.result.X, t.products, t.remembers = start.X, start.Products, task.Settings.Method == lsq.DualNewton{}
	if t.term.Prox != nil {
		t.power = 2
	}
	t.origin = t.naturalWeight()
	t.weight, t.natural = t.origin, t.origin
	return t, t.err
}

func (t *tuner) weightAt(position float64) float64 { return t.origin * math.Exp(t.power*position) }

func (t *tuner) problemAt(weight float64) lsq.Problem {
	p, term := t.Problem, t.term
	term.Weight = weight
	p.Penalties = append(slices.Clip(p.Penalties), Penalty(term))
	return p
}

// linear reports whether the solution is surely an affine function of the data.
func (t *tuner) linear() bool { return t.Problem.Constraint == nil && t.quadratic() }

// quadratic reports whether the objective is, whatever the constraint.
func (t *tuner) quadratic() bool {
	return t.term.Prox == nil && t.Problem.Misfit == nil &&
		!slices.ContainsFunc(t.Problem.Penalties, func(p lsq.Penalty) bool {
			term, err := p.Term(len(t.result.X))
			return err != nil || term.Prox != nil
		})
}

// naturalWeight returns a weight, in the problem's units, at which the penalty's rows
// weigh a fraction of the data's. Solves are quickest near there.
func (t *tuner) naturalWeight() float64 {
	g := make([]float64, len(t.result.X))
	r := t.residual(t.Problem.B, g)
	size := t.normalize(r)
	t.adjoint(g, r)
	slope := normalize(g)
	if slope == 0 {
		vec.Uniform(g, 1)
		size, slope = 1, normalize(g)
	}
	t.apply(r, g)
	gain, v := t.norm(r), t.transform(g)
	roughness := normalize(v)
	vec.Uniform(g, 2)
	weight := gain * vec.Norm(g) / vec.Norm(t.transform(g)) / 3
	if t.term.Prox != nil {
		length := (size / gain) * (slope / gain) * roughness // Of L times the step.
		weight = (weight * length) * (weight * length)
		if vec.Scale(v, length, v); t.term.Value != nil {
			weight /= t.term.Value(v)
		} else {
			weight /= float64(len(v))
		}
	}
	if !(weight > 0) || !vec.Finite(weight) {
		return cmp.Or(gain, 1)
	}
	return weight
}

// transform returns L x in a new vector.
func (t *tuner) transform(x []float64) []float64 {
	l := t.term.L
	if l == nil {
		l = operators.Identity(len(x))
	}
	rows, _ := l.Dims()
	v := make([]float64, rows)
	t.fail(l.Apply(v, append(slices.Clip(x), make([]float64, t.term.Auxiliary)...)))
	return v
}

// size returns the unweighted penalty at x: for a quadratic one, its norm.
func (t *tuner) size(x []float64) float64 {
	v := t.transform(x)
	if t.term.Target != nil {
		vec.AddScaled(v, -1, t.term.Target)
	}
	if t.term.Prox == nil || t.term.Value == nil {
		return vec.Norm(v)
	}
	return t.term.Value(v)
}

// misfit returns the norm of a residual, or what stands for it under a Misfit.
func (t *tuner) misfit(r []float64) float64 {
	m := t.misfitTerm
	if m.Value == nil {
		return t.norm(r)
	}
	if m.Target != nil {
		r = slices.Clone(r)
		vec.AddScaled(r, -1, m.Target)
	}
	return math.Sqrt(2 * m.Weight * max(0, t.sum(m.Value(r))))
}

// solve runs one of the solves that the user sees, as a part of one long run.
func (t *tuner) solve(position float64, start []float64, stop lsq.StopRule) {
	s, before, history := t.Settings, t.result.Iterations, t.result.History
	s.Start, s.Stop, s.History = start, stop, false
	if first := t.result.Method == "" && before == 0 && len(history) == 0; t.Settings.Observer != nil || t.Settings.History {
		s.Observer = func(p lsq.Progress) {
			if p.Iteration == 0 && !first {
				return
			}
			if p.Iteration += before; t.Settings.History {
				history = append(history, p.Record)
			}
			if t.Settings.Observer != nil {
				t.Settings.Observer(p)
			}
		}
	}
	res, err := lsq.Solve(t.ctx, t.problemAt(t.weightAt(position)), s)
	if t.note(res, err); res.X != nil {
		res.Iterations, res.History = before+res.Iterations, history
		t.result, t.weight = res, t.weightAt(position)
	}
}

// note keeps a solve's cost, and its failure or cancellation.
func (t *tuner) note(res lsq.Result, err error) {
	t.products += res.Products
	if t.fail(err); res.Status == lsq.Cancelled {
		t.fail(errCancelled)
	}
}

// precision is that of a quadratic problem's curves.
func (t *tuner) precision() float64 { return 4e-4 }

func (t *tuner) converged() curve { return &trials{tuner: t, exact: true} }

// nudged returns the data plus nudge·z, in units of their errors. Where that would
// make a count negative, it shortens that element of z.
func (t *tuner) nudged(z []float64, nudge float64) []float64 {
	data := make([]float64, t.rows)
	for i, b := range t.Problem.B {
		change := nudge * z[i] / cmp.Or(t.weightOf(i), 1)
		if t.Counts && b < math.Abs(change) {
			z[i], change = z[i]*b/math.Abs(change), math.Copysign(b, change)
		}
		data[i] = b + change
	}
	return data
}

// solveLast runs the solve at the chosen position. After a cancellation it runs only
// if there is no result yet, and then ends at its start.
func (t *tuner) solveLast(position float64, start []float64) {
	if t.err == nil || errors.Is(t.err, errCancelled) && t.result.Method == "" {
		t.solve(position, start, nil)
	}
}
