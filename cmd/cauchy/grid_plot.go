package main

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/cauchy/cauchy/cmd/cauchy/internal/figure"
	"github.com/cauchy/cauchy/operators/geo"
)

// panels shows the stations and the grid, over the errors of each.
func (res gridResult) panels() []figure.Panel {
	t, unit := res.table, res.table.kind.unit
	edges := func(nodes []float64) []float64 {
		return []float64{nodes[0] - res.Cell/2, nodes[len(nodes)-1] + res.Cell/2}
	}
	area := geo.Prisms{X: edges(res.X), Y: edges(res.Y)}
	trusted, missed := slices.Clone(t.Values), make([]float64, len(t.Values))
	for i, v := range t.Values {
		area.Stations, missed[i] = append(area.Stations, [3]float64{t.X[i], t.Y[i]}), v-res.HeldOut[i]
	}
	rings := figure.Curve{Name: "left out", Rings: true}
	for _, i := range res.Suspects {
		rings.X, rings.Y, trusted[i] = append(rings.X, t.X[i]), append(rings.Y, t.Y[i]), res.Predicted[i]
	}
	nodeMap := func(title string, values []float64) figure.HeatMap {
		values = res.blanked(values)
		m := planView(area, len(res.Y), len(res.X), func(i, j int) float64 { return values[i*len(res.X)+j] })
		m.Title, m.Unit = title, unit
		return m
	}
	observed, title := stationMap("Stations", unit, t.Values, area), "Grid"
	observed.Min, observed.Max = slices.Min(trusted), slices.Max(trusted)
	if res.Suspects != nil {
		observed.Overlays = []figure.Curve{rings}
	}
	if res.reduced {
		title = "Reduced to the pole,"
	}
	maps := []figure.HeatMap{observed, nodeMap(fmt.Sprintf("%s at z = %.6g m", title, math.Round(10*res.Elevation)/10), res.Values)}
	if math.IsNaN(res.HeldOutRMS) {
		return inKilometres(maps)
	}
	heldOut := stationMap(fmt.Sprintf("Held out in blocks: RMS %.3g %s", res.HeldOutRMS, unit), unit, missed, area)
	heldOut.Min, heldOut.Max, heldOut.Diverging = -3*res.HeldOutRMS, 3*res.HeldOutRMS, true
	return inKilometres(append(maps, heldOut, nodeMap("Error at the stations' level", res.Errors)))
}

// inKilometres relabels maps whose coordinates in metres would crowd their axes.
func inKilometres(maps []figure.HeatMap) (panels []figure.Panel) {
	const crowded, km = 2e4, 1e3
	for _, m := range maps {
		if max(-m.Left, m.Right) > crowded {
			m.XLabel, m.YLabel, m.Left, m.Right, m.Top, m.Bottom = "x, km", "y, km", m.Left/km, m.Right/km, m.Top/km, m.Bottom/km
			for _, overlay := range m.Overlays {
				floats.Scale(1/km, overlay.X)
				floats.Scale(1/km, overlay.Y)
			}
		}
		panels = append(panels, m)
	}
	return panels
}
