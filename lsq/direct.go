package lsq

import (
	"context"
	"math"
	"slices"

	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/internal/memlimit"
	"github.com/cauchy/cauchy/internal/qr"
)

// The sizes up to which a problem is treated as a dense matrix. Work counts the
// multiplications of one factorization, of which a core makes some 10⁹ a second.
const (
	fewUnknowns  = 32 // Forming so few columns costs about as much as any solve.
	slightWork   = 1 << 22
	mostUnknowns = 2048
	mostWork     = 1 << 32
)

// denseWork returns the cost of factoring the system, or infinity if that cannot be done.
func (s *System) denseWork() float64 {
	n, m := float64(len(s.X)), float64(s.stack.rows)
	for _, t := range s.terms {
		m += float64(t.rows(len(s.X)))
	}
	bytes := 16 * max(m, n) * n // The columns, and their factors.
	if s.group != nil || s.inexactAdjoint || s.stack.data().hi == 0 || n > mostUnknowns || bytes > 1<<24 && bytes > min(float64(memlimit.Bytes())/4, 1<<31) {
		return math.Inf(1)
	}
	return max(m, n) * n * n
}

// small reports whether a factorization costs so little that every audit can make one.
func (s *System) small() bool {
	work := s.denseWork()
	return work <= slightWork || len(s.X) <= fewUnknowns && work <= mostWork
}

// factorizationBudget returns a function that allows as many factorizations as
// are affordable, one for each call.
func (s *System) factorizationBudget() func() bool {
	left := min(4*mostWork/s.denseWork(), 100*float64(len(s.X)+10))
	return func() bool { left--; return left > 0 }
}

// matrix returns the stack as a dense matrix, with more blocks below it.
func (s *System) matrix(below []block) *qr.Matrix {
	if below == nil && s.dense != nil {
		return s.dense
	}
	whole := *s.stack
	whole.blocks = slices.Clone(whole.blocks)
	for _, b := range below {
		whole.add(b, b.hi-b.lo)
	}
	unit, again := make([]float64, whole.cols), make([]float64, whole.rows)
	columns := slices.Collect(slices.Chunk(make([]float64, whole.rows*whole.cols), whole.rows))
	form := func(dst []float64, j int, size float64) {
		if unit[j] = size; s.err == nil {
			s.fail(whole.Apply(dst, unit))
		}
		unit[j] = 0
	}
	var largest float64
	for j, column := range columns {
		form(column, j, 1)
		largest = max(largest, vec.Norm(column))
	}
	// A tiny entry is in small units, or else an FFT's rounding error, which
	// must not be magnified. Only the first is linear in the input.
	tiny := func(v float64) bool { return v != 0 && math.Abs(v) < 1e-13*largest }
	for j, column := range columns {
		if !slices.ContainsFunc(column, tiny) {
			continue
		}
		form(again, j, otherScale)
		for i, v := range column {
			if tiny(v) && math.Abs(again[i]/otherScale-v) > 1e-5*math.Abs(v) {
				column[i] = 0
			}
		}
	}
	matrix := qr.New(columns)
	if below == nil {
		s.dense = matrix
	}
	return matrix
}

// factorable reports whether solveDirectly suits the system.
func (s *System) factorable() bool {
	return len(s.terms) == 0 && s.differentiable() && (s.project == nil || s.bounded != nil) && s.denseWork() <= mostWork
}

// solveDirectly moves X to the minimum by Newton steps from a QR factorization,
// and returns the backward error there. For a square the first step arrives, and
// the others refine it. Each is the shortest, so X stays the nearest to the start.
func (s *System) solveDirectly(ctx context.Context, tolerance float64) (optimality float64) {
	s.reclaim()
	steps, affordable := 4, s.factorizationBudget()
	if s.misfit != nil {
		steps = 300
	}
	more := func() bool { return affordable() && ctx.Err() == nil }
	n := newNewton(s)
	matrix, lower, upper := s.matrix(nil), s.ModelVector(), s.ModelVector()
	for optimality = math.Inf(1); steps > 0 && s.err == nil && more(); steps-- {
		n.linearize()
		for j, x := range s.X {
			lower[j], upper[j] = n.lower[j]-x, n.upper[j]-x
		}
		d, _, _ := matrix.Solve(qr.Problem{Weights: n.weights, B: n.response, Lower: lower, Upper: upper}, more)
		if vec.FirstNonFinite(d) >= 0 {
			break
		}
		n.search(d)
		if optimality = s.audit(nil, tolerance, exact); optimality <= tolerance {
			break
		}
	}
	return optimality
}
