package regularize

import (
	"fmt"
	"math"

	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/lsq"
)

// Huber is the misfit for data with outliers. A weighted residual r costs ½r² up
// to Threshold and grows only linearly beyond, so no one datum can pull hard.
type Huber struct {
	// Threshold is usually 1.35 standard deviations of the good data's noise.
	Threshold float64
}

// Term implements [lsq.Misfit].
func (h Huber) Term(_, _ []float64) (lsq.Term, error) {
	limit := h.Threshold
	if limit <= 0 || !vec.Finite(limit) {
		return lsq.Term{}, fmt.Errorf("regularize: Huber has Threshold %v, but needs a positive one, about 1.35 times the noise", limit)
	}
	return lsq.Term{
		Weight: 1, BoundedCurvature: true,
		Prox: func(r []float64, step float64, _ []float64) error {
			for i, v := range r {
				r[i] -= step * min(max(v/(1+step), -limit), limit)
			}
			return nil
		},
		Value: func(r []float64) (sum float64) {
			for _, v := range r {
				inside := min(math.Abs(v), limit)
				sum += inside * (math.Abs(v) - inside/2)
			}
			return sum
		},
		Derivatives: func(_ int, r float64) (slope, curvature, secant float64) {
			if math.Abs(r) <= limit {
				return r, 1, 1
			}
			return math.Copysign(limit, r), 0, limit / math.Abs(r)
		},
	}, nil
}

// Poisson is the misfit for counts b with means μ = A x + Background. It is their
// negative log-likelihood, Σ μ − b + b·ln(b/μ), each term times its weight squared.
type Poisson struct {
	Background float64
}

// Term implements [lsq.Misfit].
func (p Poisson) Term(counts, weights []float64) (lsq.Term, error) {
	if p.Background < 0 || !vec.Finite(p.Background) {
		return lsq.Term{}, fmt.Errorf("regularize: Poisson has Background %v, which must be finite and not negative", p.Background)
	}
	if weights == nil {
		weights = vec.Fill(make([]float64, len(counts)), 1)
	}
	least := math.Inf(1) // The least positive count is the unit that they come in.
	for i, b := range counts {
		if b > 0 && weights[i] != 0 {
			least = min(least, b)
		}
		if b < 0 && weights[i] != 0 {
			return lsq.Term{}, fmt.Errorf("regularize: Poisson needs counts, but b[%d] is %v", i, b)
		}
	}
	if math.IsInf(least, 1) {
		least = 1
	}
	return lsq.Term{
		Weight: 1, Background: []float64{p.Background},
		Derivatives: func(i int, r float64) (slope, curvature, secant float64) {
			w := weights[i]
			if w == 0 {
				return 0, 0, 1
			}
			slope, curvature, secant = devianceDerivatives(r/w+p.Background, counts[i], least)
			return w * slope, curvature, secant
		},
		Prox: func(r []float64, step float64, _ []float64) error {
			for i, w := range weights {
				if w != 0 {
					offset := counts[i] + p.Background
					r[i] = w * (positiveRoot(r[i]/w+offset-step, step*counts[i]) - offset)
				}
			}
			return nil
		},
		Value: func(r []float64) (sum float64) {
			for i, w := range weights {
				if w != 0 {
					sum += w * w * deviance(r[i]/w+counts[i]+p.Background, counts[i])
				}
			}
			return sum
		},
	}, nil
}

// positiveRoot solves μ² − pμ − q = 0 for q ≥ 0, without cancellation.
func positiveRoot(p, q float64) float64 {
	root := math.Sqrt(p*p + 4*q)
	if p >= 0 {
		return (p + root) / 2
	}
	return 2 * q / (root - p)
}

// deviance stays finite for an iterate whose mean is not yet positive.
func deviance(mean, count float64) float64 {
	if count == 0 {
		return max(mean, 0)
	}
	mean = max(mean, 1e-16*count)
	return mean - count + count*math.Log(count/mean)
}

// devianceDerivatives are with respect to the mean, which is count + excess. A steep
// parabola stands in for the wall at a mean of 0, so that any iterate has them.
func devianceDerivatives(excess, count, unit float64) (slope, curvature, secant float64) {
	const wall = 1e-9
	switch mean := count + excess; {
	case count == 0 && mean >= 0:
		return 1, 0, 1 / max(mean, unit)
	case count == 0:
		return 1 + mean/(wall*unit), 1 / (wall * unit), 1 / (wall * unit)
	case mean > wall*count:
		return excess / mean, count / mean / mean, 1 / mean
	}
	return excess / (wall * count), 1 / (wall * count), 1 / (wall * count)
}
