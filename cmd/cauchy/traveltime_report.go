package main

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/cauchy/cauchy/formats"
	"github.com/cauchy/cauchy/recon/traveltime"
)

// pickLines returns each pick's line in its file, or its row from 1 if the file has no lines.
func pickLines(count int, row func(i int) string) []int {
	lines := make([]int, count)
	for i := range lines {
		if _, err := fmt.Sscanf(row(i), "line %d", &lines[i]); err != nil {
			lines[i] = i + 1
		}
	}
	return lines
}

// residualTable lists every pick but the unpicked, at its place in the file's own coordinates.
func residualTable(res traveltime.Result, given []traveltime.Pick, lines []int) *formats.File {
	names := strings.Fields("line sx sy sz gx gy gz t_s predicted_s residual_s err_s suspect")
	table := &formats.Array{Shape: []int{len(given) - len(res.Unpicked), len(names)}}
	for i, p := range given {
		if _, skipped := slices.BinarySearch(res.Unpicked, i); skipped {
			continue
		}
		residual, suspect := p.Time-res.Predicted[i], 0.0
		if _, found := slices.BinarySearch(res.Suspects, i); found {
			suspect = 1
		}
		s, g := p.Source, p.Receiver
		table.Data = append(table.Data, float64(lines[i]), s.X, s.Y, s.Z, g.X, g.Y, g.Z, p.Time, res.Predicted[i], residual, res.Errors[i], suspect)
	}
	return &formats.File{Array: table, Table: &formats.Table{Names: names}}
}

// addPickReport adds what concerns single picks and shots, which it names by their lines.
func (o *outcome) addPickReport(res traveltime.Result, given []traveltime.Pick, lines []int, modelPath string) {
	residuals, resolved := besideSection(modelPath)
	o.others = append(o.others, output{residuals, residualTable(res, given, lines)},
		output{resolved, &formats.File{Array: &formats.Array{Shape: res.Grid.Shape(), Data: res.Resolved}}})
	suspects, delays := []int{}, []map[string]any{}
	for _, i := range res.Suspects {
		suspects = append(suspects, lines[i])
	}
	for _, shot := range res.ShotDelays {
		delays = append(delays, map[string]any{"first_line": lines[shot.Picks[0]], "picks": len(shot.Picks), "seconds": shot.Delay})
	}
	o.facts = append(o.facts, fact{"suspect_lines", "", suspects}, fact{"shot_delays", "", delays})
	warning := suspectWarning("pick", suspects, residuals)
	if len(suspects) > max(mostNamed, len(given)/50) {
		warning += ". So many may be sound picks of ground that varies within a cell: try a smaller --cell, or --prior blocky"
	}
	o.warnings = append(o.warnings, warning)
}

func traveltimeFacts(res traveltime.Result) []fact {
	slowest, fastest := coveredRange(res)
	unit, _ := res.TimeUnit()
	picks := strconv.Itoa(len(res.Picks))
	if res.Unpicked != nil {
		picks += fmt.Sprintf(", of which %d have no positive time and were skipped", len(res.Unpicked))
	}
	misfit := fmt.Sprintf("%s RMS, for an error of %s (χ² %.2f)", res.FormatTime(res.RMS), res.FormatTime(res.Noise), res.ChiSquared)
	if res.Suspects != nil {
		misfit += fmt.Sprintf("; %s without the suspects (χ² %.2f)", res.FormatTime(res.TrustedRMS), res.TrustedChiSquared)
	}
	facts := []fact{
		{"survey", "survey", res.Survey},
		{"rays", "rays", res.Rays},
		{"picks", "", len(res.Picks)},
		{"unpicked", "", len(res.Unpicked)},
		{"", "picks", picks},
		{"shape", "cells", res.Grid.Shape()},
		{"rms_seconds", "", res.RMS},
		{"trusted_rms_seconds", "", res.TrustedRMS},
		{"noise", "", res.Noise},
		{"chi_squared", "", res.ChiSquared},
		{"trusted_chi_squared", "", res.TrustedChiSquared},
		{"time_unit", "", unit},
		{"", "misfit", misfit},
		{"weight", "", res.Weight},
		{"min_velocity", "", slowest},
		{"max_velocity", "", fastest},
		{"", "velocity", fmt.Sprintf("%.0f to %.0f m/s where there are rays", slowest, fastest)},
	}
	if res.Survey == traveltime.Refraction {
		depth := resolvedDepth(res.Grid, res.Resolved)
		facts = append(facts, fact{"resolved_depth", "", depth}, fact{"", "resolved", fmt.Sprintf("to a depth of about %.3g m", depth)})
	}
	if res.Layers != nil {
		var layers []map[string]any
		var words []string
		for _, layer := range res.Layers {
			layers = append(layers, map[string]any{"velocity": layer.Velocity, "top": layer.Top})
			words = append(words, fmt.Sprintf("%.0f m/s from %.3g m", layer.Velocity, layer.Top))
		}
		facts = append(facts, fact{"start_layers", "", layers}, fact{"", "start", words})
	}
	return facts
}
