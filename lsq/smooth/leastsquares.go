package smooth

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize"

	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/lsq"
	"github.com/cauchy/cauchy/operators"
)

// LeastSquares returns the objective of p, with its weights, damping and
// quadratic penalties. It refuses a constraint and any other penalty.
//
// Func and Grad at one point share one pair of products. Hess costs a pair for
// each unknown. If an operator fails they give NaN, and Status gives the error
// to [optimize.Minimize].
func LeastSquares(p lsq.Problem) (optimize.Problem, error) {
	q, err := newQuadratic(p)
	if err != nil {
		return optimize.Problem{}, fmt.Errorf("smooth: %w", err)
	}
	return optimize.Problem{Func: q.value, Grad: q.gradient, Hess: q.hessian, Status: q.status}, nil
}

// A quadratic is a sum of squares, with the residuals at the last point it saw.
type quadratic struct {
	mu      sync.Mutex // Some of gonum's methods evaluate concurrently.
	squares []square
	at      []float64
	sum     float64
	partial []float64
	err     error
}

// A square is ½‖diag(weights)(op·x − target)‖².
type square struct {
	op              operators.Operator
	weights, target []float64 // A nil target is zero.
	pull            []float64 // The residual, weighted twice.
}

func newQuadratic(p lsq.Problem) (*quadratic, error) {
	if p.A == nil {
		return nil, errors.New("the problem has no operator")
	}
	if p.Constraint != nil {
		return nil, errors.New("gonum's methods take no constraint; use lsq.Solve")
	}
	_, n := p.A.Dims()
	terms := []lsq.Term{{Weight: p.Damp}}
	for i, penalty := range p.Penalties {
		if penalty == nil {
			return nil, fmt.Errorf("penalty %d is nil", i)
		}
		t, err := penalty.Term(n)
		if err != nil {
			return nil, fmt.Errorf("penalty %d: %w", i, err)
		}
		if t.Prox != nil && t.Weight != 0 {
			return nil, fmt.Errorf("penalty %d is not quadratic; use lsq.Solve", i)
		}
		terms = append(terms, t)
	}
	// One iteration puts the problem through all of Solve's checks, the dot test among them.
	if _, err := lsq.Solve(context.Background(), p, lsq.Settings{MaxIterations: 1}); err != nil {
		return nil, err
	}

	q := &quadratic{partial: make([]float64, n)}
	q.add(lsq.Term{L: p.A, Target: p.B, Weight: 1})
	copy(q.squares[0].weights, p.Weights)
	for _, t := range terms {
		if t.Weight != 0 {
			q.add(t)
		}
	}
	return q, nil
}

func (q *quadratic) add(t lsq.Term) {
	if t.L == nil {
		t.L = operators.Identity(len(q.partial))
	}
	rows, _ := t.L.Dims()
	q.squares = append(q.squares, square{t.L, vec.Fill(make([]float64, rows), t.Weight), t.Target, make([]float64, rows)})
}

func (q *quadratic) value(x []float64) float64 {
	q.mu.Lock()
	defer q.mu.Unlock()
	if q.failed(q.visit(x)) {
		return math.NaN()
	}
	return q.sum / 2
}

func (q *quadratic) gradient(g, x []float64) {
	q.mu.Lock()
	defer q.mu.Unlock()
	if q.failed(q.visit(x)) || q.failed(q.adjoint(g)) {
		vec.Fill(g, math.NaN())
	}
}

func (q *quadratic) hessian(h *mat.SymDense, x []float64) {
	q.mu.Lock()
	defer q.mu.Unlock()
	unit, column := make([]float64, len(x)), make([]float64, len(x))
	for j := range x {
		unit[j] = 1
		if q.failed(q.apply(unit, false)) || q.failed(q.adjoint(column)) {
			vec.Fill(column, math.NaN())
		}
		unit[j] = 0
		for i, v := range column[:j+1] {
			h.SetSym(i, j, v)
		}
	}
}

// status reports a failure once, so that the problem can serve another run.
func (q *quadratic) status() (optimize.Status, error) {
	q.mu.Lock()
	defer q.mu.Unlock()
	err := q.err
	if q.err = nil; err != nil {
		return optimize.Failure, fmt.Errorf("smooth: %w", err)
	}
	return optimize.NotTerminated, nil
}

func (q *quadratic) failed(err error) bool {
	if q.err == nil {
		q.err = err
	}
	return err != nil
}

// visit brings the residuals to x.
func (q *quadratic) visit(x []float64) error {
	if len(q.at) > 0 && slices.Equal(q.at, x) {
		return nil
	}
	err := q.apply(x, true)
	if err == nil {
		q.at = append(q.at, x...)
	}
	return err
}

// apply sets the pulls and their sum of squares at x, with or without the targets.
func (q *quadratic) apply(x []float64, targets bool) error {
	if len(x) != len(q.partial) {
		return fmt.Errorf("x has %d values, but the operator has %d columns", len(x), len(q.partial))
	}
	q.at, q.sum = q.at[:0], 0
	for _, s := range q.squares {
		if err := s.op.Apply(s.pull, x); err != nil {
			return err
		}
		if targets && s.target != nil {
			vec.AddScaled(s.pull, -1, s.target)
		}
		var sum [1]float64
		for i, w := range s.weights {
			r := 0.0
			if w != 0 { // A datum that is left out may be NaN.
				r = w * s.pull[i]
			}
			sum[0] += r * r
			s.pull[i] = w * r
		}
		if group := operators.GroupOf(s.op); group != nil {
			if err := group.Sum(sum[:]); err != nil {
				return err
			}
		}
		q.sum += sum[0]
	}
	return nil
}

// adjoint sets g to the sum of the pulls, each taken back through its operator.
func (q *quadratic) adjoint(g []float64) error {
	if len(g) != len(q.partial) {
		return fmt.Errorf("the gradient has %d values, but the operator has %d columns", len(g), len(q.partial))
	}
	clear(g)
	for _, s := range q.squares {
		if err := s.op.Adjoint(q.partial, s.pull); err != nil {
			return err
		}
		vec.AddScaled(g, 1, q.partial)
	}
	return nil
}
