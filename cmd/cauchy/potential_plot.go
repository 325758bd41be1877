package main

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"sort"
	"strings"

	"github.com/cauchy/cauchy/cmd/cauchy/internal/figure"
	"github.com/cauchy/cauchy/operators/geo"
)

// panels shows a section under its fit, or a volume by two cuts through
// its strongest cell under maps of the data and the residual.
func (res potentialResult) panels() []figure.Panel {
	p, name := res.prisms, strings.ToUpper(res.kind.property[:1])+res.kind.property[1:]
	if p.Y == nil {
		return []figure.Panel{res.profile(), res.section(name, 0)}
	}
	ny, nx, peak := res.shape[1], res.shape[2], strongest(res.model)
	layer, row := peak/(nx*ny), peak/nx%ny
	slice := planView(p, ny, nx, func(i, j int) float64 { return res.valueOrBlank((layer*ny+i)*nx + j) })
	slice.Title = fmt.Sprintf("%s at z = %.6g m", name, math.Round(p.Z[layer]+p.Z[layer+1])/2)
	slice.Resolved = planView(p, ny, nx, func(i, j int) float64 { return res.resolved[(layer*ny+i)*nx+j] }).Data
	res.colour(&slice)
	return append(res.anomalyMaps(), slice, res.section(fmt.Sprintf("%s at y = %.8g m", name, math.Round(p.Y[row]+p.Y[row+1])/2), row))
}

// colour gives a view of the model the scale of the whole. It diverges unless the
// model is a susceptibility that is nowhere negative.
func (res potentialResult) colour(m *figure.HeatMap) {
	m.Unit, m.Max = res.kind.quantity+", "+res.kind.propertyUnit, math.Abs(res.model[strongest(res.model)])
	if m.Diverging = res.kind == gravityField || slices.Min(res.model) < 0; m.Diverging {
		m.Min = -m.Max
	}
}

// anomalyMaps shows the data and the residual.
func (res potentialResult) anomalyMaps() []figure.Panel {
	residual, unit := slices.Clone(res.observed), res.kind.unit
	for i, v := range res.predicted {
		residual[i] -= v
	}
	misfit := stationMap(fmt.Sprintf("Residual: RMS %s", res.rmsInWords()), unit, residual, res.prisms)
	misfit.Min, misfit.Max, misfit.Diverging = -3*res.rms, 3*res.rms, true
	anomaly, trusted := stationMap("Observed anomaly", unit, res.observed, res.prisms), slices.Clone(res.observed)
	if res.suspects != nil {
		for _, i := range res.suspects {
			trusted[i] = res.predicted[i] // A blunder must not set the scale.
		}
		rings := []figure.Curve{res.suspectRings(func(i int) float64 { return res.prisms.Stations[i][1] })}
		anomaly.Min, anomaly.Max, anomaly.Overlays, misfit.Overlays = slices.Min(trusted), slices.Max(trusted), rings, rings
	}
	return []figure.Panel{anomaly, misfit}
}

func (res potentialResult) rmsInWords() string {
	if res.rms >= 10 { // where two digits would soon need an exponent
		return fmt.Sprintf("%.0f %s", res.rms, res.kind.unit)
	}
	return fmt.Sprintf("%.2g %s", res.rms, res.kind.unit)
}

func (res potentialResult) suspectRings(y func(station int) float64) figure.Curve {
	rings := figure.Curve{Name: "left out", Rings: true}
	for _, i := range res.suspects {
		rings.X, rings.Y = append(rings.X, res.prisms.Stations[i][0]), append(rings.Y, y(i))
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

func (res potentialResult) valueOrBlank(cell int) float64 {
	if res.air[cell] {
		return math.NaN()
	}
	return res.model[cell]
}

func (res potentialResult) profile() figure.Chart {
	stations := res.prisms.Stations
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
		Title: "Data fit: RMS " + res.rmsInWords(), XLabel: "x, m", YLabel: "anomaly, " + res.kind.unit,
		Curves: []figure.Curve{curve("observed", res.observed), curve("predicted", res.predicted), curve("regional", res.regional)},
	}
	if res.suspects != nil {
		chart.Curves = append(chart.Curves, res.suspectRings(func(i int) float64 { return res.observed[i] }))
	}
	return chart
}

// section shows one row of columns, resampled since the layers thicken.
func (res potentialResult) section(title string, row int) figure.HeatMap {
	const rows = 400
	p := res.prisms
	nx, top, bottom := len(p.X)-1, p.Z[0], p.Z[len(p.Z)-1]
	m := figure.HeatMap{
		Title: title, XLabel: "x, m", YLabel: "elevation, m",
		Rows: rows, Cols: nx, Left: p.X[0], Right: p.X[nx], Top: top, Bottom: bottom,
	}
	res.colour(&m)
	if top == 0 && !slices.Contains(res.air, true) {
		m.YLabel, m.Bottom = "depth, m", -bottom
	}
	if p.Y == nil && slices.Contains(res.air, true) {
		stations := figure.Curve{Points: true}
		for _, s := range p.Stations {
			stations.X, stations.Y = append(stations.X, s[0]), append(stations.Y, s[2])
		}
		m.Overlays = []figure.Curve{stations}
		if res.kind == magneticField { // whose sensor is held or flown above the model
			top = max(top, slices.Max(stations.Y)) + (top-bottom)/50
			m.Top = top
		}
	}
	for i := range rows {
		z := top + (bottom-top)*(float64(i)+0.5)/rows
		layer := sort.Search(len(p.Z), func(k int) bool { return p.Z[k] < z }) - 1
		for j := range nx {
			cell, value := max(layer, 0)*len(res.model)/res.shape[0]+row*nx+j, math.NaN()
			if layer >= 0 {
				value = res.valueOrBlank(cell)
			}
			if m.Data = append(m.Data, value); res.resolved != nil {
				m.Resolved = append(m.Resolved, res.resolved[cell])
			}
		}
	}
	return m
}

// planView draws the model's area with north up. Value counts rows from the south.
func planView(p geo.Prisms, rows, cols int, value func(i, j int) float64) figure.HeatMap {
	m := figure.HeatMap{XLabel: "x, m", YLabel: "y, m", Rows: rows, Cols: cols, Left: p.X[0], Right: p.X[len(p.X)-1], Top: p.Y[len(p.Y)-1], Bottom: p.Y[0]}
	for i := rows - 1; i >= 0; i-- {
		for j := range cols {
			m.Data = append(m.Data, value(i, j))
		}
	}
	return m
}

// stationMap gives each pixel the value of the nearest station, if one is near.
func stationMap(title, unit string, values []float64, p geo.Prisms) figure.HeatMap {
	const n = 300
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
	m := planView(p, n, n, func(i, j int) float64 { return pixels[i*n+j] })
	m.Title, m.Unit = title, unit
	return m
}

// potentialDemoOutcome reports a smooth section, and draws it beside the truth and a compact one.
func potentialDemoOutcome(truth func(x, y, z float64) float64, smooth, compact potentialResult, compactTitle string) outcome {
	o := smooth.outcome()
	o.panels = func() []figure.Panel {
		actual := smooth
		actual.model, actual.resolved = nil, nil
		for centre := range slices.Chunk(o.grid.Centres(0, 2), 2) {
			actual.model = append(actual.model, truth(centre[0], 0, centre[1]))
		}
		return []figure.Panel{smooth.profile(), actual.section("Truth", 0), smooth.section("Smooth: the default", 0), compact.section(compactTitle, 0)}
	}
	return o
}
