package main

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/cauchy/cauchy/cmd/cauchy/internal/vtk"
	"github.com/cauchy/cauchy/formats"
	"github.com/cauchy/cauchy/recon/grid"
)

// A gridResult is a grid with the stations that it came from.
type gridResult struct {
	grid.Result
	table   *stationTable
	reduced bool // to the pole
}

// besideGrid names the files of each station's residual, and of each node's error.
func besideGrid(output string) (residuals, errors string) {
	residuals, _ = besideFit(output)
	return residuals, modelStem(output) + ".error.npy"
}

// blanked returns values at the nodes, with NaN for the far ones.
func (res gridResult) blanked(values []float64) []float64 {
	values = slices.Clone(values)
	for k, far := range res.Far {
		if far {
			values[k] = math.NaN()
		}
	}
	return values
}

func (res gridResult) outcome(path string, fill bool) outcome {
	t, unit, shape := res.table, res.table.kind.unit, []int{len(res.Y), len(res.X)}
	array := func(values []float64) *formats.File {
		return &formats.File{Array: &formats.Array{Shape: shape, Data: values}}
	}
	far, farCount, squares := make([]float64, len(res.Far)), 0, 0.0
	for k, isFar := range res.Far {
		if isFar {
			far[k], farCount = 1, farCount+1
		} else {
			squares += res.Errors[k] * res.Errors[k]
		}
	}
	residuals, errors := besideGrid(path)
	o := outcome{
		solve: res.Solve, warnings: slices.Clone(res.Warnings), result: array(res.Values), panels: res.panels,
		others: []output{{errors, array(res.Errors)}, {residuals, res.residuals()}},
		grid: &vtk.Grid{
			Shape: shape, Level: true,
			Fields: []vtk.Field{{Name: "anomaly", Values: res.Values}, {Name: "error", Values: res.Errors}, {Name: "far", Values: far}},
			Corner: func(index []int) [3]float64 {
				return [3]float64{res.X[0] + (float64(index[1])-0.5)*res.Cell, res.Y[0] + (float64(index[0])-0.5)*res.Cell, res.Elevation}
			},
		},
		facts: []fact{
			{"stations", "stations", len(t.Values)},
			{"shape", "nodes", shape},
			{"cell", "cell, m", res.Cell},
			{"elevation", "elevation, m", res.Elevation},
			{"far_nodes", "nodes far from any station", farCount},
			{"reach", "", res.Reach},
			{"source_depth", "top sources' depth, m", res.Depth},
			{"unit", "", unit},
			{"reduced_to_pole", "", res.reduced},
			{"noise", "noise, " + unit, res.Noise},
			{"rms", "RMS misfit, " + unit, res.RMS},
			{"chi_squared", "χ² per station", res.ChiSquared},
			{"block", "held-out blocks' width, m", res.Block},
			{"held_out_rms", "RMS error in those, " + unit, finite(res.HeldOutRMS)},
			{"grid_error", "RMS error of the nodes, " + unit, finite(math.Sqrt(squares / float64(len(far)-farCount)))},
		},
	}
	switch {
	case fill || farCount == 0:
	case holdsNaN(path, shape):
		o.result = array(res.blanked(res.Values))
	default:
		o.warnings = append(o.warnings, fmt.Sprintf("%s cannot hold blanks, so %d nodes that are far from any station are filled in; %s shows their errors", path, farCount, errors))
	}
	t.addSuspects(&o, residuals, res.Suspects, res.Predicted)
	return o
}

func (res gridResult) residuals() *formats.File {
	t, n := res.table, len(res.Predicted)
	lines, z, residual, suspect := make([]float64, n), make([]float64, n), make([]float64, n), make([]float64, n)
	copy(z, t.Z)
	for i, v := range t.Values {
		lines[i], residual[i] = float64(t.line(i)), v-res.Predicted[i]
	}
	for _, i := range res.Suspects {
		suspect[i] = 1
	}
	unit := "_" + strings.ToLower(t.kind.unit)
	return tableOf(choices[[]float64]{
		{"line", lines}, {"x", t.X}, {"y", t.Y}, {"z", z}, {t.kind.reading + unit, t.Values},
		{"predicted" + unit, res.Predicted}, {"residual" + unit, residual}, {"held_out" + unit, res.HeldOut}, {"suspect", suspect},
	})
}

// nodeTable lists the nodes as stations, which the other commands read.
func (res gridResult) nodeTable(fill bool) *formats.File {
	var s formats.Stations
	for k, v := range res.Values {
		if fill || !res.Far[k] {
			s.X, s.Y, s.Z = append(s.X, res.X[k%len(res.X)]), append(s.Y, res.Y[k/len(res.X)]), append(s.Z, res.Elevation)
			s.Values, s.Errors = append(s.Values, v), append(s.Errors, res.Errors[k])
		}
	}
	return tableOf(choices[[]float64]{{"x", s.X}, {"y", s.Y}, {"z", s.Z}, {res.table.kind.reading, s.Values}, {"err", s.Errors}})
}
