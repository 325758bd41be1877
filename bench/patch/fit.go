package main

import (
	"context"
	"fmt"

	"github.com/cauchy/cauchy/internal/denoise"
	"github.com/cauchy/cauchy/lsq"
	"github.com/cauchy/cauchy/regularize"
)

var fitting = []trial{
	{"shake", "house", 0.01}, {"shake", "boat", 0.003}, {"shake", "couple", 0.03}, {"gaussian", "peppers", 0.005},
	{"ct30", "peppers", 0.003}, {"ct30", "boat in a disc", 0.015}, {"ct30", "house", 0.03}, {"zoom2", "boat", 0.01},
	{"mask20", "house", 0.02}, {"mask50", "couple", 0.005}, {"mask50", "peppers", 0.06},
	{"identity", "couple", 0.1}, {"identity", "peppers", 0.02}, {"identity", "house", 0.2}, {"identity", "boat", 0.005}, {"identity", "couple", 0.01},
	{"mask50", "boat", 1e-4},
	{"ct30", "phantom 1", 0.005}, {"shake", "phantom 1", 0.01}, {"identity", "phantom 1", 0.05}, {"gaussian", "phantom 1", 0.003},
	{"ct30", "soft phantom 1", 0.002}, {"zoom2", "soft phantom 1", 0.01}, {"mask50", "soft phantom 1", 0.03}, {"identity", "soft phantom 1", 0.02},
}

// A start is a trial with its total variation solution, or with none.
type start struct {
	problem  lsq.Problem
	truth, x []float64
	sigma    float64
	baseline float64 // Total variation's PSNR.
}

// starts solves the trials with the two usual rules in turn. One in five is also run from no start.
func starts(data string) (all []start, err error) {
	for k, t := range fitting {
		problem, truth, err := t.problem(data)
		if err != nil {
			return nil, err
		}
		rule := []regularize.WeightRule{regularize.Discrepancy{Sigma: t.sigma}, nil}[k%2]
		tv, err := regularize.Tune(context.Background(), problem, regularize.TotalVariation{Shape: shape}, rule, lsq.Settings{})
		if err != nil {
			return nil, err
		}
		all = append(all, start{problem, truth, tv.X, []float64{t.sigma, tv.Noise.Sigma}[k%2], psnr(tv.X, truth)})
		if k%5 == 0 {
			all = append(all, start{problem, truth, nil, t.sigma, psnr(tv.X, truth)})
		}
	}
	return all, nil
}

// refitted is a Patch with other constants.
type refitted struct {
	patch     regularize.Patch
	constants denoise.Constants
	started   bool
}

func (r refitted) Term(n int) (lsq.Term, error) {
	term, err := r.patch.Term(n)
	if err == nil {
		prior, _ := term.L.(interface {
			Patches() (*denoise.Prior, lsq.Term)
		}).Patches()
		prior.Constants, prior.StartIsVariation = r.constants, r.started
	}
	return term, err
}

// gain returns the dB over total variation.
func (s start) gain(c denoise.Constants) (float64, error) {
	s.problem.Penalties = []lsq.Penalty{refitted{regularize.Patch{Weight: s.sigma * s.sigma, Shape: shape}, c, s.x != nil}}
	result, err := lsq.Solve(context.Background(), s.problem, lsq.Settings{Start: s.x})
	if err != nil {
		return 0, err
	}
	return psnr(result.X, s.truth) - s.baseline, nil
}

// merit is the mean gain, in which a loss counts five times.
func merit(all []start, c denoise.Constants) (mean float64, err error) {
	for _, s := range all {
		gain, err := s.gain(c)
		if err != nil {
			return 0, err
		}
		mean += min(gain, 5*gain) / float64(len(all))
	}
	return mean, nil
}

// fit moves one constant at a time by a tenth, for as long as that gains 0.02 dB.
func fit(data string) error {
	const factor, worthwhile = 1.1, 0.02
	all, err := starts(data)
	if err != nil {
		return err
	}
	c := denoise.Fitted()
	best, err := merit(all, c)
	for improved := true; improved && err == nil; {
		improved = false
		fmt.Printf("%.3f dB with %+.3v\n", best, c)
		for _, constant := range []*float64{
			&c.First, &c.FirstPower, &c.Last, &c.LastPower, &c.LeastNoise, &c.Threshold, &c.LeastShare, &c.SharePower, &c.MostDeviations, &c.Memory,
			&c.Variation, &c.Cartoon, &c.Textured, &c.MostTrust,
		} {
			for _, move := range []float64{factor, 1 / factor} {
				old := *constant
				*constant *= move
				tried, err := merit(all, c)
				if err != nil {
					return err
				}
				fmt.Printf("  %.3g for %.3g: %+.3f\n", *constant, old, tried-best)
				if tried > best+worthwhile {
					best, improved = tried, true
					break
				}
				*constant = old
			}
		}
	}
	return err
}
