package main

import (
	"fmt"
	"slices"
	"strings"

	"github.com/cauchy/cauchy/formats"
	"github.com/cauchy/cauchy/recon/gravity"
)

// besideDensity names the files of each station's residual, and of how far the data decide each cell.
func besideDensity(output string) (residuals, resolved string) {
	return modelStem(output) + ".residuals.csv", modelStem(output) + ".resolved.npy"
}

// addFit adds those files to an outcome, and names the suspects by their lines.
func (t *gravityTable) addFit(o *outcome, model string, res gravity.Result) {
	const mostNamed = 10
	residuals, resolved := besideDensity(model)
	o.others = append(o.others, output{residuals, t.residuals(res)},
		output{resolved, &formats.File{Array: &formats.Array{Shape: res.Shape, Data: res.Resolved}}})
	lines, named := []int{}, []string{}
	for _, i := range res.Suspects {
		if lines = append(lines, t.line(i)); len(named) < mostNamed {
			named = append(named, fmt.Sprintf("%s (%+.3g mGal)", t.row(i), t.Anomaly[i]-res.Predicted[i]))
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
	o.warnings = append(o.warnings, t.conflict(res))
}

// line counts rows from 1 in a file that has no lines.
func (t *gravityTable) line(i int) int {
	if i < len(t.lines) {
		return t.lines[i]
	}
	return i + 1
}

func (t *gravityTable) residuals(res gravity.Result) *formats.File {
	names := strings.Fields("line x y z g_mgal predicted_mgal regional_mgal residual_mgal err_mgal suspect")
	table := &formats.Array{Shape: []int{len(t.X), len(names)}}
	for i, g := range t.Anomaly {
		var y, z, suspect float64
		if t.Y != nil {
			y = t.Y[i]
		}
		if t.Z != nil {
			z = t.Z[i]
		}
		if _, found := slices.BinarySearch(res.Suspects, i); found {
			suspect = 1
		}
		table.Data = append(table.Data, float64(t.line(i)), t.X[i], y, z, g, res.Predicted[i], res.Regional[i], g-res.Predicted[i], res.Errors[i], suspect)
	}
	return &formats.File{Array: table, Table: &formats.Table{Names: names}}
}
