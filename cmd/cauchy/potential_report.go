package main

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/cauchy/cauchy/cmd/cauchy/internal/vtk"
	"github.com/cauchy/cauchy/formats"
)

func (res potentialResult) outcome() outcome {
	p, k := res.prisms, res.kind
	ground := make([]float64, len(res.air))
	for j, air := range res.air {
		if !air {
			ground[j] = 1
		}
	}
	res.solve.Warning = "" // Each has a line of its own.
	o := outcome{
		warnings: slices.Clone(res.warnings),
		solve:    res.solve,
		result:   &formats.File{Array: &formats.Array{Shape: res.shape, Data: res.model}},
		grid: &vtk.Grid{
			Shape:  res.shape,
			Fields: []vtk.Field{{Name: k.property, Values: res.model}, {Name: "ground", Values: ground}, {Name: "resolved", Values: res.resolved}},
			Corner: func(index []int) [3]float64 {
				if p.Y == nil {
					return [3]float64{p.X[index[1]], 0, p.Z[index[0]]}
				}
				return [3]float64{p.X[index[2]], p.Y[index[1]], p.Z[index[0]]}
			},
		},
		facts: []fact{
			{"stations", "stations", len(res.observed)},
			{"shape", "cells", res.shape},
			{"noise", "noise, " + k.unit, res.noise},
			{"rms_" + strings.ToLower(k.unit), "RMS misfit, " + k.unit, res.rms},
			{"chi_squared", "χ² per station", res.chiSquared},
			{"min_" + k.property, "least " + k.property + ", " + k.propertyUnit, slices.Min(res.model)},
			{"max_" + k.property, "greatest " + k.property + ", " + k.propertyUnit, slices.Max(res.model)},
		},
		panels: res.panels,
	}
	o.facts = append(o.facts, res.facts...)
	if strings.Contains(res.solve.Kernel, "precorrected") {
		o.facts = append(o.facts, fact{"operator", "operator", "interpolated, within 0.1% of the exact sums"})
	}
	return o
}

// besideFit names the files of each station's residual, and of how far the data decide each cell.
func besideFit(output string) (residuals, resolved string) {
	return modelStem(output) + ".residuals.csv", modelStem(output) + ".resolved.npy"
}

// addFit adds those files to an outcome, and names the suspects by their lines.
func (t *stationTable) addFit(o *outcome, model string, res potentialResult) {
	residuals, resolved := besideFit(model)
	o.others = append(o.others, output{residuals, t.residuals(res)},
		output{resolved, &formats.File{Array: &formats.Array{Shape: res.shape, Data: res.resolved}}})
	t.addSuspects(o, residuals, res.suspects, res.predicted)
	o.warnings = append(o.warnings, t.conflict(res))
}

// addSuspects names the stations that were left out. The file of residuals has any more.
func (t *stationTable) addSuspects(o *outcome, residuals string, suspects []int, predicted []float64) {
	const mostNamed = 10
	lines, named := []int{}, []string{}
	for _, i := range suspects {
		if lines = append(lines, t.line(i)); len(named) < mostNamed {
			named = append(named, fmt.Sprintf("%s (%+.3g %s)", t.row(i), t.Values[i]-predicted[i], t.kind.unit))
		}
	}
	o.facts = append(o.facts, fact{"suspect_lines", "", lines})
	list := strings.Join(named, ", ")
	if more := len(lines) - len(named); more > 0 {
		list += fmt.Sprintf(" and %d more, marked in %s", more, residuals)
	}
	if list != "" {
		o.warnings = append(o.warnings, "left out, as neither the neighbouring stations nor the model bear them out (--least-squares keeps them): "+list)
	}
}

func (t *stationTable) residuals(res potentialResult) *formats.File {
	names := strings.Fields(fmt.Sprintf("line x y z %s_%[2]s predicted_%[2]s regional_%[2]s residual_%[2]s err_%[2]s suspect", t.kind.reading, strings.ToLower(t.kind.unit)))
	table := &formats.Array{Shape: []int{len(t.X), len(names)}}
	for i, g := range t.Values {
		var y, z, suspect float64
		if t.Y != nil {
			y = t.Y[i]
		}
		if t.Z != nil {
			z = t.Z[i]
		}
		if _, found := slices.BinarySearch(res.suspects, i); found {
			suspect = 1
		}
		table.Data = append(table.Data, float64(t.line(i)), t.X[i], y, z, g, res.predicted[i], res.regional[i], g-res.predicted[i], res.errors[i], suspect)
	}
	return &formats.File{Array: table, Table: &formats.Table{Names: names}}
}

// conflict names the first repeat of a station that noise cannot explain, if there is one.
func (t *stationTable) conflict(res potentialResult) string {
	first := map[[3]float64]int{}
	for i, g := range t.Values {
		place := [3]float64{t.X[i]}
		if t.Y != nil {
			place[1] = t.Y[i]
		}
		if t.kind == magneticField && t.Z != nil { // Flight lines cross at different heights.
			place[2] = t.Z[i]
		}
		if j, repeated := first[place]; !repeated {
			first[place] = i
		} else if math.Abs(g-t.Values[j]) > 6*max(res.errors[i], res.errors[j]) {
			verdict := "both were fitted"
			if slices.Contains(res.suspects, i) || slices.Contains(res.suspects, j) {
				verdict = "the suspect was left out"
			}
			return fmt.Sprintf("%s repeats the station of %s with %.6g %s, not %.6g; %s", t.row(i), t.row(j), g, t.kind.unit, t.Values[j], verdict)
		}
	}
	return ""
}
