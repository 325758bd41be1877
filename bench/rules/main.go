// Rules scores the rules that choose a weight or stop an iteration. Each error is
// divided by the least that any Tikhonov weight gives for the same data.
//
// Usage: go run ./bench/rules [-fit] [-seeds N] [-each] [-rule TEXT] [SUITE...]
//
// The rules' fitted constants were chosen on what -fit prints. Without it, the sizes,
// noise levels and seeds are all others.
package main

import (
	"cmp"
	"context"
	"flag"
	"fmt"
	"log"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/cauchy/cauchy/bench/internal/race"
	"github.com/cauchy/cauchy/internal/testutil/illposed"
	"github.com/cauchy/cauchy/lsq"
	"github.com/cauchy/cauchy/operators"
	"github.com/cauchy/cauchy/regularize"
)

// A suite is a set of problems with one kind of noise.
type suite struct {
	name, title string
	problems    []illposed.Problem
	noise       illposed.Noise
	stated      float64 // The σ that the rules are told, over the true one.
}

// A sample is the noise levels and seeds that each problem is run with.
type sample struct {
	levels           []float64
	firstSeed, seeds uint64
}

func main() {
	fit := flag.Bool("fit", false, "use the problems that constants were fitted to")
	seeds := flag.Uint64("seeds", 10, "runs for each problem, size and noise level")
	each := flag.Bool("each", false, "give a row for each problem")
	only := flag.String("rule", "", "run only the rules whose name holds this text")
	flag.Parse()
	sizes, side, runs := []int{64, 128, 256, 500}, 24, sample{[]float64{0.001, 0.005, 0.01, 0.05}, 2_000_000, *seeds}
	if *fit {
		sizes, side, runs = []int{80, 300}, 16, sample{[]float64{0.0015, 0.007, 0.03}, 0, *seeds}
	}
	var hansen, smoothed []illposed.Problem
	for _, n := range sizes {
		hansen = append(hansen, illposed.Hansen(n)...)
	}
	small := illposed.Hansen(sizes[len(sizes)/2-1])
	for _, p := range small {
		smoothed = append(smoothed, p.Smoothed())
	}
	for _, s := range []suite{
		{"hansen", "Hansen's eight problems", hansen, illposed.Noise{}, 1},
		{"images", "Blur and tomography", illposed.Images(side), illposed.Noise{}, 1},
		{"smooth", "A penalty on differences", smoothed, illposed.Noise{}, 1},
		{"coloured", "Noise with a correlation of 0.7", small, illposed.Noise{Correlation: 0.7}, 1},
		{"gain", "An operator that is 1% wrong", small, illposed.Noise{Gain: 0.01}, 1},
		{"understated", "A σ that is 20% too low", small, illposed.Noise{}, 0.8},
	} {
		if flag.NArg() > 0 && !slices.Contains(flag.Args(), s.name) {
			continue
		}
		scores, err := s.run(runs, *only)
		if err != nil {
			log.Fatal(err)
		}
		report(s.title, scores, *each)
	}
}

// A score is the outcome of one run.
type score struct {
	rule, problem string
	ratio         float64
	warned        bool
	good          bool // Within twice the least error, so that a warning is a false alarm.
}

func (s suite) run(runs sample, only string) (scores []score, err error) {
	seed := runs.firstSeed
	for _, p := range s.problems {
		oracle, err := illposed.NewOracle(p)
		if err != nil {
			return nil, err
		}
		var problem lsq.Problem
		var penalty regularize.Tikhonov
		if problem.A, err = operators.Matrix(p.A); err == nil && p.L != nil {
			penalty.L, err = operators.Matrix(p.L)
		}
		if err != nil {
			return nil, err
		}
		for _, s.noise.Level = range runs.levels {
			for range runs.seeds {
				seed++
				b, sigma := p.Data(s.noise, seed)
				problem.B = b
				errorAt, least := oracle.Errors(b)
				for _, r := range rules(problem, penalty, s.stated*sigma, p.Shape) {
					if !strings.Contains(r.name, only) {
						continue
					}
					res, err := r.solve()
					if err != nil {
						return nil, fmt.Errorf("%s on %s: %w", r.name, p.Name, err)
					}
					ratio := floats.Distance(res.X, p.X, 2) / least
					good := ratio <= 2
					if r.name == plainGCV && res.Warning != "" { // Its warning is of the minimum that it gave up.
						minimum := slices.MinFunc(res.Curve, func(p, q regularize.CurvePoint) int { return cmp.Compare(p.Score, q.Score) })
						good = good && errorAt(minimum.Weight) <= 2*least
					}
					scores = append(scores, score{r.name, p.Name, ratio, res.Warning != "", good})
				}
			}
		}
	}
	return scores, nil
}

const plainGCV = "Tune, GCV"

type rule struct {
	name  string
	solve func() (regularize.Tuned, error)
}

func rules(p lsq.Problem, penalty regularize.Tikhonov, sigma float64, shape []int) []rule {
	tune := func(r regularize.WeightRule) func() (regularize.Tuned, error) {
		return func() (regularize.Tuned, error) {
			return regularize.Tune(context.Background(), p, penalty, r, lsq.Settings{})
		}
	}
	stop := func(r lsq.StopRule) func() (regularize.Tuned, error) {
		return func() (regularize.Tuned, error) {
			res, err := lsq.Solve(context.Background(), p, lsq.Settings{Stop: r})
			return regularize.Tuned{Result: res}, err
		}
	}
	all := []rule{
		{"Tune, default", tune(nil)},
		{plainGCV, tune(regularize.GCV{})},
		{"Tune, Discrepancy", tune(regularize.Discrepancy{Sigma: sigma})},
	}
	if penalty.L != nil { // Stopping early knows nothing of L.
		return all
	}
	return append(all, rule{"Stop, Discrepancy", stop(regularize.Discrepancy{Sigma: sigma})}, rule{"Stop, Whiteness", stop(regularize.Whiteness{Shape: shape})})
}

func report(title string, scores []score, each bool) {
	race.Header(title, "rule", "runs", "median", "over 2×", "over 10×", "over 10×, silently", "worst silent", "false alarms")
	var names []string
	groups := map[string][]score{}
	for _, s := range scores {
		name := s.rule
		if each {
			name += ", " + s.problem
		}
		if groups[name] == nil {
			names = append(names, name)
		}
		groups[name] = append(groups[name], s)
	}
	for _, name := range names {
		var ratios []float64
		var worst float64
		for _, s := range groups[name] {
			if ratios = append(ratios, s.ratio); !s.warned {
				worst = max(worst, s.ratio)
			}
		}
		share := func(counts func(score) bool) string {
			count := 0
			for _, s := range groups[name] {
				if counts(s) {
					count++
				}
			}
			return fmt.Sprintf("%.1f%%", 100*float64(count)/float64(len(ratios)))
		}
		race.Row(name, fmt.Sprint(len(ratios)), fmt.Sprintf("%.2f", race.Median(ratios)),
			share(func(s score) bool { return s.ratio > 2 }),
			share(func(s score) bool { return s.ratio > 10 }),
			share(func(s score) bool { return s.ratio > 10 && !s.warned }),
			fmt.Sprintf("%.3g", worst),
			share(func(s score) bool { return s.good && s.warned }))
	}
}
