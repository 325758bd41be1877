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
//
// The noise's own norm is often a little above Sigma·√m, and fitting that excess can
// ruin x. So unless Tau is given, the rule settles for up to (1 + 3/√(2m))·Sigma·√m
// once the fit gains no more than it would from noise. It does the same in [Tune],
// for a quadratic penalty.
type Discrepancy struct {
	// Sigma is the standard deviation of one datum, after weighting: it is 1
	// when the weights are 1/σᵢ.
	Sigma float64

	// Tau is a safety factor. Zero means 1.01, with the allowance above.
	Tau float64

	// MinSigma is the least that [TuneNonlinear] estimates a Sigma of zero to be. Set it to the
	// accuracy of the model, whose own error is smooth, and would be fitted as if it were signal.
	MinSigma float64
}

// Target returns the residual norm at which the rule stops, for that many data.
func (d Discrepancy) Target(data int) float64 {
	return cmp.Or(d.Tau, 1.01) * d.Sigma * math.Sqrt(float64(data))
}

// ceiling returns the longest that the noise can plausibly be: its norm has a relative
// standard deviation of 1/√(2m), and this is three of those above the mean.
func (d Discrepancy) ceiling(data int) float64 {
	return max(d.Target(data), d.Sigma*(math.Sqrt(float64(data))+3/math.Sqrt2))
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
	ceiling := d.ceiling(data)
	return func(p lsq.Progress) (bool, error) {
		reached, notes := p.ResidualNorm <= target, p.Notes()
		if notes == nil {
			return reached, nil
		}
		recent := (*recentNorms)(notes[3:5])
		spent := p.ResidualNorm <= ceiling && recent.spent(p, d.Sigma)
		recent.add(p.ResidualNorm)
		// Far above the target, what is left to fit is signal, however x grows.
		swamped := (*growth)(notes[5:]).swamped(p, data) && p.ResidualNorm < 2*target
		stop := reached || d.Tau == 0 && (spent || swamped)
		if stop && swamped {
			p.Warn(fmt.Sprintf("%s. The residual's norm is %.6g and the noise level's target %.6g: the noise may be larger than stated", swampedWarning, p.ResidualNorm, target))
		}
		return stop, nil
	}, nil
}
