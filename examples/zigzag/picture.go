package main

import (
	"errors"
	"fmt"
	"image/color"
	"os"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"
)

// Each panel shows this window on x, at one scale both ways so that right angles look right.
const (
	left, right, bottom, top = -10.0, 2.0, -3.6, 1.8

	unit          = 32 // Points for each unit of x.
	width, height = (right - left) * unit, (top - bottom) * unit
	margin, title = 16, 32
)

var slate = rgb(0x33, 0x41, 0x55)

func rgb(r, g, b uint8) color.Color { return color.RGBA{R: r, G: g, B: b, A: 0xff} }

func save(name string, routes []route) error {
	image := vgimg.NewWith(vgimg.UseWH(2*width+3*margin, 2*(height+title)+title+margin/2), vgimg.UseDPI(120))
	page := draw.New(image)
	for i, r := range routes {
		corner := vg.Point{X: margin + vg.Length(i%2)*(width+margin), Y: title + vg.Length(1-i/2)*(height+title)}
		panel := page
		panel.Rectangle = vg.Rectangle{Min: corner, Max: corner.Add(vg.Point{X: width, Y: height})}
		drawValley(panel)
		drawRoute(panel, r)
	}
	caption := fmt.Sprintf("Contours of a quadratic with κ = %d, and the steps that shrink the residual a millionfold. The dashed curve is the gradient flow.", kappa)
	page.FillText(lettering(slate, 11, draw.XLeft), vg.Point{X: margin, Y: 11}, caption)

	file, err := os.Create(name)
	if err != nil {
		return err
	}
	_, err = vgimg.PngCanvas{Canvas: image}.WriteTo(file)
	return errors.Join(err, file.Close())
}

func drawValley(c draw.Canvas) {
	const bands = 18
	for k := bands; k > 0; k-- {
		ring, shade := place(c, contour(1.45*float64(k))), uint8(k)
		c.FillPolygon(rgb(244-6*shade, 247-4*shade, 250-2*shade), c.ClipPolygonXY(ring))
		c.StrokeLines(draw.LineStyle{Color: color.White, Width: 0.7}, c.ClipLinesXY(ring)...)
	}
	c.StrokeLines(draw.LineStyle{Color: slate, Width: 1, Dashes: []vg.Length{4, 3}}, place(c, flow()))
}

func drawRoute(c draw.Canvas, r route) {
	dot := func(at vg.Point, ink color.Color, radius vg.Length) {
		c.DrawGlyph(draw.GlyphStyle{Color: ink, Radius: radius, Shape: draw.CircleGlyph{}}, at)
	}
	path := place(c, r.path)
	c.StrokeLines(draw.LineStyle{Color: r.ink, Width: 1.4}, c.ClipLinesXY(path)...)
	for _, point := range path {
		dot(point, r.ink, 2)
	}
	dot(path[0], slate, 4)
	dot(path[len(path)-1], slate, 4)
	dot(path[len(path)-1], color.White, 2.5)

	baseline := c.Max.Y + 5
	c.FillText(lettering(r.ink, 15, draw.XLeft), vg.Point{X: c.Min.X, Y: baseline}, r.name)
	c.FillText(lettering(slate, 13, draw.XRight), vg.Point{X: c.Max.X, Y: baseline}, fmt.Sprintf("%d steps", len(path)-1))
}

// place turns values of x into points on a panel.
func place(c draw.Canvas, curve plotter.XYs) []vg.Point {
	points := make([]vg.Point, len(curve))
	for i, x := range curve {
		points[i] = c.Min.Add(vg.Point{X: vg.Length(x.X-left) * unit, Y: vg.Length(x.Y-bottom) * unit})
	}
	return points
}

func lettering(ink color.Color, size vg.Length, align draw.XAlignment) draw.TextStyle {
	face := font.Font{Typeface: "Liberation", Variant: "Sans", Size: size}
	return draw.TextStyle{Color: ink, Font: face, XAlign: align, Handler: plot.DefaultTextHandler}
}
