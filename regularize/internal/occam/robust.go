package occam

import (
	"cmp"
	"math"
	"slices"

	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/lsq"
	"github.com/cauchy/cauchy/lsq/nonlinear"
	"github.com/cauchy/cauchy/operators"
)

// In standard deviations: where a loss without a Scale bends, up to where the rules
// trust a datum wholly, and from where not at all.
const bend, trusted, rejected = 2, 3, 5

// spread returns the standard deviation of weighted residuals, from their median or, if the
// tails are heavy, from all that this does not reject.
// It is never under the stated noise, within which no datum is an outlier.
func (o *objective) spread(r []float64) float64 {
	const quartile = 0.6745
	var sizes []float64
	for i, v := range r {
		if o.counts(i) {
			sizes = append(sizes, math.Abs(v))
		}
	}
	slices.Sort(sizes)
	sigma := sizes[len(sizes)/2] / quartile
	kept, _ := slices.BinarySearch(sizes, rejected*sigma)
	sigma = max(sigma, vec.Norm(sizes[:kept])/math.Sqrt(float64(max(kept, 1))))
	return cmp.Or(max(sigma, cmp.Or(o.Sigma, o.MinSigma), o.resolution), 1)
}

// withScale returns a loss of the same kind, or nil if this one has a Scale of its own.
func withScale(loss nonlinear.Loss, scale float64) nonlinear.Loss {
	switch loss {
	case nonlinear.Huber{}:
		return nonlinear.Huber{Scale: scale}
	case nonlinear.SoftL1{}:
		return nonlinear.SoftL1{Scale: scale}
	case nonlinear.Cauchy{}:
		return nonlinear.Cauchy{Scale: scale}
	case nonlinear.Arctan{}:
		return nonlinear.Arctan{Scale: scale}
	}
	return nil
}

// rescaleLoss suits a loss without a Scale to the iterate's residuals (Holland and Welsch 1977).
func (o *objective) rescaleLoss(it *iterate) (err error) {
	if withScale(o.givenLoss, 1) == nil {
		return nil
	}
	o.Problem.Loss = withScale(o.givenLoss, bend*o.spread(weighted(o.Problem.Weights, it.Residual)))
	known := o.Problem
	known.Model = func([]float64) ([]float64, operators.Operator, error) { return it.Predicted, it.Jacobian, nil }
	it.Linearization, err = nonlinear.Linearize(known, it.x[:o.unknowns])
	return err
}

// misfitOf returns a residual's weighted norm. Under a Loss, each outlier counts as a typical datum, unless they are cleared.
func (o *objective) misfitOf(residual []float64) float64 {
	r := weighted(o.Problem.Weights, residual)
	if o.Problem.Loss == nil || o.cleared {
		return vec.Norm(r)
	}
	trust := o.trust(r)
	var squares, count float64
	for i, t := range trust {
		squares, count = squares+t*r[i]*r[i], count+t
	}
	return math.Sqrt(squares / count * o.count)
}

// trust falls from 1 to 0 as a weighted residual goes from trusted to rejected.
// It takes 0.2% off the norm of Gaussian noise.
func (o *objective) trust(r []float64) []float64 {
	sigma, trust := o.spread(r), make([]float64, len(r))
	for i, v := range r {
		if o.counts(i) {
			trust[i] = min(max((rejected-math.Abs(v)/sigma)/(rejected-trusted), 0), 1)
		}
	}
	return trust
}

// outliers lists the data that a Loss has no trust in.
func (o *objective) outliers(it *iterate) (list []int) {
	if o.Problem.Loss == nil {
		return nil
	}
	for i, trust := range o.trust(weighted(o.Problem.Weights, it.Residual)) {
		if trust == 0 && o.counts(i) {
			list = append(list, i)
		}
	}
	return list
}

// withoutOutliers returns the linear problem that a rule should see.
func (o *objective) withoutOutliers(linear lsq.Problem, it *iterate) lsq.Problem {
	if o.Problem.Loss != nil {
		linear.Weights = weighted(o.trust(weighted(o.Problem.Weights, it.Residual)), linear.Weights)
	}
	return linear
}

// outliersYield reports whether the outliers have come nearer since it was last asked.
//
// The few data that see a small, strong body look like blunders to a smooth model.
// But they agree with each other, so they yield to a lower weight, and blunders do not.
func (r *run) outliersYield() bool {
	const yield = 0.85
	residual := weighted(r.Problem.Weights, r.here.Residual)
	before, sigma := r.tail, r.spread(residual)
	r.tail = 0
	for _, i := range r.outliers(r.here) {
		r.tail += math.Log(math.Abs(residual[i]) / (trusted * sigma))
	}
	return r.tail > 0 && (before == 0 || r.tail < yield*before)
}

// testOutliers lowers the weight for a while if there are outliers, before they are given up.
// It reports whether it has begun to. Estimating the noise has done the same.
func (r *run) testOutliers() bool {
	if r.Sigma == 0 || r.tail > 0 || r.unreachable || r.allFitted || r.stage != choosing || r.Choose != nil || !r.outliersYield() {
		return false
	}
	r.stage, r.position = testing, r.position-2*math.Ln2
	return true
}

// reviewOutliers ends that test, or takes it further.
func (r *run) reviewOutliers() {
	if r.fall > nearRest/2*r.size() {
		return
	}
	if r.outliersYield() && r.position > -maxPosition {
		r.position -= math.Ln2
		return
	}
	r.allFitted = r.tail == 0 && r.excess(r.here.misfit) <= tolerance
	r.stage, r.tail, r.level = choosing, tested, 0
}

// tested is the tail once that test is over.
const tested = math.MaxFloat64

// clearOutliers makes the misfit count every datum if all the outliers yielded to that test.
// They are then no blunders, and a weight that gave them up again would be too high.
func (r *run) clearOutliers(it *iterate) {
	if r.cleared = r.allFitted && r.tail == tested; r.cleared {
		it.misfit = it.residualNorm
	}
}
