package lsq

import (
	"github.com/cauchy/cauchy/internal/kernels/vec"
)

// RichardsonLucy (Richardson 1972, Lucy 1974) is expectation maximization for counts b
// of means μ = A x + background, where A has no negative entry:
//
//	x ← x · Aᵀ(w²·b/μ) / Aᵀw²
//
// It minimises the Poisson misfit over x ≥ 0, and without a Misfit it takes the data as
// counts on no background. A start of zero is replaced by a constant; in any other,
// zeros stay zero. The minimum fits the noise, so set MaxIterations or Stop. With a
// negative Tolerance it makes exactly MaxIterations.
//
// From the second on, each update is carried further along the last move (Biggs and
// Andrews 1997), which saves most of the iterations.
type RichardsonLucy struct {
	// Plain turns that acceleration off.
	Plain bool
}

// Name returns "rl", or "rl-plain".
func (m RichardsonLucy) Name() string {
	if m.Plain {
		return "rl-plain"
	}
	return "rl"
}

// Handles returns Bounds and SmoothMisfit, of which it takes x ≥ 0 and Poisson's.
func (RichardsonLucy) Handles() Feature { return Bounds | SmoothMisfit }

// Start implements [Method].
func (m RichardsonLucy) Start(sys *System) (_ Iteration, err error) {
	l := &richardsonLucy{sys: sys}
	if l.counts, err = newCounts(sys, m.Name()); err != nil {
		return nil, err
	}
	l.y, l.next = sys.DataVector(), sys.ModelVector()
	if l.sensitivity, err = l.counts.sensitivity(sys, l.y, m.Name()); err != nil {
		return nil, err
	}
	if !m.Plain {
		l.previous, l.change = sys.ModelVector(), sys.ModelVector()
	}
	l.counts.startPositive(sys, l.sensitivity)
	l.prepare()
	return l, nil
}

type richardsonLucy struct {
	norms
	balance
	sys            *System
	counts         counts
	sensitivity, y []float64
	next           []float64 // The update of X.

	// The update before that, and what it added. They are nil in the plain iteration.
	previous, change []float64
}

// prepare finds the update of X.
func (l *richardsonLucy) prepare() {
	sys := l.sys
	sys.Apply(l.y, sys.X)
	l.residual = l.counts.ratios(sys, l.y, l.y)
	sys.Adjoint(l.next, l.y)
	var sums balance
	for j, x := range sys.X {
		pull, push := max(l.next[j], 0), l.sensitivity[j]
		if l.next[j] = x; push > 0 {
			sums.add(x, pull, push)
			l.next[j] = flushed(x * pull / push)
		}
	}
	l.balance, l.gradient = sums, sums.backwardError()
}

// flushed keeps a value that shrinks for ever out of the slow subnormal numbers.
func flushed(x float64) float64 {
	if x > 0 && x < 1e-150 {
		return 1e-150
	}
	return x
}

func (l *richardsonLucy) Step() error {
	if l.previous == nil {
		l.sys.moveTo(l.next)
	} else {
		l.extrapolate()
	}
	l.prepare()
	return nil
}

// extrapolate goes beyond the update, the further the more it repeats the one before.
func (l *richardsonLucy) extrapolate() {
	x := l.sys.X
	var agreement float64
	squares := vec.Dot(l.change, l.change)
	for j, next := range l.next {
		agreement += (next - x[j]) * l.change[j]
		l.change[j] = next - x[j]
	}
	alpha := min(max(ratio(agreement, squares), 0), 1)
	for j, next := range l.next {
		// The paper clips at 0, from where no factor could bring an unknown back.
		if x[j] = next + alpha*(next-l.previous[j]); x[j] < next/2 {
			x[j] = next
		}
	}
	copy(l.previous, l.next)
}

func (l *richardsonLucy) Memory() Memory { return Memory{}.with(nil, l.previous, l.change) }

func (l *richardsonLucy) restored() error {
	l.prepare()
	return l.sys.err
}
