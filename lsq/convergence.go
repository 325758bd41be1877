package lsq

import (
	"cmp"
	"math"

	"github.com/cauchy/cauchy/internal/kernels/vec"
)

const (
	epsilon          = 0x1p-52
	defaultTolerance = 1e-10

	// looseTolerance is the default of the methods whose last digits come slowly.
	looseTolerance = 1e-4
)

// A judge follows a method's own figures, which cost nothing. They say when X is
// worth an audit, and when the iteration can go no further.
type judge struct {
	sys       *System
	tolerance float64
	dataSize  float64 // ‖b‖

	// fitSuffices says that a zero residual is the minimum. It is not with a
	// penalty, nor under ADMM, whose residual is that of an infeasible point.
	fitSuffices bool

	fitMargin float64 // Unless 0, the share of the tolerance that a small residual must meet.

	iteration Iteration

	firstResidual              float64
	bestResidual, bestGradient float64
	steps, lastGain            float64 // Counts of iterations.
}

// reset starts a fresh record.
func (j *judge) reset(iteration Iteration) {
	_, split := iteration.(dualIteration)
	j.iteration, j.fitSuffices = iteration, j.sys.quadratic() && !split
	j.firstResidual, _ = iteration.Norms()
	j.steps, j.lastGain = 0, 0
	j.bestResidual, j.bestGradient = math.Inf(1), math.Inf(1)
}

// optimality estimates the figure that the tolerance bounds, after that many steps.
func (j *judge) optimality(residual, gradient, steps float64) float64 {
	if gradient == 0 {
		return 0
	}
	if _, own := j.iteration.(selfAuditing); own {
		return gradient
	}
	size, norm := cmp.Or(j.dataSize, j.firstResidual, 1), j.sys.norm
	if robust, ok := j.iteration.(interface{ forces() float64 }); ok && j.sys.misfit != nil {
		// The residual's norm may be all outliers, but the forces are bounded.
		return gradient / (norm * robust.forces()) * min(1, residual/(residualFloor*size))
	}
	if !j.fitSuffices {
		return gradient / (norm * max(residual, residualFloor*size))
	}
	if krylov, ok := j.iteration.(interface{ normGrowth(steps float64) float64 }); ok {
		norm *= krylov.normGrowth(steps)
	}
	return min(residual/size/cmp.Or(j.fitMargin, 1), gradient/(norm*residual))
}

// verdict reports whether this iterate deserves an audit, and whether the iteration
// is spent. An audit is due at the tolerance, and then at each further digit, and
// four times whenever the iterations double.
func (j *judge) verdict(residual, gradient float64) (promising, spent bool) {
	optimality := j.optimality(residual, gradient, j.steps)
	if optimality <= j.tolerance {
		digits := func(optimality float64) float64 { return math.Floor(math.Log10(j.tolerance / optimality)) }
		before := j.optimality(j.bestResidual, j.bestGradient, j.steps-1)
		periodic := math.Mod(j.steps, math.Ldexp(1, math.Ilogb(j.steps+64)-2)) == 0
		promising = periodic || !(digits(optimality) <= digits(before))
	}
	j.steps++
	if residual < j.bestResidual*(1-8*epsilon) || gradient < j.bestGradient {
		j.bestResidual, j.bestGradient = min(j.bestResidual, residual), min(j.bestGradient, gradient)
		j.lastGain = j.steps
	}
	// Past this point a Krylov method starts to fit its own rounding errors.
	exhausted := optimality <= 4*epsilon || residual <= epsilon*j.firstResidual && j.fitSuffices
	// A long plateau alone is normal on an ill-conditioned problem.
	stuck := j.steps-j.lastGain > 20+j.steps/5 && j.bestGradient <= j.gradientNoise()
	// A factor of a singular matrix magnifies rounding errors, which in the end take over.
	overrun := j.fitMargin > 0 && gradient > 30*j.bestGradient && j.bestGradient < 1e-6*j.sys.norm*j.firstResidual
	if _, krylov := j.iteration.(interface{ normGrowth(steps float64) float64 }); krylov && j.sys.inverse != nil && j.sys.metric == nil {
		overrun = overrun || gradient > 1e3*j.bestGradient && j.bestGradient < 1e-11*j.sys.norm*residual
	}
	return promising, exhausted || stuck || overrun
}

// gradientNoise is the size of the rounding error in a computed gradient.
func (j *judge) gradientNoise() float64 {
	return 64 * epsilon * j.sys.norm * (j.sys.plainNorm*vec.Norm(j.sys.X) + j.firstResidual + j.dataSize)
}

// startedFar reports whether the start was so far off that its rounding errors
// still show in the result, which a second run from there removes.
func (j *judge) startedFar(residual float64) bool {
	return j.dataSize > 0 && j.firstResidual > 1e3*(j.dataSize+residual)
}
