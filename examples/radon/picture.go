package main

import (
	"errors"
	"image"
	"os"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/palette/moreland"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"
)

// An axis has n evenly spaced samples.
type axis struct {
	label       string
	n           int
	first, step float64
}

func (a axis) at(i int) float64 { return a.first + float64(i)*a.step }

// A panel shows data, across × down, in colours that saturate at ±clip.
type panel struct {
	title        string
	across, down axis
	data         []float64
	clip         float64
}

// save draws the panels, cols to a row, each of the given size and with a colour bar.
func save(path string, cols int, width, height vg.Length, panels ...panel) error {
	const barWidth = 52
	tiles := draw.Tiles{Cols: cols, Rows: len(panels) / cols, PadX: 10, PadY: 10, PadTop: 5, PadBottom: 5, PadLeft: 5, PadRight: 8}
	page := vgimg.New(width*vg.Length(tiles.Cols), height*vg.Length(tiles.Rows))
	for i, p := range panels {
		tile := tiles.At(draw.New(page), i%cols, i/cols)
		section, bar := p.plots()
		section.Draw(draw.Crop(tile, 0, -barWidth, 0, 0))
		bar.Draw(draw.Crop(tile, tile.Size().X-barWidth+6, 0, 32, -16))
	}
	file, err := os.Create(path)
	if err != nil {
		return err
	}
	_, err = vgimg.PngCanvas{Canvas: page}.WriteTo(file)
	return errors.Join(err, file.Close())
}

func (p panel) plots() (section, bar *plot.Plot) {
	colours := moreland.SmoothBlueRed()
	colours.SetMin(-p.clip)
	colours.SetMax(p.clip)
	shades := colours.Palette(101).Colors()
	pixels := image.NewRGBA(image.Rect(0, 0, p.across.n, p.down.n))
	for i, v := range p.data {
		pixels.Set(i/p.down.n, i%p.down.n, shades[int(50.5+50*max(-1, min(1, v/p.clip)))])
	}

	section, bar = plot.New(), plot.New()
	section.Title.Text, section.X.Label.Text, section.Y.Label.Text = p.title, p.across.label, p.down.label
	section.Y.Scale = plot.InvertedScale{Normalizer: plot.LinearScale{}}
	left, top := p.across.first-p.across.step/2, p.down.first-p.down.step/2
	right, bottom := p.across.at(p.across.n)-p.across.step/2, p.down.at(p.down.n)-p.down.step/2
	section.Add(filling{pixels})
	section.X.Min, section.X.Max, section.Y.Min, section.Y.Max = left, right, top, bottom
	bar.Add(&plotter.ColorBar{ColorMap: colours, Vertical: true})
	bar.HideX()
	return section, bar
}

// A filling is a picture that fills a plot's axes.
type filling struct{ image.Image }

func (f filling) Plot(c draw.Canvas, _ *plot.Plot) { c.DrawImage(c.Rectangle, f.Image) }
