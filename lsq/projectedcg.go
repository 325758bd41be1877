package lsq

import (
	"math"

	"github.com/cauchy/cauchy/internal/kernels/vec"
)

// ProjectedCG minimises within bounds. It runs conjugate gradients on the
// unknowns that are off their bounds, projects a step that crosses bounds, and
// frees bound unknowns once they pull harder than the free ones.
//
// It is the default for bounds: it descends at every step, and converges as
// [CGLS] does once it has found which bounds hold.
type ProjectedCG struct{}

// Name returns "projected-cg".
func (ProjectedCG) Name() string { return "projected-cg" }

// Handles returns Bounds.
func (ProjectedCG) Handles() Feature { return Bounds }

// Start implements [Method].
func (ProjectedCG) Start(sys *System) (Iteration, error) {
	return newProjectedCG(newDescent(sys), sys.box()), nil
}

func newProjectedCG(d descent, limits box) *projectedCG {
	sys := d.sys
	return &projectedCG{
		descent: d, box: limits, q: sys.DataVector(),
		p: sys.ModelVector(), y: sys.ModelVector(), d: sys.ModelVector(), oldZ: sys.ModelVector(),
	}
}

type projectedCG struct {
	descent
	box
	p, q   []float64 // The direction, and A times it.
	y, d   []float64 // A trial point, and the move to it.
	oldZ   []float64 // The last z, on the unknowns that could move.
	oldGZ  float64
	steady float64 // Steps since an unknown met or left a bound.
}

func (c *projectedCG) Step() error {
	sys := c.sys
	slope := c.direct()
	sys.Apply(c.q, c.p)
	curvature := sys.DataDot(c.q, c.q)
	step, room := ratio(slope, curvature), c.room(sys.X, c.p)

	if c.steady++; step >= room {
		c.steady = 0
		if c.searchProjected(step, room, room*(slope-room*curvature/2)) {
			c.lookDownhill()
			return nil
		}
		step = room
		sys.Apply(c.q, c.p)
	}
	if sys.err == nil {
		c.advance(sys.X, sys.X, step, c.p)
	}
	vec.AddScaled(c.r, -step, c.q)
	c.lookDownhill()
	return nil
}

// restart forgets the earlier directions.
func (c *projectedCG) restart() {
	clear(c.p)
	clear(c.oldZ)
	c.oldGZ, c.steady = 0, 0
}

// unbalanced returns the length of the gradient, without what pushes against a bound.
func (c *projectedCG) unbalanced() float64 {
	var squares float64
	for j, gj := range c.g {
		if x := c.sys.X[j]; gj > 0 && x < c.upper[j] || gj < 0 && x > c.lower[j] {
			squares += gj * c.z[j]
		}
	}
	return math.Sqrt(max(squares, 0))
}

// direct makes p the next conjugate direction, and returns the slope gᵀp.
func (c *projectedCG) direct() float64 {
	x, g, z, lower, upper := c.sys.X, c.g, c.z, c.lower, c.upper
	var free, held, overlap, carried float64
	for j, gj := range g {
		if x[j] > lower[j] && x[j] < upper[j] {
			free, overlap, carried = free+gj*z[j], overlap+gj*c.oldZ[j], carried+gj*c.p[j]
		} else if gj > 0 && x[j] < upper[j] || gj < 0 && x[j] > lower[j] {
			held += gj * z[j]
		}
	}
	// While the bounds are changing anyway, freeing more of them loses nothing.
	release := held > free || held > 0 && c.steady == 0
	if release {
		free, c.steady = free+held, 0
	}
	// Polak-Ribière keeps some momentum through changes of bounds. When they end,
	// one restart makes the directions truly conjugate.
	beta := max(0, ratio(free-overlap, c.oldGZ))
	if c.steady == 2 || free+beta*carried < free/2 {
		beta = 0
	}
	for j, gj := range g {
		switch {
		case x[j] > lower[j] && x[j] < upper[j]:
			c.oldZ[j], c.p[j] = z[j], z[j]+beta*c.p[j]
		case release && (gj > 0 && x[j] < upper[j] || gj < 0 && x[j] > lower[j]):
			c.oldZ[j], c.p[j] = z[j], z[j]
		default:
			c.oldZ[j], c.p[j] = 0, 0
		}
	}
	c.oldGZ = free
	return free + beta*carried
}

// searchProjected backs off along the projected path, from step down to room,
// and moves to the first point that gains more than stopping at room would.
func (c *projectedCG) searchProjected(step, room, gainAtRoom float64) (moved bool) {
	sys := c.sys
	for ; step > room && sys.err == nil; step /= 3 {
		c.advance(c.y, sys.X, step, c.p)
		vec.Combine(c.d, 1, c.y, -1, sys.X)
		sys.Apply(c.q, c.d)
		slope := vec.Dot(c.g, c.d)
		if gain := slope - sys.DataDot(c.q, c.q)/2; gain >= max(gainAtRoom, slope/10) {
			sys.moveTo(c.y)
			vec.AddScaled(c.r, -1, c.q)
			return true
		}
	}
	return false
}

func (c *projectedCG) Memory() Memory {
	return c.descent.Memory().with(scalars(&c.oldGZ, &c.steady), c.p, c.oldZ)
}
