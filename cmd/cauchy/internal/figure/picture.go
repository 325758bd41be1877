package figure

import (
	"fmt"
	"image"
	"image/color"
	"math"

	xdraw "golang.org/x/image/draw"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// A Picture is shown without axes and with square pixels.
type Picture struct {
	Title      string
	Rows, Cols int

	// Data is row-major with the channels fastest. Three or more channels are
	// shown as red, green and blue, and fewer as grey.
	Data []float64

	// Black and White are the ends of the scale. If equal, they are 0 and 1.
	Black, White float64

	// Softening, if positive, makes the scale asinh((v − Black)/Softening): linear among
	// faint values and logarithmic among bright ones (Lupton et al. 2004).
	Softening float64

	// BottomUp puts the first row at the bottom.
	BottomUp bool
}

func (p Picture) draw(c draw.Canvas) error {
	pixels := p.Rows * p.Cols
	if p.Rows < 1 || p.Cols < 1 || len(p.Data) == 0 || len(p.Data)%pixels != 0 {
		return fmt.Errorf("%d values do not make a %d×%d picture", len(p.Data), p.Rows, p.Cols)
	}
	if p.Black == p.White {
		p.Black, p.White = 0, 1
	}
	stretch := func(v float64) float64 {
		if p.Softening > 0 {
			return math.Asinh((v - p.Black) / p.Softening)
		}
		return v
	}
	black, white := stretch(p.Black), stretch(p.White)
	level := func(v float64) uint8 {
		if math.IsNaN(v) {
			return 255 // as the page
		}
		return uint8(math.Round(255 * fraction(stretch(v), black, white)))
	}
	channels := len(p.Data) / pixels
	img := image.NewNRGBA(image.Rect(0, 0, p.Cols, p.Rows))
	for i := range pixels {
		pixel := p.Data[i*channels:]
		r := level(pixel[0])
		g, b := r, r
		if channels >= 3 {
			g, b = level(pixel[1]), level(pixel[2])
		}
		row := i / p.Cols
		if p.BottomUp {
			row = p.Rows - 1 - row
		}
		img.SetNRGBA(i%p.Cols, row, color.NRGBA{R: r, G: g, B: b, A: 255})
	}

	c = drawTitle(c, p.Title)
	size := vg.Point{X: vg.Length(p.Cols), Y: vg.Length(p.Rows)}
	size = size.Scale(min(c.Size().X/size.X, c.Size().Y/size.Y))
	corner := vg.Point{X: c.Center().X - size.X/2, Y: c.Max.Y - size.Y}
	drawRaster(c, vg.Rectangle{Min: corner, Max: corner.Add(size)}, img)
	return nil
}

// drawRaster fills a rectangle with img, resampled to the page's resolution so
// that coarse cells keep their edges and large pictures neither alias nor
// swell the file.
func drawRaster(c draw.Canvas, r vg.Rectangle, img image.Image) {
	dots := func(l vg.Length) int { return max(1, int(math.Round(l.Dots(dotsPerInch)))) }
	out := image.NewNRGBA(image.Rect(0, 0, dots(r.Size().X), dots(r.Size().Y)))
	var scaler xdraw.Scaler = xdraw.CatmullRom
	if out.Rect.Dx() >= 3*img.Bounds().Dx() || out.Rect.Dy() >= 3*img.Bounds().Dy() {
		scaler = xdraw.NearestNeighbor
	}
	scaler.Scale(out, out.Rect, img, img.Bounds(), xdraw.Src, nil)
	c.DrawImage(r, out)
}

// fraction returns where v lies from lo to hi, within 0..1; NaN gives 0.
func fraction(v, lo, hi float64) float64 {
	if f := (v - lo) / (hi - lo); f > 0 {
		return min(f, 1)
	}
	return 0
}

func finite(v float64) bool { return !math.IsNaN(v) && !math.IsInf(v, 0) }
