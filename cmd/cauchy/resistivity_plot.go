package main

import (
	"fmt"
	"math"
	"slices"

	"github.com/cauchy/cauchy/cmd/cauchy/internal/figure"
	"github.com/cauchy/cauchy/operators/geo"
	"github.com/cauchy/cauchy/recon/resistivity"
)

func resistivitySection(res resistivity.Result, electrodes []geo.RayPoint, title string, sample sampler) figure.HeatMap {
	m := gridSection(res.Grid, electrodes, 900, title, "resistivity (Ωm)", sample)
	m.Log = true
	m.Min, m.Max = resolvedRange(res)
	m.Overlays[1].Name = "electrodes"
	if w := res.Water; w != nil {
		level, margin := w.Level, math.Abs(m.Top-m.Bottom)/40
		if m.Top < m.Bottom { // The axis is depth.
			level, m.Top = -level, min(m.Top, -level-margin)
		}
		m.Overlays = append(m.Overlays, figure.Curve{Name: fmt.Sprintf("water, %.3g Ωm", w.Resistivity), Dashed: true, X: []float64{m.Left, m.Right}, Y: []float64{level, level}})
	}
	return m
}

func resistivityPanel(res resistivity.Result, electrodes []geo.RayPoint) figure.HeatMap {
	return resistivitySection(res, electrodes, "Resistivity", func(_ geo.RayPoint, cell int) (value, resolved float64) {
		return res.Resistivity[cell], res.Resolved[cell]
	})
}

// readingPanels draws the observed and predicted pseudosections and their misfit, in line with the section.
// Readings in boreholes have no place in a pseudosection, and go by their order.
func readingPanels(res resistivity.Result, electrodes []geo.RayPoint, section figure.HeatMap) []figure.Panel {
	const apparent = "apparent resistivity (Ωm)"
	misfits, suspects := make([]float64, len(res.Errors)), figure.Curve{Name: "suspect", Rings: true}
	var used []float64
	for i, sigma := range res.Errors {
		if misfits[i] = math.NaN(); sigma > 0 {
			misfits[i], used = math.Log(res.Observed[i]/res.Predicted[i])/sigma, append(used, res.Observed[i])
		}
	}
	fit := fmt.Sprintf("Misfit: %.2g%% RMS, χ² %.2f", 100*res.RMS, res.ChiSquared)
	if res.Boreholes {
		return []figure.Panel{
			figure.Chart{Title: "Readings", XLabel: "reading", YLabel: apparent, LogY: true, Curves: []figure.Curve{
				{Name: "observed", Y: res.Observed, Points: true}, {Name: "predicted", Y: res.Predicted, Points: true},
			}},
			figure.Chart{Title: fit, XLabel: "reading", YLabel: "misfit over error", Curves: []figure.Curve{{Y: misfits, Points: true}}},
		}
	}
	pseudosection := func(title, unit string, values []float64) figure.HeatMap {
		var samples []figure.Sample
		for i, v := range values {
			if res.Errors[i] > 0 {
				samples = append(samples, figure.Sample{X: res.Midpoints[i], Depth: res.PseudoDepths[i], Value: v})
			}
		}
		m := figure.Pseudosection(samples, section.Left, section.Right, medianSpacing(electrodes))
		m.Title, m.Unit, m.XLabel, m.YLabel = title, unit, section.XLabel, "pseudo-depth (m)"
		return m
	}
	observed, predicted := pseudosection("Observed", apparent, res.Observed), pseudosection("Predicted", apparent, res.Predicted)
	slices.Sort(used)
	observed.Log, observed.Min, observed.Max = true, used[len(used)/100], used[len(used)-1-len(used)/100] // clear of blunders
	predicted.Log, predicted.Min, predicted.Max = true, observed.Min, observed.Max
	misfit := pseudosection(fit, "misfit over error", misfits)
	misfit.Diverging, misfit.Min, misfit.Max = true, -4, 4
	for _, i := range res.Suspects {
		suspects.X, suspects.Y = append(suspects.X, res.Midpoints[i]), append(suspects.Y, res.PseudoDepths[i])
	}
	if suspects.X != nil {
		misfit.Overlays = []figure.Curve{suspects}
	}
	return []figure.Panel{observed, predicted, misfit}
}

func medianSpacing(electrodes []geo.RayPoint) float64 {
	var x []float64
	for _, e := range electrodes {
		x = append(x, e.X)
	}
	slices.Sort(x)
	x = slices.Compact(x)
	for i := range len(x) - 1 {
		x[i] = x[i+1] - x[i]
	}
	x = x[:max(len(x)-1, 1)]
	slices.Sort(x)
	return x[len(x)/2]
}
