package main

import (
	"fmt"

	"github.com/cauchy/cauchy/lsq"
	"github.com/cauchy/cauchy/operators"
	"github.com/cauchy/cauchy/regularize"
)

// A prior is a value of solve's --prior.
type prior struct {
	name, summary string
	needsShape    bool
	penalty       func(shape []int, weight float64) (lsq.Penalty, error)
}

var (
	dampingPrior = &prior{"damping", "x is small", false, func(_ []int, weight float64) (lsq.Penalty, error) {
		return regularize.Tikhonov{Weight: weight}, nil
	}}
	l1Prior = &prior{"l1", "most of x is zero", false, func(_ []int, weight float64) (lsq.Penalty, error) {
		return regularize.L1{Weight: weight}, nil
	}}
	patchPrior = &prior{"patch", "small patches recur: slower, and the best for photographs", true, func(shape []int, weight float64) (lsq.Penalty, error) {
		return regularize.Patch{Weight: weight, Shape: shape}, nil
	}}
)

var priors = named(func(p *prior) string { return p.name },
	dampingPrior,
	&prior{"smooth", "neighbours are alike", true, func(shape []int, weight float64) (lsq.Penalty, error) {
		gradient, err := operators.Gradient(shape...)
		return regularize.Tikhonov{Weight: weight, L: gradient}, err
	}},
	&prior{"tv", "flat regions with sharp edges", true, func(shape []int, weight float64) (lsq.Penalty, error) {
		return regularize.TotalVariation{Weight: weight, Shape: shape}, nil
	}},
	&prior{"tgv", "ramps between sharp edges", true, func(shape []int, weight float64) (lsq.Penalty, error) {
		return regularize.TotalGeneralizedVariation{Weight: weight, Shape: shape}, nil
	}},
	&prior{"sparse", "a few boundaries, at their full contrast", true, func(shape []int, weight float64) (lsq.Penalty, error) {
		return regularize.SparseGradient{Weight: weight, Shape: shape}, nil
	}},
	patchPrior,
	l1Prior,
	&prior{"compact", "a few bodies, at their full contrast; best with --min and --max", false, func(_ []int, weight float64) (lsq.Penalty, error) {
		return regularize.Compact{Weight: weight}, nil
	}},
)

func priorSummaries() (text string) {
	for _, p := range priors {
		if p.value.needsShape {
			p.name += " *"
		}
		text += fmt.Sprintf("\n  %-10s %s", p.name, p.value.summary)
	}
	return text[1:]
}
