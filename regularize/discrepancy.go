package regularize

import (
	"cmp"
	"fmt"
	"math"

	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/lsq"
)

// Discrepancy stops at the first iterate that fits the m data to within their
// noise, ‖W(A x − b)‖ ≤ Tau·Sigma·√m. Later iterates would fit the noise itself.
// If no iterate gets there, the result's Warning says so.
type Discrepancy struct {
	// Sigma is the standard deviation of one datum, after weighting: it is 1
	// when the weights are 1/σᵢ.
	Sigma float64

	// Tau is a safety factor. Zero means 1.01.
	Tau float64
}

// Target returns the residual norm at which the rule stops, for that many data.
func (d Discrepancy) Target(data int) float64 {
	return cmp.Or(d.Tau, 1.01) * d.Sigma * math.Sqrt(float64(data))
}

// Watcher implements [lsq.StopRule].
func (d Discrepancy) Watcher(data int) (func(lsq.Progress) (stop bool, err error), error) {
	if d.Sigma <= 0 || !vec.Finite(d.Sigma) {
		return nil, fmt.Errorf("regularize: Discrepancy has Sigma %v, but needs the noise's standard deviation, positive and finite; for exact data leave Stop nil", d.Sigma)
	}
	if d.Tau < 0 || !vec.Finite(d.Tau) {
		return nil, fmt.Errorf("regularize: Discrepancy has Tau %v, which must be positive and finite, usually just over 1", d.Tau)
	}
	target := d.Target(data)
	return func(p lsq.Progress) (bool, error) { return p.ResidualNorm <= target, nil }, nil
}
