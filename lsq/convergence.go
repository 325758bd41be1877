package lsq

import (
	"cmp"
	"math"

	"github.com/cauchy/cauchy/internal/kernels/vec"
)

const (
	epsilon          = 0x1p-52
	defaultTolerance = 1e-10

	// splittingTolerance is looser because ADMM's last digits come slowly.
	splittingTolerance = 1e-4
)

// A judge decides when an iteration has converged or stalled.
type judge struct {
	sys       *System
	tolerance float64
	dataSize  float64 // ‖b‖

	// fitSuffices says that a zero residual is the minimum. It is not with a
	// penalty, nor under ADMM, whose residual is that of an infeasible point.
	fitSuffices bool

	// bidiagonal gives the tolerance the meaning that it has in other LSQR and LSMR
	// codes. Their ‖A‖ is the Frobenius norm of the bidiagonal so far, about √k‖A‖₂.
	bidiagonal bool

	firstResidual              float64
	bestResidual, bestGradient float64
	steps, lastGain            float64 // Counts of iterations.
}

// reset starts a fresh record, for an iteration that starts with this residual.
func (j *judge) reset(residual float64) {
	j.firstResidual, j.steps, j.lastGain = residual, 0, 0
	j.bestResidual, j.bestGradient = math.Inf(1), math.Inf(1)
}

// optimality is the smaller of the two figures that the tolerance bounds.
func (j *judge) optimality(residual, gradient float64) float64 {
	if gradient == 0 {
		return 0
	}
	size := cmp.Or(j.dataSize, j.firstResidual, 1)
	if !j.fitSuffices {
		return gradient / (j.sys.norm * max(residual, 1e-4*size))
	}
	norm := j.sys.norm
	if j.bidiagonal {
		norm *= math.Sqrt(max(j.steps, 1))
	}
	return min(residual/size, gradient/(norm*residual))
}

// verdict reports whether the iteration should end at this iterate, and why.
func (j *judge) verdict(residual, gradient float64) (status Status, over bool) {
	optimality := j.optimality(residual, gradient)
	if optimality <= max(j.tolerance, 0) {
		return Converged, true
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
	return Stalled, exhausted || stuck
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
