package main

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/cauchy/cauchy/cmd/cauchy/internal/figure"
	"github.com/cauchy/cauchy/cmd/cauchy/internal/vtk"
	"github.com/cauchy/cauchy/formats"
	"github.com/cauchy/cauchy/recon/resistivity"
)

func resistivityOutcome(res resistivity.Result, survey resistivity.Survey) outcome {
	res.Solve.Warning = "" // It is the warnings, joined.
	o := outcome{
		solve:    res.Solve,
		result:   &formats.File{Array: &formats.Array{Shape: res.Grid.Shape(), Data: res.Resistivity}},
		grid:     hangingGrid(res.Grid, vtk.Field{Name: "resistivity", Values: res.Resistivity}, vtk.Field{Name: "resolved", Values: res.Resolved}),
		facts:    resistivityFacts(res, len(survey.Electrodes)),
		warnings: res.Warnings,
	}
	o.panels = func() []figure.Panel {
		section := resistivityPanel(res, survey.Electrodes)
		panels := append(readingPanels(res, survey.Electrodes, section), section)
		if res.Boreholes {
			return panels
		}
		return figure.Wide(panels...)
	}
	if !res.Boreholes {
		o.columns = 1
	}
	return o
}

// resolvedRange returns the least and greatest resistivity of the cells that the readings decide, or failing those of all.
func resolvedRange(res resistivity.Result) (least, greatest float64) {
	least = math.Inf(1)
	for cell, rho := range res.Resistivity {
		if res.Resolved[cell] >= 0.5 {
			least, greatest = min(least, rho), max(greatest, rho)
		}
	}
	if greatest == 0 {
		return slices.Min(res.Resistivity), slices.Max(res.Resistivity)
	}
	return least, greatest
}

func resistivityFacts(res resistivity.Result, electrodes int) []fact {
	least, greatest := resolvedRange(res)
	depth, kind := resolvedDepth(res.Grid, res.Resolved), "an"
	if res.Estimated {
		kind = "an estimated"
	}
	misfit := fmt.Sprintf("%.2g%% RMS, for %s error of %.2g%% (χ² %.2f)", 100*res.RMS, kind, 100*res.Noise, res.ChiSquared)
	if len(res.Suspects) > 0 {
		misfit += fmt.Sprintf("; %.2g%% without the suspects (χ² %.2f)", 100*res.TrustedRMS, res.TrustedChiSquared)
	}
	facts := []fact{
		{"electrodes", "electrodes", electrodes},
		{"readings", "readings", len(res.Observed)},
		{"shape", "cells", res.Grid.Shape()},
		{"relative_rms", "", res.RMS},
		{"trusted_relative_rms", "", res.TrustedRMS},
		{"noise", "", res.Noise},
		{"noise_estimated", "", res.Estimated},
		{"chi_squared", "", res.ChiSquared},
		{"trusted_chi_squared", "", res.TrustedChiSquared},
		{"", "misfit", misfit},
		{"layered_start", "", res.Layered},
		{"weight", "", res.Weight},
		{"min_resistivity", "", least},
		{"max_resistivity", "", greatest},
		{"resolved_depth", "", depth},
		{"", "resistivity", fmt.Sprintf("%.4g to %.4g Ωm, resolved to a depth of about %.3g m", least, greatest, depth)},
	}
	if w := res.Water; w != nil {
		facts = append(facts, fact{"water_resistivity", "", w.Resistivity}, fact{"", "water", fmt.Sprintf("%.4g Ωm, up to %g m", w.Resistivity, w.Level)})
	}
	return facts
}

// addReadingReport adds how the file was read, and what concerns single readings, which it names by their lines.
func (o *outcome) addReadingReport(res resistivity.Result, line *formats.ResistivityLine, modelPath string) {
	names := strings.Fields("line x pseudo_depth rhoa predicted_rhoa residual err suspect")
	table := &formats.Array{Shape: []int{0, len(names)}}
	suspects, leftOut := []int{}, append([]int{}, line.Omitted...)
	for i, q := range line.Quadrupoles {
		residual, suspect := math.Log(res.Observed[i]/res.Predicted[i]), 0.0
		if res.Errors[i] == 0 || math.IsNaN(residual) {
			leftOut = append(leftOut, q.Line)
			continue
		}
		if slices.Contains(res.Suspects, i) {
			suspects, suspect = append(suspects, q.Line), 1
		}
		table.Data = append(table.Data, float64(q.Line), res.Midpoints[i], res.PseudoDepths[i], res.Observed[i], res.Predicted[i], residual, res.Errors[i], suspect)
		table.Shape[0]++
	}
	slices.Sort(leftOut)
	residuals, resolved := besideSection(modelPath)
	o.others = append(o.others, output{residuals, &formats.File{Array: table, Table: &formats.Table{Names: names}}},
		output{resolved, &formats.File{Array: &formats.Array{Shape: res.Grid.Shape(), Data: res.Resolved}}})
	o.facts = append(o.facts, fact{"format", "", line.Format}, fact{"quantity", "read", line.Quantity}, fact{"suspect_lines", "", suspects}, fact{"omitted_lines", "", leftOut})
	if len(leftOut) > 0 {
		o.facts = append(o.facts, fact{"", "left out", fmt.Sprintf("%d not valid, empty or of the wrong sign, from line %d", len(leftOut), leftOut[0])})
	}
	o.facts = append(o.facts, readingFacts(line.Reading)...)
	o.warnings = slices.Concat(line.Warnings, o.warnings, []string{suspectWarning("reading", suspects, residuals)})
}
