package main

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"sort"

	"github.com/cauchy/cauchy/cmd/cauchy/internal/figure"
	"github.com/cauchy/cauchy/recon/gravity"
)

const densityUnit = "density contrast, kg/m³"

// gravityPanels shows a section under its fit, or a volume by two cuts through
// its strongest cell under maps of the data and the residual.
func gravityPanels(observed []float64, res gravity.Result) []figure.Panel {
	p := res.Prisms
	if p.Y == nil {
		return []figure.Panel{gravityProfile(observed, res), gravitySection("Density", res, 0)}
	}
	ny, nx, peak := res.Shape[1], res.Shape[2], strongest(res.Density)
	layer, row := peak/(nx*ny), peak/nx%ny
	limit := math.Abs(res.Density[peak])
	slice := planView(res, ny, nx, func(i, j int) float64 { return densityOrBlank(res, (layer*ny+i)*nx+j) })
	slice.Title, slice.Unit = fmt.Sprintf("Density at z = %.6g m", math.Round(p.Z[layer]+p.Z[layer+1])/2), densityUnit
	slice.Resolved = planView(res, ny, nx, func(i, j int) float64 { return res.Resolved[(layer*ny+i)*nx+j] }).Data
	slice.Min, slice.Max, slice.Diverging = -limit, limit, true
	return append(anomalyMaps(observed, res), slice, gravitySection(fmt.Sprintf("Density at y = %.8g m", math.Round(p.Y[row]+p.Y[row+1])/2), res, row))
}

// anomalyMaps shows the data and the residual.
func anomalyMaps(observed []float64, res gravity.Result) []figure.Panel {
	residual := slices.Clone(observed)
	for i, v := range res.Predicted {
		residual[i] -= v
	}
	misfit := stationMap(fmt.Sprintf("Residual: RMS %.2g mGal", res.RMS), residual, res)
	misfit.Min, misfit.Max, misfit.Diverging = -3*res.RMS, 3*res.RMS, true
	anomaly, trusted := stationMap("Observed anomaly", observed, res), slices.Clone(observed)
	if res.Suspects != nil {
		for _, i := range res.Suspects {
			trusted[i] = res.Predicted[i] // A blunder must not set the scale.
		}
		rings := []figure.Curve{suspectRings(res, func(i int) float64 { return res.Prisms.Stations[i][1] })}
		anomaly.Min, anomaly.Max, anomaly.Overlays, misfit.Overlays = slices.Min(trusted), slices.Max(trusted), rings, rings
	}
	return []figure.Panel{anomaly, misfit}
}

func suspectRings(res gravity.Result, y func(station int) float64) figure.Curve {
	rings := figure.Curve{Name: "left out", Rings: true}
	for _, i := range res.Suspects {
		rings.X, rings.Y = append(rings.X, res.Prisms.Stations[i][0]), append(rings.Y, y(i))
	}
	return rings
}

func strongest(values []float64) (index int) {
	for i, v := range values {
		if math.Abs(v) > math.Abs(values[index]) {
			index = i
		}
	}
	return index
}

func densityOrBlank(res gravity.Result, cell int) float64 {
	if res.Air[cell] {
		return math.NaN()
	}
	return res.Density[cell]
}

func gravityProfile(observed []float64, res gravity.Result) figure.Chart {
	stations := res.Prisms.Stations
	order := make([]int, len(stations))
	for i := range order {
		order[i] = i
	}
	slices.SortFunc(order, func(i, j int) int { return cmp.Compare(stations[i][0], stations[j][0]) })
	curve := func(name string, values []float64) figure.Curve {
		c := figure.Curve{Name: name, Points: name == "observed", Dashed: name == "regional"}
		for _, i := range order {
			c.X, c.Y = append(c.X, stations[i][0]), append(c.Y, values[i])
		}
		return c
	}
	chart := figure.Chart{
		Title: fmt.Sprintf("Data fit: RMS %.2g mGal", res.RMS), XLabel: "x, m", YLabel: "anomaly, mGal",
		Curves: []figure.Curve{curve("observed", observed), curve("predicted", res.Predicted), curve("regional", res.Regional)},
	}
	if res.Suspects != nil {
		chart.Curves = append(chart.Curves, suspectRings(res, func(i int) float64 { return observed[i] }))
	}
	return chart
}

// gravitySection shows one row of columns, resampled since the layers thicken.
func gravitySection(title string, res gravity.Result, row int) figure.HeatMap {
	const rows = 400
	p, limit := res.Prisms, math.Abs(res.Density[strongest(res.Density)])
	nx, top, bottom := len(p.X)-1, p.Z[0], p.Z[len(p.Z)-1]
	m := figure.HeatMap{
		Title: title, XLabel: "x, m", YLabel: "elevation, m", Unit: densityUnit,
		Rows: rows, Cols: nx, Left: p.X[0], Right: p.X[nx], Top: top, Bottom: bottom,
		Min: -limit, Max: limit, Diverging: true,
	}
	if top == 0 && !slices.Contains(res.Air, true) {
		m.YLabel, m.Bottom = "depth, m", -bottom
	}
	if p.Y == nil && slices.Contains(res.Air, true) {
		stations := figure.Curve{Points: true}
		for _, s := range p.Stations {
			stations.X, stations.Y = append(stations.X, s[0]), append(stations.Y, s[2])
		}
		m.Overlays = []figure.Curve{stations}
	}
	for i := range rows {
		z := top + (bottom-top)*(float64(i)+0.5)/rows
		layer := sort.Search(len(p.Z), func(k int) bool { return p.Z[k] < z }) - 1
		for j := range nx {
			cell := layer*len(res.Density)/res.Shape[0] + row*nx + j
			if m.Data = append(m.Data, densityOrBlank(res, cell)); res.Resolved != nil {
				m.Resolved = append(m.Resolved, res.Resolved[cell])
			}
		}
	}
	return m
}

// planView draws the model's area with north up. Value counts rows from the south.
func planView(res gravity.Result, rows, cols int, value func(i, j int) float64) figure.HeatMap {
	p := res.Prisms
	m := figure.HeatMap{XLabel: "x, m", YLabel: "y, m", Rows: rows, Cols: cols, Left: p.X[0], Right: p.X[len(p.X)-1], Top: p.Y[len(p.Y)-1], Bottom: p.Y[0]}
	for i := rows - 1; i >= 0; i-- {
		for j := range cols {
			m.Data = append(m.Data, value(i, j))
		}
	}
	return m
}

// stationMap gives each pixel the value of the nearest station, if one is near.
func stationMap(title string, values []float64, res gravity.Result) figure.HeatMap {
	const n = 300
	p := res.Prisms
	width, height := (p.X[len(p.X)-1]-p.X[0])/n, (p.Y[len(p.Y)-1]-p.Y[0])/n
	reach := max(0.8*n*math.Sqrt(width*height/float64(len(values))), width, height)
	nearest, pixels := slices.Repeat([]float64{reach}, n*n), slices.Repeat([]float64{math.NaN()}, n*n)
	for k, s := range p.Stations {
		x, y := s[0]-p.X[0], s[1]-p.Y[0]
		for i := max(int((y-reach)/height), 0); i <= min(int((y+reach)/height), n-1); i++ {
			for j := max(int((x-reach)/width), 0); j <= min(int((x+reach)/width), n-1); j++ {
				if d := math.Hypot((float64(j)+0.5)*width-x, (float64(i)+0.5)*height-y); d < nearest[i*n+j] {
					nearest[i*n+j], pixels[i*n+j] = d, values[k]
				}
			}
		}
	}
	m := planView(res, n, n, func(i, j int) float64 { return pixels[i*n+j] })
	m.Title, m.Unit = title, "mGal"
	return m
}
