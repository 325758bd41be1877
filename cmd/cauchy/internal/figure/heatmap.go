package figure

import (
	"fmt"
	"image"
	"image/color"
	"math"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/palette"
	"gonum.org/v1/plot/palette/moreland"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// A HeatMap shows a grid of values in colour, with axes and a colour bar.
type HeatMap struct {
	Title, XLabel, YLabel string
	Unit                  string // labels the colour bar

	// Data is row-major with the top row first. A NaN cell is left blank.
	Rows, Cols int
	Data       []float64

	// The coordinates of the grid's outer edges; Top < Bottom runs the axis
	// downward, as for depth. An equal pair counts cells.
	Left, Right, Top, Bottom float64

	// Min and Max are the ends of the colour scale. If equal, they are the data's.
	Min, Max float64

	// Log spaces the colours by ratio. Values that are not positive are left blank.
	Log bool

	// Diverging runs from blue through grey to red, for departures from a
	// reference in the middle of the scale.
	Diverging bool

	// Resolved, unless nil, says how far the data decide each cell, from 0 to 1.
	// Cells pale as it falls below a half, and the legend says why.
	Resolved []float64

	// Overlays are drawn in black within the grid, as for topography or, with Points, stations.
	Overlays []Curve

	aligned bool // with the maps above and below it, whatever their labels take
}

const barWidth, axisWidth = 62, 48 // points, with their labels

func (h HeatMap) draw(c draw.Canvas) error {
	if h.Rows < 1 || h.Cols < 1 || len(h.Data) != h.Rows*h.Cols {
		return fmt.Errorf("%d values do not make a %d×%d grid", len(h.Data), h.Rows, h.Cols)
	}
	if h.Resolved != nil && len(h.Resolved) != len(h.Data) {
		return fmt.Errorf("%d values fade %d cells", len(h.Resolved), len(h.Data))
	}
	if h.Left == h.Right {
		h.Left, h.Right = 0, float64(h.Cols)
	}
	if h.Top == h.Bottom {
		h.Top, h.Bottom = 0, float64(h.Rows)
	}
	if h.Log {
		h.takeLogarithms()
	}
	if h.Min == h.Max {
		h.Min, h.Max = span(h.Data)
	}
	shades, err := h.shades()
	if err != nil {
		return err
	}
	cells := image.NewNRGBA(image.Rect(0, 0, h.Cols, h.Rows))
	faded := false
	for i, v := range h.Data {
		if math.IsNaN(v) {
			continue
		}
		shade := shades[int(fraction(v, h.Min, h.Max)*float64(len(shades)-1))]
		if h.Resolved != nil {
			shade, faded = pale(shade, paleness(h.Resolved[i])), faded || paleness(h.Resolved[i]) > palest/4
		}
		cells.Set(i%h.Cols, i/h.Cols, shade)
	}
	scale := image.NewNRGBA(image.Rect(0, 0, 1, len(shades)))
	for i, shade := range shades {
		scale.Set(0, len(shades)-1-i, shade)
	}

	grid, bar := newPlot(h.XLabel, h.YLabel), newPlot("", h.Unit)
	grid.Add(raster{cells})
	var key legend
	for _, curve := range h.Overlays {
		if curve.X != nil && len(curve.X) != len(curve.Y) {
			return fmt.Errorf("an overlay has %d x values and %d y values", len(curve.X), len(curve.Y))
		}
		grid.Add(overlay(curve))
		key.add(curve.Name, overlay(curve))
	}
	if faded {
		key.add(undecided, fadingSwatch(shades[len(shades)/8]))
	}
	setAxis(&grid.X, h.Left, h.Right)
	setAxis(&grid.Y, h.Bottom, h.Top)
	bar.Add(raster{scale})
	bar.HideX()
	setAxis(&bar.Y, h.Min, h.Max)
	if h.Log {
		bar.Y.Min, bar.Y.Max, bar.Y.Scale, bar.Y.Tick.Marker = math.Exp(h.Min), math.Exp(h.Max), plot.LogScale{}, plot.TickerFunc(logTicks)
	}

	c = key.draw(drawTitle(c, h.Title))
	left := draw.Crop(c, 0, -barWidth-gap, 0, 0)
	if h.aligned {
		left = draw.Crop(left, max(0, axisWidth-(grid.DataCanvas(left).Min.X-left.Min.X)), 0, 0, 0)
	}
	grid.Draw(left)
	// The bar is 10 points wide and level with the grid, whatever its labels take.
	right := draw.Crop(c, c.Size().X-barWidth, 0, 0, 0)
	for want, pass := grid.DataCanvas(left), 0; pass < 3; pass++ { // The labels' margins change with the height.
		have := bar.DataCanvas(right)
		right = draw.Crop(right, 0, 10-have.Size().X, want.Min.Y-have.Min.Y, want.Max.Y-have.Max.Y)
	}
	bar.Draw(right)
	return nil
}

// takeLogarithms replaces the data and the scale's ends. A scale spans at least 20%, so that uniform values look it.
func (h *HeatMap) takeLogarithms() {
	logs := make([]float64, len(h.Data))
	for i, v := range h.Data {
		if logs[i] = math.NaN(); v > 0 {
			logs[i] = math.Log(v)
		}
	}
	h.Data = logs
	if h.Min, h.Max = math.Log(h.Min), math.Log(h.Max); !finite(h.Min + h.Max) {
		h.Min, h.Max = span(logs)
	}
	margin := max(0, 0.2-(h.Max-h.Min)) / 2
	h.Min, h.Max = h.Min-margin, h.Max+margin
}

const undecided = "pale: not decided by the data"

// palest is the share of white in a cell of which the data say nothing.
const palest = 0.8

// paleness leaves full colour where the data weigh more than the prior.
func paleness(resolved float64) float64 {
	if math.IsNaN(resolved) {
		return palest
	}
	return palest * (1 - fraction(resolved, 0, 0.5))
}

// fadingSwatch shows a colour from full to palest.
func fadingSwatch(c color.Color) raster {
	swatch := image.NewNRGBA(image.Rect(0, 0, 3, 1))
	for i := range 3 {
		swatch.Set(i, 0, pale(c, palest*float64(i)/2))
	}
	return raster{swatch}
}

// pale mixes a share of white into a colour.
func pale(c color.Color, share float64) color.Color {
	r, g, b, _ := c.RGBA()
	mix := func(v uint32) uint16 { return uint16(float64(v) + share*float64(math.MaxUint16-v)) }
	return color.RGBA64{R: mix(r), G: mix(g), B: mix(b), A: math.MaxUint16}
}

// An overlay is a curve that leaves the axes as they are.
type overlay Curve

func (o overlay) Plot(c draw.Canvas, p *plot.Plot) {
	x, y := p.Transforms(&c)
	var points []vg.Point
	for _, xy := range Curve(o).points(false) {
		points = append(points, vg.Point{X: x(xy.X), Y: y(xy.Y)})
	}
	o.draw(c, points)
}

func (o overlay) Thumbnail(c *draw.Canvas) {
	points := []vg.Point{c.Center()}
	if !o.Points && !o.Rings {
		points = []vg.Point{{X: c.Min.X, Y: c.Center().Y}, {X: c.Max.X, Y: c.Center().Y}}
	}
	o.draw(*c, points)
}

func (o overlay) draw(c draw.Canvas, points []vg.Point) {
	if !o.Points && !o.Rings {
		line := draw.LineStyle{Color: color.Black, Width: 0.8}
		if o.Dashed {
			line.Dashes = []vg.Length{3, 2}
		}
		c.StrokeLines(line, c.ClipLinesXY(points)...)
		return
	}
	for _, point := range points {
		if o.Rings {
			c.DrawGlyph(ring, point)
			continue
		}
		// The white rim shows it on dark cells.
		c.DrawGlyph(draw.GlyphStyle{Color: color.White, Radius: 1.8, Shape: draw.CircleGlyph{}}, point)
		c.DrawGlyph(draw.GlyphStyle{Color: color.Black, Radius: 1.2, Shape: draw.CircleGlyph{}}, point)
	}
}

// shades returns the colour scale, lowest first.
func (h HeatMap) shades() ([]color.Color, error) {
	var colours palette.ColorMap = moreland.SmoothBlueRed()
	if !h.Diverging {
		var err error
		colours, err = moreland.NewLuminance([]color.Color{rgb(0x23104f), rgb(0x2b5c8f), rgb(0x1f9e8b), rgb(0x8fd250), rgb(0xfcf08a)})
		if err != nil {
			return nil, err
		}
	}
	shades := make([]color.Color, 256)
	colours.SetMin(0)
	colours.SetMax(float64(len(shades)))
	for i := range shades {
		var err error
		if shades[i], err = colours.At(float64(i) + 0.5); err != nil {
			return nil, err
		}
	}
	return shades, nil
}

// span returns a range of some width that holds the finite values.
func span(values []float64) (lo, hi float64) {
	lo, hi = math.Inf(1), math.Inf(-1)
	for _, v := range values {
		if finite(v) {
			lo, hi = min(lo, v), max(hi, v)
		}
	}
	switch {
	case lo > hi:
		return 0, 1
	case lo == hi:
		margin := max(1, math.Abs(lo)/10)
		return lo - margin, hi + margin
	}
	return lo, hi
}

func setAxis(axis *plot.Axis, from, to float64) {
	axis.Min, axis.Max, axis.Tick.Marker = min(from, to), max(from, to), plot.TickerFunc(roundTicks)
	if from > to {
		axis.Scale = plot.InvertedScale{Normalizer: plot.LinearScale{}}
	}
}

// A raster fills the whole of a plot's axes.
type raster struct{ image.Image }

func (r raster) Plot(c draw.Canvas, _ *plot.Plot) { drawRaster(c, c.Rectangle, r.Image) }

func (r raster) Thumbnail(c *draw.Canvas) { r.Plot(*c, nil) }
