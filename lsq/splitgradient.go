package lsq

import (
	"errors"
	"math"

	"github.com/cauchy/cauchy/internal/kernels/pool"
	"github.com/cauchy/cauchy/internal/kernels/vec"
)

// SplitGradient (Lantéri, Roche and Aime 2002) is [RichardsonLucy] with smooth penalties,
// whose gradients are V − U for positive parts that [Term.SplitGradient] gives:
//
//	x ← x · (Aᵀ(w²·b/μ) + U) / (Aᵀw² + V)
//
// Each update is carried on by momentum in ln x, so x stays positive. The momentum is
// strong from the first steps, and dropped whenever it leads uphill (O'Donoghue and
// Candès 2015). It is the default for such penalties, and the leanest method for counts.
// [Progress] has as its Optimality the root mean square, over the flux, of the share
// by which the update changes x.
type SplitGradient struct{}

// Name returns "sgm".
func (SplitGradient) Name() string { return "sgm" }

// Handles returns what [RichardsonLucy] does, and penalties, of which it takes those
// that have a SplitGradient.
func (SplitGradient) Handles() Feature { return Bounds | SmoothMisfit | Proximal | Composite }

// Start implements [Method].
func (m SplitGradient) Start(sys *System) (_ Iteration, err error) {
	s := &splitGradient{sys: sys, splits: make([]func(int, []float64, []float64), len(sys.terms))}
	for _, t := range sys.terms {
		if t.SplitGradient == nil || t.L != nil || t.Target != nil {
			return nil, errors.New("method sgm needs penalties on x itself that have a SplitGradient, and no others; use pdhg")
		}
	}
	if s.counts, err = newCounts(sys, m.Name()); err != nil {
		return nil, err
	}
	s.y, s.next, s.previous = sys.DataVector(), sys.ModelVector(), sys.ModelVector()
	if s.sensitivity, err = s.counts.sensitivity(sys, s.y, m.Name()); err != nil {
		return nil, err
	}
	s.counts.startPositive(sys, s.sensitivity)
	copy(s.previous, sys.X)
	s.shares = make([]updateShare, pool.Parts(len(sys.X), elementGrain))
	s.prepare()
	return s, nil
}

type splitGradient struct {
	norms
	balance
	sys            *System
	counts         counts
	sensitivity, y []float64
	next, previous []float64 // The update of X, and the one before.
	run            float64   // The steps since the momentum was dropped.
	uphill         bool

	splits []func(first int, xU, v []float64)
	shares []updateShare
}

// updateChunk is how many unknowns have their forces gathered at a time, within the cache.
const updateChunk = 512

// An updateShare is one core's work space, and its sums.
type updateShare struct {
	xU, v, push [updateChunk]float64
	balance
	squares, descent float64
}

// prepare finds the update of X.
func (s *splitGradient) prepare() {
	sys := s.sys
	sys.Apply(s.y, sys.X)
	s.residual = s.counts.ratios(sys, s.y, s.y)
	sys.Adjoint(s.next, s.y)
	x := sys.X
	if sys.units.x != 1 {
		x = sized(&sys.trial, len(x))
		vec.Scale(x, sys.units.x, sys.X)
	}
	for k, t := range sys.terms {
		s.splits[k] = t.SplitGradient(x)
	}
	updateLoop.Run(len(s.shares), s)
	var squares, descent float64
	s.balance = balance{}
	for i := range s.shares {
		share := &s.shares[i]
		s.join(share.balance)
		squares, descent = squares+share.squares, descent+share.descent
	}
	s.gradient, s.uphill = math.Sqrt(ratio(squares, s.flux)), descent < 0
}

var updateLoop = pool.NewLoop(func(s *splitGradient, part pool.Part) float64 {
	share, units := &s.shares[part.Index], s.sys.units
	share.balance, share.squares, share.descent = balance{}, 0, 0
	for first, end := part.Range(len(s.next)); first < end; first += updateChunk {
		n := min(updateChunk, end-first)
		x, next, push := s.sys.X[first:][:n], s.next[first:][:n], s.sensitivity[first:][:n]
		vec.MulHere(next, next, x)
		for k, split := range s.splits {
			weight := s.sys.terms[k].Weight
			split(first, share.xU[:n], share.v[:n])
			vec.CombineHere(next, 1, next, weight/units.b, share.xU[:n])
			vec.CombineHere(share.push[:n], 1, push, weight/units.a, share.v[:n])
			push = share.push[:n]
		}
		share.update(next, x, push, s.previous[first:][:n])
	}
	return 0
})

// update turns next from x times the pull into the update.
func (u *updateShare) update(next, x, push, previous []float64) {
	sums, squares, descent := u.balance, u.squares, u.descent
	next, push, previous = next[:len(x)], push[:len(x)], previous[:len(x)]
	for j, x := range x {
		flux, pulled := x*push[j], next[j]
		if flux <= 0 {
			next[j] = x
			continue
		}
		if pulled < leastFactor*flux {
			pulled = leastFactor * flux
		}
		factor := pulled / flux
		sums.add(1, pulled, flux)
		next[j] = flushed(x * factor)
		squares += (pulled - flux) * (factor - 1)
		descent += (factor - 1) * push[j] * (next[j] - previous[j])
	}
	u.balance, u.squares, u.descent = sums, squares, descent
}

// leastFactor keeps an unknown from the zero that it could never leave.
const leastFactor = 1e-6

func (s *splitGradient) Step() error {
	if s.uphill {
		s.run = 0
	}
	// Nesterov's schedule, but for a quick rise to 0.9 at first.
	s.run++
	momentum := max(min(s.run/3, 0.9), s.run/(s.run+3))
	momentumLoop.Run(len(s.shares), extrapolation{s.sys.X, s.next, s.previous, momentum})
	s.next, s.previous = s.previous, s.next
	s.prepare()
	return nil
}

type extrapolation struct {
	x, next, previous []float64
	momentum          float64
}

// momentumLoop sets x to next·(next/previous)^momentum, by the power's Padé approximant
// and within a factor of 2.
var momentumLoop = pool.NewLoop(func(e extrapolation, part pool.Part) float64 {
	lo, hi := part.Range(len(e.x))
	x, previous := e.x[lo:hi], e.previous[lo:hi]
	for j, next := range e.next[lo:hi] {
		sum, change := next+previous[j], e.momentum*(next-previous[j])
		factor := (sum + change) / (sum - change)
		if factor > 2 {
			factor = 2
		} else if !(factor > 0.5) {
			factor = 0.5
		}
		x[j] = next * factor
	}
	return 0
})

func (s *splitGradient) Memory() Memory { return Memory{}.with(scalars(&s.run), s.previous) }

func (s *splitGradient) restored() error {
	s.prepare()
	return s.sys.err
}
