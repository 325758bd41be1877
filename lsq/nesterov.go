package lsq

import (
	"math"

	"github.com/cauchy/cauchy/internal/kernels/vec"
)

// Nesterov is the accelerated gradient method: it takes each gradient step from
// a point ahead of x, along the last move. Its momentum restarts whenever it
// carries uphill (O'Donoghue and Candès, 2015), so it needs no parameter.
//
// It needs a small multiple of κ(A) iterations, and is the default for a
// constraint other than bounds.
type Nesterov struct{}

// Name returns "nesterov".
func (Nesterov) Name() string { return "nesterov" }

// Handles returns Constraints.
func (Nesterov) Handles() Feature { return Constraints }

// Start implements [Method].
func (Nesterov) Start(sys *System) (Iteration, error) {
	f, err := newFixedStep(sys, 0, 1)
	return &nesterov{fixedStep: f, y: sys.ModelVector(), landing: sys.ModelVector(), t: 1}, err
}

// FISTA is [Nesterov] with a penalty's proximal map after each gradient step
// (Beck and Teboulle, 2009). It is the default for an L1 penalty on x.
type FISTA struct{}

// Name returns "fista".
func (FISTA) Name() string { return "fista" }

// Handles returns Constraints and Proximal.
func (FISTA) Handles() Feature { return Constraints | Proximal }

// Start implements [Method].
func (FISTA) Start(sys *System) (Iteration, error) { return Nesterov{}.Start(sys) }

type nesterov struct {
	fixedStep
	y       []float64
	landing []float64 // Where a plain gradient step from the last iterate lands.
	t, beta float64
}

func (n *nesterov) Step() error {
	// The gradient is affine in x, so the step from the point ahead is an
	// extrapolation of two plain steps, and needs no product of its own.
	copy(n.y, n.landing)
	vec.Combine(n.landing, 1, n.sys.X, n.step, n.z)
	vec.Combine(n.y, 1+n.beta, n.landing, -n.beta, n.y)
	n.sys.Prox(n.y, n.step)

	uphill := !n.sys.smooth() && n.turnsBack()
	n.moveTo(n.y)
	if uphill || n.sys.smooth() && vec.Dot(n.g, n.back) > 0 {
		n.t = 1
	}
	next := (1 + math.Sqrt(1+4*n.t*n.t)) / 2
	n.t, n.beta = next, (n.t-1)/next
	return nil
}

func (n *nesterov) reweigh(int, float64) { n.t, n.beta = 1, 0 }

// turnsBack reports whether the step from the point ahead to y opposes the move
// from x to y: whether y is inside the sphere that has those two as its poles.
func (n *nesterov) turnsBack() bool {
	fromCentre := sized(&n.sys.trial, len(n.y))
	vec.Combine(fromCentre, 1, n.y, -1, n.sys.X)
	vec.AddScaled(fromCentre, n.beta/2, n.back)
	return n.sys.squaredLength(fromCentre) < n.beta*n.beta/4*n.sys.squaredLength(n.back)
}

func (n *nesterov) Memory() Memory {
	return n.descent.Memory().with(scalars(&n.t, &n.beta), n.back, n.landing)
}
