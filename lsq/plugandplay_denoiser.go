package lsq

import (
	"math"

	"github.com/cauchy/cauchy/internal/kernels/vec"
)

// A denoiserIteration is [PlugAndPlay] with a user's denoiser.
type denoiserIteration struct {
	annealing
	z, q  []float64 // The denoiser's output, and the constraint's part of u.
	input []float64 // The denoiser's last.

	guess, rho          float64
	leastMove, lastGain float64
}

func newDenoiserIteration(a annealing) *denoiserIteration {
	const coldSteps = 8
	sys := a.sys
	d := &denoiserIteration{annealing: a, z: sys.ModelVector(), q: sys.ModelVector(), input: sys.ModelVector(), leastMove: math.MaxFloat64}
	flat := d.contrast() == 0
	if flat {
		d.level()
		d.steps = -coldSteps
	}
	d.measureGain(vec.Fill(d.next, 1))
	d.guess = d.unexplained()
	d.data = newCGStep(d.misfit)
	d.data.begin(d.r)
	d.residual = sys.dataNorm(d.r)
	d.gradient = sys.norm * max(d.residual, d.noise())
	return d
}

func (d *denoiserIteration) Step() error {
	sys := d.sys
	if d.steps < annealedSteps {
		d.rho, d.guess = square(d.noise()/d.sigma(d.steps, d.guess)), d.guess/2
	}
	d.misfit.touch(d.r)
	d.fitData(d.rho)
	move := math.Sqrt(vec.SquaredDistance(d.u, d.input))
	copy(d.input, d.u)

	// Dykstra's correction q makes the two maps add up to that of their sum.
	vec.Combine(d.z, 1, d.u, -1, d.q)
	sys.termProx(sys.terms[d.term], d.z, sys.units.x, 1/d.rho, nil)
	vec.Combine(d.next, 1, d.z, 1, d.q)
	if sys.project != nil {
		copy(d.q, d.next)
		sys.Project(d.next)
		vec.AddScaled(d.q, -1, d.next)
	}
	d.settle(d.rho)
	d.gradient = d.rho * move
	if d.steps <= annealedSteps {
		d.lastGain = d.steps
	} else if move < d.leastMove {
		d.leastMove, d.lastGain = move, d.steps
	}
	return nil
}

// onSchedule ends an iteration that is not on its way to a fixed point. With a true
// proximal map, the input moves less at every step (He and Yuan 2015).
func (d *denoiserIteration) onSchedule() (status Status, over, decides bool) {
	const patience = 10
	wanders := d.steps-d.lastGain > patience && d.gradient > 1e-9*d.rho*vec.Norm(d.input)
	return NoiseLevel, wanders, wanders || d.steps < annealedSteps
}

func (d *denoiserIteration) duals() (misfit dualPair, penalties []dualPair, constraint dualPair) {
	vec.Combine(d.next, 1, d.u, -1, d.q)
	if d.sys.project != nil {
		constraint = dualPair{d.sys.X, d.q, d.rho}
	}
	return misfit, []dualPair{{d.z, d.next, d.rho}}, constraint
}

// reweigh keeps σ, and the multipliers in proportion to the weight.
func (d *denoiserIteration) reweigh(_ int, factor float64) {
	d.rho, d.leastMove, d.lastGain = d.rho*factor, math.MaxFloat64, d.steps
}

func (d *denoiserIteration) Memory() Memory {
	return d.memory().with(scalars(&d.guess, &d.rho, &d.leastMove, &d.lastGain), d.z, d.q, d.input)
}
