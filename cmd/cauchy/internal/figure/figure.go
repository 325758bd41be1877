// Package figure draws pictures, curves and heat maps side by side, as PNG, SVG
// or PDF.
package figure

import (
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"strings"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"
	"gonum.org/v1/plot/vg/vgpdf"
	"gonum.org/v1/plot/vg/vgsvg"

	"github.com/cauchy/cauchy/internal/atomicfile"
)

const (
	panelWidth  = 4.5 * vg.Inch
	panelHeight = 3.7 * vg.Inch
	gap         = 10 // points
	dotsPerInch = 120
)

// A Panel is one part of a figure: a [Picture], a [Chart], [Fits], a [Layer] or a [HeatMap].
type Panel interface {
	draw(draw.Canvas) error
}

type wide struct{ Panel }

// Wide makes panels twice as wide and less tall, for long sections one above another.
func Wide(panels ...Panel) (widened []Panel) {
	for _, panel := range panels {
		if m, ok := panel.(HeatMap); ok {
			m.aligned = true
			panel = m
		}
		widened = append(widened, wide{panel})
	}
	return widened
}

var canvases = map[string]func(width, height vg.Length) vg.CanvasWriterTo{
	".png": func(w, h vg.Length) vg.CanvasWriterTo {
		return vgimg.PngCanvas{Canvas: vgimg.NewWith(vgimg.UseWH(w, h), vgimg.UseDPI(dotsPerInch))}
	},
	".svg": func(w, h vg.Length) vg.CanvasWriterTo { return vgsvg.New(w, h) },
	".pdf": func(w, h vg.Length) vg.CanvasWriterTo { return pdfCanvas{vgpdf.New(w, h)} },
}

func extension(path string) string { return strings.ToLower(filepath.Ext(path)) }

// CheckFormat reports whether path ends as the name of a figure must.
func CheckFormat(path string) error {
	if canvases[extension(path)] == nil {
		return fmt.Errorf("%s: a plot's name must end in .png, .svg or .pdf", path)
	}
	return nil
}

// Write draws the panels in reading order, so many columns wide, in the format
// that path's extension names.
func Write(path string, columns int, panels ...Panel) error {
	if err := CheckFormat(path); err != nil {
		return err
	}
	if columns < 1 || len(panels) == 0 {
		return errors.New("a figure needs a column and a panel")
	}
	tiles := draw.Tiles{
		Cols: columns, Rows: (len(panels) + columns - 1) / columns,
		PadX: gap, PadY: gap, PadTop: gap, PadBottom: gap, PadLeft: gap, PadRight: gap,
	}
	width, height := panelWidth, panelHeight
	if _, ok := panels[0].(wide); ok {
		width, height = 2*width, 0.75*height
	}
	page := canvases[extension(path)](vg.Length(tiles.Cols)*width, vg.Length(tiles.Rows)*height)
	for i, panel := range panels {
		if err := panel.draw(tiles.At(draw.New(page), i%columns, i/columns)); err != nil {
			return fmt.Errorf("%s: panel %d: %w", path, i+1, err)
		}
	}
	return atomicfile.Write(path, func(w io.Writer) error {
		_, err := page.WriteTo(w)
		return err
	})
}

func sans(size vg.Length) font.Font {
	return font.Font{Typeface: "Liberation", Variant: "Sans", Size: size}
}

// newPlot returns empty axes in the house style.
func newPlot(xLabel, yLabel string) *plot.Plot {
	p := plot.New()
	p.X.Label.Text, p.Y.Label.Text = xLabel, yLabel
	for _, axis := range []*plot.Axis{&p.X, &p.Y} {
		axis.Label.TextStyle.Font, axis.Tick.Label.Font = sans(10), sans(9)
		axis.Label.Padding, axis.Padding, axis.Tick.Length = 3, 0, 4
	}
	return p
}

// drawTitle heads c with a title and returns the room below it.
func drawTitle(c draw.Canvas, title string) draw.Canvas {
	style := plot.New().Title.TextStyle
	style.Font, style.XAlign, style.YAlign = sans(12), text.XCenter, text.YTop
	c.FillText(style, vg.Point{X: c.Center().X, Y: c.Max.Y}, title)
	return draw.Crop(c, 0, 0, 0, -18)
}
