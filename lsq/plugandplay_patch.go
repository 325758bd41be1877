package lsq

import (
	"math"
	"slices"

	"github.com/cauchy/cauchy/internal/denoise"
	"github.com/cauchy/cauchy/internal/kernels/vec"
)

// A patchOperator is the L of the patch prior's term: an identity that carries the
// filter, and the total variation on the same grid.
type patchOperator interface {
	Patches() (*denoise.Prior, Term)
}

// The groups of patches are kept for a round of steps, and the shares are measured at its ends.
const roundSteps = 4

// A patchIteration is [PlugAndPlay] with the patch prior.
type patchIteration struct {
	annealing
	prior  *denoise.Prior
	others *dualProx // The other penalties with the constraint, or nil.
	warm   *warmStart

	guide []float64 // What the groups were matched on.
	start []float64 // The estimate that is refined.
	trust float64   // The filter's part in the result.

	// At the start and the end of the round:
	sigmas [2]float64
	shares [2]denoise.Spectrum
}

func newPatchIteration(a annealing, patches patchOperator) *patchIteration {
	sys := a.sys
	prior, variation := patches.Patches()
	a.constants, a.channels = prior.Constants, prior.Channels()
	p := &patchIteration{annealing: a, prior: prior, guide: sys.ModelVector(), start: sys.ModelVector()}
	if len(sys.terms) > 1 {
		p.others = newDualProx(sys.withTerms(slices.Delete(slices.Clone(sys.terms), a.term, a.term+1)))
	}
	if step := newBlurStep(a.misfit, prior); step != nil {
		p.data = step
	} else {
		p.data = newCGStep(a.misfit)
	}
	flat := p.contrast() == 0
	if flat && !prior.StartIsVariation {
		p.level()
	}
	prior.Coarse(p.next)
	p.measureGain(p.next)
	p.residual = sys.dataNorm(p.r)
	p.gradient = sys.norm * max(p.residual, p.noise())
	if prior.StartIsVariation || !flat && p.fitsNoise() {
		p.keepStart()
	} else {
		p.warm, p.steps = newWarmStart(&p.annealing, variation), -1
	}
	return p
}

// fitsNoise reports whether the residual is about as large as the noise. With much
// more X misses the picture, and with much less it holds the noise.
func (p *patchIteration) fitsNoise() bool {
	const least, most = 0.25, 2
	noise := p.noise() * math.Sqrt(float64(p.sys.dataCount()))
	size := math.Sqrt(p.misfit.squares(p.r))
	return size >= least*noise && size <= most*noise
}

// warmUp makes a step of the warm start, which the negative steps count.
func (p *patchIteration) warmUp() error {
	last, err := p.warm.step()
	if err != nil {
		return err
	}
	p.residual, p.gradient = p.warm.iteration.Norms()
	p.sys.moveTo(p.warm.sys.X)
	if p.steps--; last {
		p.warm, p.steps = nil, 0
		copy(p.next, p.sys.X)
		p.accept()
		p.keepStart()
	}
	return nil
}

// keepStart takes X for the estimate to refine. For a cartoon, that is the result.
func (p *patchIteration) keepStart() {
	copy(p.start, p.sys.X)
	if p.trust = p.prior.Trust(p.sys.X); p.trust == 0 {
		p.steps = annealedSteps
	}
}

func (p *patchIteration) Step() error {
	if p.steps < 0 {
		return p.warmUp()
	}
	if p.steps == 0 {
		p.prior.Coarse(p.next)
		p.measureGain(p.next)
		p.data.begin(p.r)
		p.aimAt(0)
	}
	within := math.Mod(p.steps, roundSteps) / roundSteps
	p.misfit.touch(p.r)
	if within == 0 {
		p.aimAt(p.steps + roundSteps)
		copy(p.guide, p.sys.X)
		p.match()
	}
	sigma := p.sigmas[0] * math.Pow(p.sigmas[1]/p.sigmas[0], within)
	rho := square(p.noise() / sigma)
	var shares denoise.Spectrum
	for i := range shares {
		shares[i] = square((1-within)*math.Sqrt(p.shares[0][i]) + within*math.Sqrt(p.shares[1][i]))
	}
	if p.fitData(rho); p.sys.fail(checkFinite("the data step", p.u)) {
		return nil
	}
	copy(p.next, p.sys.X)
	p.prior.Refine(p.next, p.u, sigma, &shares, int(p.steps), annealedSteps)
	p.applyOthers(rho)
	if p.steps == annealedSteps-1 {
		vec.Combine(p.next, p.trust, p.next, 1-p.trust, p.start)
		p.sys.Project(p.next) // Against rounding.
	}
	p.settle(rho)
	return nil
}

// aimAt makes a step the end of the round.
func (p *patchIteration) aimAt(step float64) {
	sigma := p.sigma(step, 0)
	p.sigmas = [2]float64{p.sigmas[1], sigma}
	p.shares = [2]denoise.Spectrum{p.shares[1], p.data.shares(p.prior, square(p.noise()/sigma))}
}

func (p *patchIteration) match() { p.prior.Match(p.guide, int(p.steps)/roundSteps) }

// applyOthers follows the filter by the map of the other penalties and the constraint.
func (p *patchIteration) applyOthers(rho float64) {
	sys := p.sys
	if p.others == nil {
		sys.Project(p.next)
		return
	}
	filtered := sized(&sys.trial, len(p.next))
	copy(filtered, p.next)
	p.others.apply(p.next, filtered, 1/rho)
	sys.fail(p.others.sys.err)
}

func (p *patchIteration) onSchedule() (status Status, over, decides bool) {
	return NoiseLevel, p.steps >= annealedSteps, true
}

func (p *patchIteration) Memory() Memory {
	m := p.memory().with(scalars(&p.trust), p.guide, p.start, p.sigmas[:], p.shares[0][:], p.shares[1][:])
	if p.others != nil {
		for _, t := range p.others.terms {
			m.Model = append(m.Model, t.y)
		}
	}
	return m
}

// restored makes again what a checkpoint does not hold: the warm start so far, or the groups.
func (p *patchIteration) restored() error {
	if p.steps >= 0 {
		p.warm = nil
		p.match()
		return nil
	}
	for p.warm.steps < int(-1-p.steps) {
		if _, err := p.warm.step(); err != nil {
			return err
		}
	}
	return nil
}
