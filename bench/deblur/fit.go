package main

import (
	"context"
	"fmt"
	"slices"

	"github.com/cauchy/cauchy/bench/internal/race"
	"github.com/cauchy/cauchy/internal/denoise"
	"github.com/cauchy/cauchy/internal/kernels/conv"
	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/lsq"
	"github.com/cauchy/cauchy/regularize"
)

// seen are the subjects that constants are fitted to.
var seen = []subject{
	{"deblur/boat.truth.png", false}, {"deblur/cameraman.truth.png", false}, {"deblur/couple.truth.png", false}, {"deblur/house.truth.png", false},
	{"deblur/monarch.truth.png", false}, {"deblur/parrot.truth.png", false}, {"deblur/peppers.truth.png", false}, {"deblur/starfish.truth.png", false},
	{"ascent", false}, {"face", false}, {"face", false}, {"face", true}, {"deblur/leaves.truth.png", true},
}

// A start is a trial after total variation, with its residual and the noise that was estimated.
type start struct {
	*trial
	x, r  []float64
	sigma float64
}

// starts runs total variation down to an optimality, and counts the mean iterations.
func starts(trials []*trial, optimality float64) (all []start, iterations float64, err error) {
	for _, t := range trials {
		fit, err := regularize.Spectral{}.Fit(t.problem)
		if err != nil {
			return nil, 0, err
		}
		problem := t.problem
		problem.Penalties = []lsq.Penalty{regularize.TotalVariation{Weight: fit.Weight, Shape: t.model, Channels: t.channels}}
		solve, err := lsq.Continue(problem, lsq.Settings{})
		if err != nil {
			return nil, 0, err
		}
		var last lsq.Progress
		for status := lsq.IterationLimit; status == lsq.IterationLimit && (last.Iteration < 3 || last.Optimality > optimality); {
			if last, status, err = solve.Advance(context.Background(), 1); err != nil {
				return nil, 0, err
			}
		}
		s := start{t, slices.Clone(last.X), make([]float64, len(problem.B)), fit.EffectiveSigma}
		if err := problem.A.Apply(s.r, s.x); err != nil {
			return nil, 0, err
		}
		vec.Combine(s.r, 1, problem.B, -1, s.r)
		all, iterations = append(all, s), iterations+float64(last.Iteration)/float64(len(trials))
	}
	return all, iterations, nil
}

// polished returns the mean score after a polish.
func polished(all []start, p denoise.Polish) (mean float64) {
	for _, s := range all {
		blur, _ := conv.BlurOf(s.problem.A)
		x := slices.Clone(s.x)
		p.Apply(x, s.r, blur.Torus(), s.channels, s.sigma)
		mean += s.score(s.crop(x)) / float64(len(all))
	}
	return mean
}

// fit shows how far total variation must run before a polish. From the last of those
// starts, it moves one of the polish's constants at a time, for as long as that gains 0.005 dB.
func fit(stage *race.Stage) error {
	const factor, worthwhile = 1.15, 0.005
	trials, err := newTrials(stage, seen)
	if err != nil {
		return err
	}
	var all []start
	var best, iterations float64
	p := denoise.FittedPolish()
	for _, optimality := range []float64{0.014, 0.1, 0.06} {
		if all, iterations, err = starts(trials, optimality); err != nil {
			return err
		}
		best = polished(all, p)
		fmt.Printf("%.3f dB from optimality %v, after %.0f iterations\n", best, optimality, iterations)
	}
	for improved := true; improved; {
		improved = false
		for _, constant := range []*float64{&p.Threshold, &p.Rho, &p.RhoPower, &p.LeastVariance, &p.Memory, &p.MostTrust} {
			for _, move := range []float64{factor, 1 / factor} {
				old := *constant
				*constant *= move
				if tried := polished(all, p); tried > best+worthwhile {
					best, improved = tried, true
					break
				}
				*constant = old
			}
		}
		fmt.Printf("%.3f dB with %+.3v\n", best, p)
	}
	return nil
}
