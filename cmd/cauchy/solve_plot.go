package main

import (
	"fmt"
	"math"
	"slices"

	"github.com/cauchy/cauchy/cmd/cauchy/internal/figure"
	"github.com/cauchy/cauchy/recon/deblur"
	"github.com/cauchy/cauchy/regularize"
)

func solutionPanel(shape []int, x []float64) figure.Panel {
	if len(shape) == 1 {
		return figure.Chart{Title: "Solution", XLabel: "index", YLabel: "x", Curves: []figure.Curve{{Y: x}}}
	}
	return imagePanel("Solution", deblur.Image{Shape: shape, Data: x}, slices.Min(x), slices.Max(x))
}

// scoreChart shows the rule's score at each weight tried, with a line at the chosen one.
func scoreChart(res regularize.Tuned, byDiscrepancy bool) figure.Chart {
	chart := figure.Chart{Title: "Cross-validation", XLabel: "log10 weight", YLabel: "error of prediction", LogY: true}
	if byDiscrepancy {
		chart.Title, chart.YLabel = "Discrepancy", "residual norm over its target"
	}
	var tried figure.Curve
	for _, p := range res.Curve {
		if positive(p.Score) {
			tried.X, tried.Y = append(tried.X, math.Log10(p.Weight)), append(tried.Y, p.Score)
		}
	}
	chart.Curves = withChoice(tried, math.Log10(res.Weight))
	return chart
}

// withChoice returns a curve and a line across it at the chosen x.
func withChoice(tried figure.Curve, x float64) []figure.Curve {
	if len(tried.Y) == 0 {
		return nil
	}
	return []figure.Curve{tried, {Name: "chosen", Dashed: true, X: []float64{x, x}, Y: []float64{slices.Min(tried.Y), slices.Max(tried.Y)}}}
}

// lCurveChart marks the result by a line at its residual.
func lCurveChart(res regularize.Tuned) figure.Chart {
	chart := figure.Chart{Title: "L-curve", XLabel: "log10 residual norm", YLabel: "penalty without its weight", LogY: true}
	var tried figure.Curve
	for _, p := range res.Curve {
		if positive(p.PenaltySize) {
			tried.X, tried.Y = append(tried.X, math.Log10(p.ResidualNorm)), append(tried.Y, p.PenaltySize)
		}
	}
	chart.Curves = withChoice(tried, math.Log10(res.ResidualNorm))
	return chart
}

// mostColumnsDrawn is the number of solutions that a chart's inks tell apart.
const mostColumnsDrawn = 5

// columnPanels draw the first few of several solutions, and their convergence.
func columnPanels(shape []int, columns []column, noise float64, rows int) (panels []figure.Panel) {
	solutions := figure.Chart{Title: "Solutions", XLabel: "index", YLabel: "x"}
	var convergence figure.Chart
	var residuals []figure.Curve
	longest := -1
	for k, c := range columns {
		if c.X == nil {
			continue
		}
		name := fmt.Sprintf("column %d", k)
		if len(shape) == 1 {
			solutions.Curves = append(solutions.Curves, figure.Curve{Name: name, Y: c.X})
		} else {
			panels = append(panels, imagePanel("Solution, "+name, deblur.Image{Shape: shape, Data: c.X}, slices.Min(c.X), slices.Max(c.X)))
		}
		chart := figure.Convergence(c.Result, noise, rows)
		chart.Curves[0].Name = name
		if residuals = append(residuals, chart.Curves[0]); c.Iterations > longest {
			convergence, longest = chart, c.Iterations // Its line at the noise level spans them all.
		}
	}
	if len(shape) == 1 {
		panels = append(panels, solutions)
	}
	convergence.Curves = append(residuals, convergence.Curves[1:]...)
	return append(panels, convergence)
}
