package main

import (
	"fmt"
	"math"

	"github.com/cauchy/cauchy/cmd/cauchy/internal/figure"
	"github.com/cauchy/cauchy/recon/gravity"
)

// basementPanels shows a section beside its fit, or a map of the depths and a section
// through the deepest under maps of the data and the residual.
func basementPanels(observed []float64, res gravity.Basement) []figure.Panel {
	fit := basementFit(observed, res)
	if res.Y == nil {
		return []figure.Panel{fit.profile(), basementSection("Basement", res, 0)}
	}
	ny, nx := res.Shape[0], res.Shape[1]
	depths := planView(fit.prisms, ny, nx, func(i, j int) float64 { return res.Depth[i*nx+j] })
	depths.Title, depths.Unit = "Depth to basement", "depth, m"
	depths.Resolved = planView(fit.prisms, ny, nx, func(i, j int) float64 { return res.Resolved[i*nx+j] }).Data
	row := strongest(res.Depth) / nx
	y := (res.Y[row] + res.Y[row+1]) / 2
	depths.Overlays = []figure.Curve{{Name: "section", Dashed: true, X: []float64{res.X[0], res.X[nx]}, Y: []float64{y, y}}}
	return append(fit.anomalyMaps(), depths, basementSection(fmt.Sprintf("Basement at y = %.8g m", math.Round(y)), res, row))
}

// basementSection draws the fill along one row of columns.
func basementSection(title string, res gravity.Basement, row int) figure.Layer {
	nx := len(res.X) - 1
	layer := figure.Layer{Title: title, XLabel: "x, m", YLabel: "elevation, m", Name: "fill"}
	for i := range nx {
		j := row*nx + i
		layer.X = append(layer.X, (res.X[i]+res.X[i+1])/2)
		layer.Top, layer.Floor = append(layer.Top, res.Ground[j]), append(layer.Floor, res.Ground[j]-res.Depth[j])
	}
	layer.StdDev, layer.Resolved = res.StdDev[row*nx:][:nx], res.Resolved[row*nx:][:nx]
	return layer
}
