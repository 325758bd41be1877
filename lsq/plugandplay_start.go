package lsq

import (
	"cmp"
	"math"
	"slices"
)

// A warmStart is a solve with total variation in place of the patch prior. A light
// weight spreads slowly over the grid, so it starts heavy and falls in stages.
type warmStart struct {
	sys       *System
	iteration Iteration
	term      int

	steps, heavyStages int
	residual           float64 // At the end of the last stage.
}

const (
	stageSteps, stageFactor = 15, 3

	// At its last weight it runs for this range of stages, until one changes the residual by less than stageTolerance.
	fewestStages, mostStages, stageTolerance = 3, 100, 0.01
)

func newWarmStart(a *annealing, variation Term) *warmStart {
	const heavyNoise = 0.3 // The first weight is that for noise of this share of the contrast, or more.
	sys, noise := a.sys, a.noise()/a.gain
	share := max(noise/max(a.unexplained(), noise), epsilon)
	weight := a.constants.Variation * a.gain * a.gain * noise * math.Sqrt(share)
	w := &warmStart{term: a.term, heavyStages: max(3, int(math.Ceil(1.5*math.Log(heavyNoise/share)/math.Log(stageFactor))))}
	variation.Weight = weight * math.Pow(stageFactor, float64(w.heavyStages)) * sys.units.b * (sys.units.b / sys.units.x)
	w.sys = sys.withTerms(slices.Clone(sys.terms))
	w.sys.terms[a.term], w.sys.X = variation, slices.Clone(sys.X)
	var err error
	w.iteration, err = w.sys.bestMethod().Start(w.sys)
	sys.fail(cmp.Or(w.sys.err, err))
	return w
}

// step makes an iteration, and reports whether it was the last.
func (w *warmStart) step() (last bool, err error) {
	w.steps++
	if w.sys.fail(w.iteration.Step()) || w.steps%stageSteps != 0 {
		return false, w.sys.err
	}
	before := w.residual
	w.residual, _ = w.iteration.Norms()
	if light := w.steps/stageSteps - w.heavyStages; light > 0 {
		return light >= mostStages || light >= fewestStages && math.Abs(before-w.residual) <= stageTolerance*before, nil
	}
	w.sys.terms[w.term].Weight /= stageFactor
	if iteration, ok := w.iteration.(reweighable); ok {
		iteration.reweigh(w.term, 1.0/stageFactor)
	}
	return false, nil
}

// withTerms returns a system like s, with its own X and other terms, in the plain metric.
func (s *System) withTerms(terms []Term) *System {
	other := *s
	other.model, other.data = workspace{length: s.model.length}, workspace{length: s.data.length}
	other.terms, other.penalties, other.trial, other.product = terms, nil, nil, nil
	other.inverse, other.metric, other.preconditioner, other.norm = nil, nil, nil, s.plainNorm
	return &other
}
