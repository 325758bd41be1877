package figure

import (
	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg/draw"
)

// Fits shows many series of measurements as points, each with its prediction as a line of the same colour.
type Fits struct {
	Title, XLabel, YLabel string
	Series                []Fit
}

// A Fit has a measured and a predicted value for each X.
type Fit struct{ X, Measured, Predicted []float64 }

func (f Fits) draw(c draw.Canvas) error {
	p := newPlot(f.XLabel, f.YLabel)
	for i, fit := range f.Series {
		ink := inks[i%len(inks)]
		p.Add(&plotter.Line{XYs: Curve{X: fit.X, Y: fit.Predicted}.points(false), LineStyle: draw.LineStyle{Color: ink, Width: 0.7}},
			&plotter.Scatter{
				XYs:        Curve{X: fit.X, Y: fit.Measured, Points: true}.points(false),
				GlyphStyle: draw.GlyphStyle{Color: ink, Radius: 1.2, Shape: draw.CircleGlyph{}},
			})
	}
	p.X.Tick.Marker, p.Y.Tick.Marker = plot.TickerFunc(roundTicks), plot.TickerFunc(roundTicks)
	p.Draw(drawTitle(c, f.Title))
	return nil
}
