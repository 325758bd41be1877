package lsq

import "github.com/cauchy/cauchy/internal/kernels/vec"

// CGLS is conjugate gradients on the normal equations: its iterate k has the
// least residual in the span of the first k gradients.
//
// It takes the same path as [LSQR] in exact arithmetic, and about κ(A)
// iterations. Pick it to compare with other toolkits' CGLS.
type CGLS struct{}

// Name returns "cgls".
func (CGLS) Name() string { return "cgls" }

// Handles returns no features.
func (CGLS) Handles() Feature { return 0 }

// Start implements [Method].
func (CGLS) Start(sys *System) (Iteration, error) {
	c := &cgls{descent: newDescent(sys), p: sys.ModelVector(), q: sys.DataVector()}
	copy(c.p, c.z)
	return c, nil
}

type cgls struct {
	descent
	p, q []float64 // The direction, and A times it.
}

func (c *cgls) Step() error {
	// The textbook has gᵀz for gᵀp. They are equal until rounding takes over,
	// and then only this one keeps the iteration from diverging.
	slope := vec.Dot(c.g, c.p)
	step := ratio(slope, c.sys.applySquared(c.q, c.p))
	c.sys.Advance(step, c.p)

	previous := c.gz
	c.lookDownhillFrom(c.sys.addToData(c.r, -step, c.q))
	vec.Combine(c.p, 1, c.z, c.gz/previous, c.p)
	return nil
}

func (c *cgls) Memory() Memory { return c.descent.Memory().with(nil, c.p) }
