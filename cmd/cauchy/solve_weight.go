package main

import (
	"context"
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/cauchy/cauchy/lsq"
	"github.com/cauchy/cauchy/regularize"
)

// priorFlags say what solve assumes of x, and how firmly.
type priorFlags struct {
	shape  gridShape
	prior  *prior  // or nil
	weight float64 // or 0 to choose it

	unknownNoise bool
}

var noiseModels = choices[bool]{{"white", false}, {"unknown", true}}

// flagsForRules puts the library's advice in the command's terms.
var flagsForRules = strings.NewReplacer("the rule UnknownNoise", "--noise-model unknown", "UnknownNoise", "--noise-model unknown")

func (f *priorFlags) addFlags(cmd *cobra.Command) {
	cmd.Flags().Var(&f.shape, "shape", "the grid of x, such as 256x256")
	priors.addFlag(cmd, &f.prior, "prior", "", "what is assumed of x")
	cmd.Flags().Float64Var(&f.weight, "weight", 0, "fix the prior's weight at `W` (default: from --noise if given, or else by cross-validation)")
	noiseModels.addFlag(cmd, &f.unknownNoise, "noise-model", "white", "whether to look for outliers, colour and noise that grows with the signal")
}

func (f *priorFlags) tunes() bool { return f.prior != nil && f.weight == 0 }

func (f *priorFlags) check(j *job) error {
	if err := j.checkPositive("weight"); err != nil {
		return err
	}
	switch {
	case f.prior == nil && j.given("weight"):
		return wrongCallf("--weight needs a --prior: %s", priors)
	case j.given("strength") && !f.tunes():
		return wrongCallf("--strength scales an automatic weight, so it needs a --prior and no --weight")
	case f.unknownNoise && (!f.tunes() || j.noise > 0):
		return wrongCallf("--noise-model unknown finds the noise with the weight, so it needs a --prior and neither --weight nor --noise")
	case f.prior != nil && f.prior.needsShape && f.shape == nil:
		return wrongCallf("--prior %s needs the grid of x, as in --shape 256x256, or --shape 1000 for a signal", f.prior.name)
	}
	return nil
}

// solve adds any prior to a problem whose data have the given shape, and solves it.
func (f *priorFlags) solve(ctx context.Context, j *job, problem lsq.Problem, dataShape []int, settings lsq.Settings) (res regularize.Tuned, err error) {
	if f.prior != nil {
		penalty, err := f.prior.penalty(f.shape, f.weight)
		if err != nil {
			return res, err
		}
		if f.tunes() {
			return regularize.Tune(ctx, problem, penalty, f.rule(j, dataShape), settings)
		}
		problem.Penalties = append(problem.Penalties, penalty)
	}
	if j.noise > 0 {
		settings.Stop = regularize.Discrepancy{Sigma: j.noise}
	}
	res.Weight = f.weight
	res.Result, err = lsq.Solve(ctx, problem, settings)
	return res, err
}

// rule returns the rule for the weight; nil is Tune's default, which alone warns of blunders and colour.
func (f *priorFlags) rule(j *job, dataShape []int) (rule regularize.WeightRule) {
	if j.noise > 0 {
		rule = regularize.Discrepancy{Sigma: j.noise}
	} else if f.unknownNoise {
		rule = regularize.UnknownNoise{Shape: dataShape}
	}
	if j.given("strength") && j.strength != 1 {
		rule = regularize.Scaled{Rule: rule, Factor: j.strength}
	}
	return rule
}

func (f *priorFlags) facts(res regularize.Tuned) []fact {
	if f.prior == nil {
		return nil
	}
	facts := []fact{{"prior", "prior", f.prior.name}, {"weight", "weight", res.Weight}}
	if !f.tunes() {
		return facts
	}
	curve := make([]map[string]any, len(res.Curve))
	for i, p := range res.Curve {
		curve[i] = map[string]any{"weight": finite(p.Weight), "residual_norm": finite(p.ResidualNorm), "penalty_size": finite(p.PenaltySize), "score": finite(p.Score)}
	}
	facts = append(facts, fact{"curve", "", curve}, fact{"noise", "", finite(res.Noise.Sigma)}, fact{"", "noise", res.Noise})
	if f.unknownNoise {
		facts = append(facts, noiseFacts(res.Noise)...)
	}
	return facts
}

// noiseFacts lists the rows that were left out: all to programs, and the first few to people.
func noiseFacts(n regularize.Noise) []fact {
	facts := []fact{
		{"outliers", "", append([]int{}, n.Outliers...)},
		{"noise_correlation", "", append([]float64{}, n.Correlation...)},
		{"noise_grows", "", n.Deviations != nil},
	}
	const shown = 10
	if rows := n.Outliers; len(rows) > 0 {
		list := strings.Trim(fmt.Sprint(rows[:min(len(rows), shown)]), "[]")
		if len(rows) > shown {
			list += " …"
		}
		facts = append(facts, fact{"", "rows left out, from 0", list})
	}
	return facts
}
