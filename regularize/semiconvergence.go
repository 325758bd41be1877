package regularize

import (
	"math"

	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/lsq"
)

// The stopping rules share these signs that an iteration has run out of signal. Their
// state lies in [lsq.Progress.Notes], so that it resumes, and zeros mean a fresh start.

// recentNorms holds the last two residual norms, the latest first.
type recentNorms [2]float64

func (n *recentNorms) add(norm float64) { n[0], n[1] = norm, n[0] }

// spent reports whether the next step is likely to fit noise. A rule cannot take a step
// back, and on a severely ill-posed problem one step too many is ruinous, so only
// steady and significant falls in χ² are a reason to go on.
func (n *recentNorms) spent(p lsq.Progress, sigma float64) bool {
	// The least ratio of a fall to the one before, and the least fall for each factor
	// of e in the iterations. Both are judged on bench/rules -fit.
	const steadyRatio, leastGain = 0.2, 20
	if p.Iteration == 0 || n[0] == 0 {
		return false
	}
	fall := func(from, to float64) float64 { return (from - to) / sigma * (from + to) / sigma }
	latest := fall(n[0], p.ResidualNorm)
	abrupt := p.Iteration == 1 || latest < steadyRatio*fall(n[1], n[0])
	return abrupt || latest*float64(p.Iteration) < leastGain
}

const swampedWarning = "x doubled in size while the fit hardly improved, so it may be mostly noise; Tune with a Tikhonov penalty is safer"

// growth holds the first residual norm, and the norms of the residual and of x when
// the fit last improved markedly.
type growth [3]float64

// swamped reports whether x has doubled since then: the steep arm of the L-curve.
func (g *growth) swamped(p lsq.Progress, data int) bool {
	first, residual, size := &g[0], &g[1], &g[2]
	if *first == 0 {
		*first = p.ResidualNorm
	}
	norm := vec.Norm(p.X)
	// Marked is a tenth of the squared residual, and a component of 3σ beyond that.
	improved := p.ResidualNorm < *residual/math.Sqrt(1.1+9/float64(data))
	// Short first steps also double x for little gain.
	settingOut := p.ResidualNorm > *first/2
	if *size == 0 || improved || settingOut {
		*residual, *size = p.ResidualNorm, norm
	}
	return norm > 2**size
}
