package main

import (
	"errors"
	"math"
	"strconv"

	"gonum.org/v1/gonum/floats"

	"github.com/cauchy/cauchy/cmd/cauchy/internal/figure"
	"github.com/cauchy/cauchy/regularize"
)

// damping is the value of --damp: a number, or auto.
type damping struct {
	value float64
	auto  bool
}

// Type is that of the numbers that the flag takes; auto is one word more.
func (d *damping) Type() string { return "float64" }

func (d *damping) String() string {
	if d.auto {
		return "auto"
	}
	return strconv.FormatFloat(d.value, 'g', -1, 64)
}

func (d *damping) Set(text string) (err error) {
	if *d = (damping{auto: text == "auto"}); d.auto {
		return nil
	}
	if d.value, err = strconv.ParseFloat(text, 64); err != nil {
		return errors.New("it must be a number, or auto")
	}
	return nil
}

// weightRule returns the rule of --damp auto; nil is Tune's default.
func (f *solveFlags) weightRule() regularize.WeightRule {
	if f.noise > 0 {
		return regularize.Discrepancy{Sigma: f.noise}
	}
	return nil
}

func (f *solveFlags) dampingFacts(res regularize.Tuned) []fact {
	if !f.damp.auto {
		return nil
	}
	curve := make([]map[string]any, len(res.Curve))
	for i, p := range res.Curve {
		curve[i] = map[string]any{"weight": finite(p.Weight), "residual_norm": finite(p.ResidualNorm), "penalty_size": finite(p.PenaltySize), "score": finite(p.Score)}
	}
	return []fact{{"weight", "damping", res.Weight}, {"curve", "", curve}}
}

// scoreChart shows the rule's score at each damping tried, with a line at the chosen one.
func (f *solveFlags) scoreChart(res regularize.Tuned) figure.Chart {
	chart := figure.Chart{Title: "Cross-validation", XLabel: "log10 damping", YLabel: "error of prediction", LogY: true}
	if f.noise > 0 {
		chart.Title, chart.YLabel = "Discrepancy", "residual norm over its target"
	}
	var tried figure.Curve
	for _, p := range res.Curve {
		tried.X, tried.Y = append(tried.X, math.Log10(p.Weight)), append(tried.Y, p.Score)
	}
	if at := math.Log10(res.Weight); len(res.Curve) > 0 {
		chart.Curves = []figure.Curve{tried, {Name: "chosen", Dashed: true, X: []float64{at, at}, Y: []float64{floats.Min(tried.Y), floats.Max(tried.Y)}}}
	}
	return chart
}

func lCurveChart(res regularize.Tuned) figure.Chart {
	var tried figure.Curve
	for _, p := range res.Curve {
		tried.X, tried.Y = append(tried.X, math.Log10(p.ResidualNorm)), append(tried.Y, p.PenaltySize)
	}
	chosen := figure.Curve{Name: "chosen", Points: true, X: []float64{math.Log10(res.ResidualNorm)}, Y: []float64{floats.Norm(res.X, 2)}}
	return figure.Chart{Title: "L-curve", XLabel: "log10 residual norm", YLabel: "norm of x", LogY: true, Curves: []figure.Curve{tried, chosen}}
}
