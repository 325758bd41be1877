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
		Weight: 1,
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
	for i, b := range counts {
		if b < 0 && weights[i] != 0 {
			return lsq.Term{}, fmt.Errorf("regularize: Poisson needs counts, but b[%d] is %v", i, b)
		}
	}
	return lsq.Term{
		Weight: 1,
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
