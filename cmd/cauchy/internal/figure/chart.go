package figure

import (
	"fmt"
	"image/color"
	"math"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/cauchy/cauchy/lsq"
)

// A Chart draws curves on one pair of axes.
type Chart struct {
	Title, XLabel, YLabel string
	LogY                  bool
	Curves                []Curve
}

// A Curve joins points, leaving out those that the axes cannot show.
type Curve struct {
	Name   string    // for the legend, unless empty
	X, Y   []float64 // a nil X counts from 0
	Dashed bool
	Points bool // markers and no line, as for measurements
	Rings  bool // rings and no line, to single out points of another curve
}

// inks can be told apart with any kind of colour blindness.
var inks = []color.Color{rgb(0x0072b2), rgb(0xd55e00), rgb(0x009e73), rgb(0xcc79a7), rgb(0xe69f00)}

var ring = draw.GlyphStyle{Color: color.Black, Radius: 3.5, Shape: draw.RingGlyph{}}

func rgb(hex uint32) color.Color {
	return color.NRGBA{R: uint8(hex >> 16), G: uint8(hex >> 8), B: uint8(hex), A: 255}
}

// Convergence charts the residual of a solve that kept its history. If noise,
// the standard deviation of each of so many data, is positive, a line marks
// the residual that it explains.
func Convergence(res lsq.Result, noise float64, data int) Chart {
	residual := Curve{Name: res.Method}
	for _, record := range res.History {
		residual.X = append(residual.X, float64(record.Iteration))
		residual.Y = append(residual.Y, record.ResidualNorm)
	}
	chart := Chart{Title: "Convergence", XLabel: "iteration", YLabel: "residual norm", LogY: true, Curves: []Curve{residual}}
	if noise > 0 {
		level := noise * math.Sqrt(float64(data))
		chart.Curves = append(chart.Curves, Curve{
			Name: "noise level", Dashed: true,
			X: []float64{0, float64(max(res.Iterations, 1))}, Y: []float64{level, level},
		})
	}
	return chart
}

func (ch Chart) draw(c draw.Canvas) error {
	p := newPlot(ch.XLabel, ch.YLabel)
	var key legend
	grid := plotter.NewGrid()
	grid.Horizontal.Color, grid.Vertical.Color = rgb(0xe4e4e4), rgb(0xe4e4e4)
	p.Add(grid)
	for i, curve := range ch.Curves {
		if curve.X != nil && len(curve.X) != len(curve.Y) {
			return fmt.Errorf("curve %q has %d x values and %d y values", curve.Name, len(curve.X), len(curve.Y))
		}
		line := &plotter.Line{XYs: curve.points(ch.LogY), LineStyle: draw.LineStyle{Color: inks[i%len(inks)], Width: 1.5}}
		if len(line.XYs) == 0 {
			continue
		}
		if curve.Dashed {
			line.Dashes = []vg.Length{5, 3}
		}
		var mark interface {
			plot.Plotter
			plot.Thumbnailer
		} = line
		if curve.Points {
			mark = &plotter.Scatter{XYs: line.XYs, GlyphStyle: draw.GlyphStyle{Color: line.Color, Radius: 1.6, Shape: draw.CircleGlyph{}}}
		}
		if curve.Rings {
			mark = &plotter.Scatter{XYs: line.XYs, GlyphStyle: ring}
		}
		p.Add(mark)
		key.add(curve.Name, mark)
	}
	switch {
	case p.Y.Min > p.Y.Max: // nothing to show
	case ch.LogY:
		p.Y.Scale, p.Y.Tick.Marker = plot.LogScale{}, plot.TickerFunc(logTicks)
		p.Y.Min, p.Y.Max = max(p.Y.Min/1.25, 1e-307), min(p.Y.Max*1.25, 1e307)
	default:
		margin := (p.Y.Max - p.Y.Min) / 20
		p.Y.Min, p.Y.Max, p.Y.Tick.Marker = p.Y.Min-margin, p.Y.Max+margin, plot.TickerFunc(roundTicks)
	}
	p.X.Tick.Marker = plot.TickerFunc(roundTicks)
	p.Draw(key.draw(drawTitle(c, ch.Title)))
	return nil
}

// points returns what can be drawn of the curve. A long line is thinned to the
// extremes of each short run, which looks the same.
func (c Curve) points(positive bool) plotter.XYs {
	var points plotter.XYs
	run := 1 + len(c.Y)/2000
	if c.Points || c.Rings { // in any order, so neighbours cannot stand for each other
		run = 1
	}
	for start := 0; start < len(c.Y); start += run {
		low, high := -1, -1
		for i := start; i < min(start+run, len(c.Y)); i++ {
			if !finite(c.x(i)) || !finite(c.Y[i]) || positive && c.Y[i] <= 0 {
				continue
			}
			if low < 0 || c.Y[i] < c.Y[low] {
				low = i
			}
			if high < 0 || c.Y[i] > c.Y[high] {
				high = i
			}
		}
		first, last := min(low, high), max(low, high)
		if first >= 0 {
			points = append(points, plotter.XY{X: c.x(first), Y: c.Y[first]})
		}
		if last > first {
			points = append(points, plotter.XY{X: c.x(last), Y: c.Y[last]})
		}
	}
	return points
}

func (c Curve) x(i int) float64 {
	if c.X == nil {
		return float64(i)
	}
	return c.X[i]
}
