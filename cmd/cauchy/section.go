package main

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/cauchy/cauchy/cmd/cauchy/internal/figure"
	"github.com/cauchy/cauchy/cmd/cauchy/internal/vtk"
	"github.com/cauchy/cauchy/operators/geo"
)

// besideSection names the files of each datum's residual, and of how far the data decide each cell.
func besideSection(output string) (residuals, resolved string) {
	return modelStem(output) + ".residuals.csv", modelStem(output) + ".resolved.npy"
}

// hangingGrid describes cells that hang from the ground's surface.
func hangingGrid(g geo.RayGrid, fields ...vtk.Field) *vtk.Grid {
	corner := func(index []int) [3]float64 {
		p := g.Corner(index...)
		return [3]float64{p.X, p.Y, p.Z}
	}
	return &vtk.Grid{Shape: g.Shape(), Corner: corner, Fields: fields}
}

// A sampler gives the value at a place in a cell, and how far the data decide it.
type sampler func(p geo.RayPoint, cell int) (value, resolved float64)

// gridSection draws a section, or the middle one of a volume, so many pixels wide, with its surface and stations.
func gridSection(g geo.RayGrid, stations []geo.RayPoint, cols int, title, unit string, sample sampler) figure.HeatMap {
	const rows = 360
	top, bottom, y := -g.Depth[0], -g.Depth[len(g.Depth)-1], 0.0
	if g.Surface != nil {
		top, bottom = top+slices.Max(g.Surface), bottom+slices.Min(g.Surface)
	}
	if g.Y != nil {
		y = (g.Y[len(g.Y)/2-1] + g.Y[len(g.Y)/2]) / 2
		title += fmt.Sprintf(" at y = %.6g m", y)
	}
	label, sign := "elevation (m)", 1.0
	if top <= 0 {
		label, sign = "depth (m)", -1
	}
	left, right := g.X[0], g.X[len(g.X)-1]
	left, right, top = left-(right-left)/80, right+(right-left)/80, top+(top-bottom)/40 // room for the stations
	m := figure.HeatMap{
		Title: title, Unit: unit, XLabel: "distance (m)", YLabel: label,
		Rows: rows, Cols: cols, Data: slices.Repeat([]float64{math.NaN()}, rows*cols), Resolved: slices.Repeat([]float64{1}, rows*cols),
		Left: left, Right: right, Top: sign * top, Bottom: sign * bottom,
	}
	for i := range m.Data {
		p := geo.RayPoint{X: left + (right-left)*(float64(i%cols)+0.5)/float64(cols), Y: y, Z: top + (bottom-top)*(float64(i/cols)+0.5)/rows}
		if cell, inside := g.Cell(p); inside {
			m.Data[i], m.Resolved[i] = sample(p, cell)
		}
	}
	var ground figure.Curve
	for i, z := range g.Surface {
		ground.X, ground.Y = append(ground.X, g.X[i]), append(ground.Y, sign*z)
	}
	marks, seen := figure.Curve{Points: true}, map[geo.RayPoint]bool{}
	for _, p := range stations {
		if !seen[p] {
			seen[p], marks.X, marks.Y = true, append(marks.X, p.X), append(marks.Y, sign*p.Z)
		}
	}
	m.Overlays = []figure.Curve{ground, marks}
	return m
}

// resolvedDepth returns the median, along a line, of the depth down to which the data outweigh the prior.
func resolvedDepth(g geo.RayGrid, resolved []float64) float64 {
	depths := make([]float64, len(g.X)-1)
	for cell, share := range resolved {
		if share >= 0.5 {
			depths[cell%len(depths)] = g.Depth[cell/len(depths)+1]
		}
	}
	slices.Sort(depths)
	return depths[len(depths)/2]
}

const mostNamed = 20

// suspectWarning names the lines of the data that were played down, or is empty. The file marks them all.
func suspectWarning(datum string, lines []int, file string) string {
	var named []string
	for _, line := range lines[:min(len(lines), mostNamed)] {
		named = append(named, strconv.Itoa(line))
	}
	list := strings.Join(named, ", ")
	if more := len(lines) - len(named); more > 0 {
		list += fmt.Sprintf(" and %d more, marked in %s", more, file)
	}
	switch len(lines) {
	case 0:
		return ""
	case 1:
		return fmt.Sprintf("1 %s misses by over five standard deviations, and was played down: line %s", datum, list)
	}
	return fmt.Sprintf("%d %ss miss by over five standard deviations, and were played down: lines %s", len(lines), datum, list)
}
