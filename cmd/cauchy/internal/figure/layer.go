package figure

import (
	"errors"
	"image/color"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// A Layer is a section through one body of rock, between its top and its floor.
type Layer struct {
	Title, XLabel, YLabel, Name string
	X, Top, Floor               []float64

	// StdDev is the floor's, and Resolved pales the layer as it does a [HeatMap]. Both may be nil.
	StdDev, Resolved []float64
}

var sand = rgb(0xe0a93b)

func (l Layer) draw(c draw.Canvas) error {
	n := len(l.X)
	if n < 2 || len(l.Top) != n || len(l.Floor) != n || len(l.StdDev) != len(l.Resolved) || l.StdDev != nil && len(l.StdDev) != n {
		return errors.New("a layer needs two places or more, and each of its values at each")
	}
	p := newPlot(l.XLabel, l.YLabel)
	var key legend
	key.add(l.Name, &plotter.Polygon{Color: sand})
	p.Add(layerBody(l))
	line := func(y []float64, style draw.LineStyle) *plotter.Line {
		line := &plotter.Line{XYs: Curve{X: l.X, Y: y}.points(false), LineStyle: style}
		p.Add(line)
		return line
	}
	if l.StdDev != nil {
		high, low := make([]float64, n), make([]float64, n)
		for i, sd := range l.StdDev {
			high[i], low[i] = min(l.Floor[i]+2*sd, l.Top[i]), l.Floor[i]-2*sd
		}
		dashed := draw.LineStyle{Color: inks[0], Width: 0.7, Dashes: []vg.Length{3, 2}}
		line(high, dashed)
		key.add("± 2σ", line(low, dashed))
		if paleness(slices.Min(l.Resolved)) > palest/4 {
			key.add(undecided, fadingSwatch(sand))
		}
	}
	line(l.Floor, draw.LineStyle{Color: inks[0], Width: 1.5})
	line(l.Top, draw.LineStyle{Color: color.Black, Width: 0.8})
	margin := (p.Y.Max - p.Y.Min) / 20
	p.Y.Min, p.Y.Max = p.Y.Min-margin, p.Y.Max+margin
	p.X.Tick.Marker, p.Y.Tick.Marker = plot.TickerFunc(roundTicks), plot.TickerFunc(roundTicks)
	p.Draw(key.draw(drawTitle(c, l.Title)))
	return nil
}

type layerBody Layer

// Plot paints each strip over the last one's overlap, which leaves no seams.
func (l layerBody) Plot(c draw.Canvas, p *plot.Plot) {
	x, y := p.Transforms(&c)
	for i := range len(l.X) - 1 {
		var upper, lower []vg.Point
		for k := i; k < min(i+3+len(l.X)/200, len(l.X)); k++ {
			upper, lower = append(upper, vg.Point{X: x(l.X[k]), Y: y(l.Top[k])}), append(lower, vg.Point{X: x(l.X[k]), Y: y(l.Floor[k])})
		}
		slices.Reverse(lower)
		shade := sand
		if l.Resolved != nil {
			shade = pale(sand, paleness((l.Resolved[i]+l.Resolved[i+1])/2))
		}
		c.FillPolygon(shade, append(upper, lower...))
	}
}
