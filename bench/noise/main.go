// Noise scores the rule UnknownNoise, and the default rule, against an oracle: the default
// rule on the problem that the true noise model has whitened.
//
// Usage: go run ./bench/noise [-fit] [-seeds N] [-each] [NOISE...]
//
// The rule was developed on what -fit prints. Without it the operators, but for tomography
// of another size, and the pictures, noise levels and seeds are all others.
package main

import (
	"context"
	"flag"
	"fmt"
	"log"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/cauchy/cauchy/bench/internal/race"
	"github.com/cauchy/cauchy/lsq"
	"github.com/cauchy/cauchy/regularize"
)

func main() {
	fit := flag.Bool("fit", false, "use the problems that the rule was developed on")
	seeds := flag.Uint64("seeds", 2, "runs for each problem and kind of noise")
	each := flag.Bool("each", false, "print every run")
	flag.Parse()
	log.SetFlags(0)
	problems, kinds, firstSeed := scoringProblems(), scoringNoise, uint64(1000)
	if *fit {
		problems, kinds, firstSeed = fittingProblems(), fittingNoise, 0
	}
	race.Header("Error over the oracle's: geometric mean (worst)", "noise", "runs", "default rule", "UnknownNoise", "kind told right", "warned", "products over the oracle's", "over the default's")
	for _, k := range kinds {
		if flag.NArg() > 0 && !slices.Contains(flag.Args(), k.name) {
			continue
		}
		var plain, ours, cost, plainCost []float64
		var right, warned int
		seed := firstSeed
		for _, p := range problems {
			for range *seeds {
				seed++
				noisy, whitened := k.spoil(p, seed)
				oracle, usual, found := p.tune(whitened, nil), p.tune(noisy, nil), p.tune(noisy, regularize.UnknownNoise{Shape: p.shape})
				ratio := func(t regularize.Tuned) float64 {
					return floats.Distance(t.X, p.x, 2) / floats.Distance(oracle.X, p.x, 2)
				}
				plain, ours = append(plain, ratio(usual)), append(ours, ratio(found))
				cost = append(cost, float64(found.Products)/float64(oracle.Products))
				plainCost = append(plainCost, float64(found.Products)/float64(usual.Products))
				if k.matches(found.Noise) {
					right++
				}
				if found.Warning != "" {
					warned++
				}
				if *each {
					log.Printf("%-12s %5.2f %5.2f  products %d %d %d  %v  %.50s", p.name, ratio(usual), ratio(found), oracle.Products, usual.Products, found.Products, found.Noise, found.Warning)
				}
			}
		}
		race.Row(k.name, fmt.Sprint(len(ours)), summary(plain), summary(ours), fmt.Sprint(right), fmt.Sprint(warned), summary(cost), summary(plainCost))
	}
}

func (p problem) tune(posed lsq.Problem, rule regularize.WeightRule) regularize.Tuned {
	return must(regularize.Tune(context.Background(), posed, p.penalty, rule, lsq.Settings{}))
}

func summary(ratios []float64) string {
	return fmt.Sprintf("%.2f (%.3g)", stat.GeometricMean(ratios, nil), slices.Max(ratios))
}

func rms(v []float64) float64 { return floats.Norm(v, 2) / math.Sqrt(float64(len(v))) }

func must[T any](v T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return v
}
