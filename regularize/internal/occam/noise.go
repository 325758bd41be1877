package occam

import (
	"math"
	"slices"

	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/lsq"
)

// estimateNoise lowers the weight until generalised cross-validation levels off, and takes
// σ² = ‖r‖²/(m − tr H) there (Wahba 1983). The residual r is the model's own, since a
// linearization promises fits that the model may never reach.
func (r *run) estimateNoise() error {
	const leastDOF = 0.05                             // Of the data's freedom. With less, they are all but interpolated.
	if r.fall > nearRest/2*r.size() || r.heldBack() { // The misfit is not yet that of this weight.
		return nil
	}
	r.addPoint()
	dof, err := r.residualDOF()
	if err != nil {
		return err
	}
	score, penalty := r.here.misfit/dof, cost(r.penalty(), r.here.v)
	estimate := max(r.here.misfit/math.Sqrt(dof), r.resolution, math.SmallestNonzeroFloat64) / math.Sqrt(r.count)
	// Short steps leave the misfit behind its weight, which levels the score too soon. The estimate then still falls.
	falling := dof > 0.5 && estimate < r.choice.Sigma*math.Exp(levelSlope*r.change)
	if score < r.score || falling {
		r.choice.Sigma = estimate
	}
	// The score is also level while the weight is too high for any detail, but then the penalty grows.
	level := score > r.score*math.Exp(levelSlope*r.change) && (penalty <= r.last.penalty || score > r.score)
	floored := estimate <= r.MinSigma
	if r.choice.Sigma = max(r.choice.Sigma, r.MinSigma); floored {
		r.choice.Sigma = r.MinSigma
	}
	if yielding := r.outliersYield(); (level && !falling || floored) && !yielding || dof < leastDOF || r.here.misfit <= r.resolution || r.position < -maxPosition {
		if r.stage = choosing; r.standsIn() {
			r.dropStandIn()
		}
		return nil
	}
	r.score, r.last.penalty, r.change = min(r.score, score), penalty, -math.Ln2
	r.position += r.change
	return nil
}

// residualDOF estimates 1 − tr H/m for the linearized problem, by fitting random signs z
// (Hutchinson 1990). The objective's least value is ½zᵀ(I − H)z, and converges twice as fast as x.
func (r *run) residualDOF() (float64, error) {
	const enoughSigns, mostProbes = 1000, 16
	probe := r.withoutOutliers(lsq.Problem{A: r.here.jacobian, Weights: r.here.Weights}, r.here)
	for _, t := range append(slices.Clip(r.others), r.penalty()) {
		if t.Prox == nil {
			probe.Penalties = append(probe.Penalties, ready{L: t.L, Weight: t.Weight})
		}
	}
	var left, signs float64
	for seed := uint64(1); seed <= mostProbes && signs < enoughSigns; seed++ {
		probe.B = vec.Normal(len(r.here.Residual), seed)
		for i, w := range weighted(probe.Weights, vec.Fill(make([]float64, len(probe.B)), 1)) {
			if w > 0 {
				probe.B[i] = math.Copysign(1/w, probe.B[i])
				signs++
			}
		}
		res, err := r.solve(probe, nil, fineAccuracy)
		if err != nil {
			return 0, err
		}
		left += 2 * res.Objective
	}
	return max(left/signs, 1e-6), nil
}
