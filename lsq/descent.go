package lsq

import (
	"math"

	"github.com/cauchy/cauchy/internal/kernels/vec"
)

// descent is the state that gradient methods share: the residual at X, and the
// way downhill from there.
type descent struct {
	norms
	sys *System
	r   []float64 // b − A x
	g   []float64 // Aᵀr, the negative gradient
	z   []float64 // M⁻¹g
	gz  float64   // gᵀz
}

func newDescent(sys *System) descent {
	d := descent{sys: sys, r: sys.newResidual(), g: sys.ModelVector()}
	d.z = sys.preconditioned(d.g)
	d.lookDownhill()
	return d
}

// lookDownhill brings everything else up to date with r, for one Adjoint.
func (d *descent) lookDownhill() { d.lookDownhillFrom(d.sys.DataDot(d.r, d.r)) }

// lookDownhillFrom is lookDownhill for a caller that knows ‖r‖².
func (d *descent) lookDownhillFrom(squaredResidual float64) {
	sys := d.sys
	if sys.Adjoint(d.g, d.r); sys.err != nil || sys.inverse != nil || &d.z[0] != &d.g[0] || !sys.stack.bare() {
		d.measure(squaredResidual)
		return
	}
	d.gz = sys.stack.data().squares
	d.takeNorms(squaredResidual)
}

// measure brings everything else up to date with g and ‖r‖².
func (d *descent) measure(squaredResidual float64) {
	d.gz = d.sys.Precondition(d.z, d.g)
	d.takeNorms(squaredResidual)
}

func (d *descent) takeNorms(squaredResidual float64) {
	d.residual, d.gradient = math.Sqrt(squaredResidual), math.Sqrt(d.gz)
	if !d.sys.smooth() {
		d.gradient = d.sys.GradientNorm(d.g, d.z)
	}
}

// ratio is a/b, or 0 where a direction is so short that b has underflowed.
func ratio(a, b float64) float64 {
	if b == 0 {
		return 0
	}
	return a / b
}

// aim sets y to the projection of x + reach·z, and dir to y − x. It returns the
// rate gᵀdir at which the objective falls along dir, and dirᵀM dir.
func (d *descent) aim(dir, y []float64, reach float64) (slope, length float64) {
	size := vec.Combine(y, 1, d.sys.X, reach, d.z)
	if d.sys.project == nil {
		vec.Scale(dir, reach, d.z)
		return reach * d.gz, reach * reach * d.gz
	}
	d.sys.Project(y)
	vec.Combine(dir, 1, y, -1, d.sys.X)
	length = d.sys.squaredLength(dir)
	// Near a constrained minimum g is large across the boundary, and rounding
	// swamps gᵀdir. A projection guarantees at least length/reach.
	noise := 8 * epsilon * math.Sqrt(size) * vec.Norm(d.g)
	return max(vec.Dot(d.g, dir)-noise, length/reach), length
}

// nextReach returns the step that suits the curvature ‖A d‖² just met along a
// direction d of the given squared length.
func (s *System) nextReach(length, curvature float64) float64 {
	if length == 0 {
		return s.safeStep()
	}
	return min(length/curvature, 1e12*s.safeStep())
}

func (d *descent) Memory() Memory {
	m := Memory{scalars(&d.residual, &d.gradient, &d.gz), [][]float64{d.g}, [][]float64{d.r}}
	if d.sys.inverse != nil {
		m.Model = append(m.Model, d.z)
	}
	return m
}
