// Package picture converts between Go's images and arrays, for the packages of
// the picture formats.
package picture

import (
	"fmt"
	"image"
	"image/color"
	"slices"
	"sync"

	"github.com/cauchy/cauchy/formats/internal/content"
	"github.com/cauchy/cauchy/formats/internal/source"
	"github.com/cauchy/cauchy/internal/kernels/mem"
	"github.com/cauchy/cauchy/internal/kernels/pool"
)

const opaque = 0xffff

// grain is the fewest pixels that are worth handing to another core.
const grain = 1 << 16

// A Claim is what a picture's header says about it.
type Claim struct {
	Width, Height int
	// Planes counts the colour channels and alpha.
	Planes int
	// LeastBytes is the smallest file that could hold the pixels.
	LeastBytes float64
}

// Check refuses a picture that the file cannot hold or the limits do not allow.
func (c Claim) Check(src *source.Source) error {
	samples := float64(c.Width) * float64(c.Height) * float64(c.Planes)
	for _, err := range []error{src.CheckHolds(c.LeastBytes), src.CheckMemory(8 * samples), src.CheckPicture(float64(c.Width)*float64(c.Height), samples)} {
		if err != nil {
			return fmt.Errorf("%d × %d pixels: %w", c.Width, c.Height, err)
		}
	}
	return nil
}

// FromImage returns the first 1 or 3 channels of img, turned upright.
func FromImage(img image.Image, channels, depth int, orientation Orientation) *content.File {
	bounds := img.Bounds()
	layout := orientation.Layout(bounds.Dx(), bounds.Dy())
	pixels := layout.Width * layout.Height
	data, sample := mem.Make[float64](pixels*channels), sampler(img)
	var alpha []float64
	makeAlpha := sync.OnceFunc(func() { alpha = slices.Repeat([]float64{1}, pixels) })
	pool.Do(pool.Parts(pixels, grain), func(part pool.Part) {
		for y, end := part.Range(bounds.Dy()); y < end; y++ {
			for x := range bounds.Dx() {
				c, at := sample(bounds.Min.X+x, bounds.Min.Y+y), layout.Index(x, y)
				data[at*channels] = float64(c.R) / opaque
				if channels == 3 {
					data[at*3+1], data[at*3+2] = float64(c.G)/opaque, float64(c.B)/opaque
				}
				if c.A != opaque {
					makeAlpha()
					alpha[at] = float64(c.A) / opaque
				}
			}
		}
	})
	f := content.Dense(data, layout.Height, layout.Width)
	if channels == 3 {
		f.Array.Shape = append(f.Array.Shape, 3)
	}
	f.Picture = &content.Picture{Channels: channels, Depth: depth, Alpha: alpha}
	f.Metadata = &content.Metadata{FullScale: White(depth), Axes: Geometry{1, layout.Height, layout.Width, channels}.PageAxes()}
	return f
}

// sampler reads pixels as they are stored. Image.At would allocate for each one,
// and multiplying by alpha would lose the colour of transparent ones.
func sampler(img image.Image) func(x, y int) color.NRGBA64 {
	switch img := img.(type) {
	case *image.NRGBA64:
		return img.NRGBA64At
	case *image.NRGBA:
		return func(x, y int) color.NRGBA64 { return widen(img.NRGBAAt(x, y)) }
	case *image.Paletted:
		var palette [256]color.NRGBA64
		for i, c := range img.Palette[:min(len(img.Palette), len(palette))] {
			palette[i] = widen(color.NRGBAModel.Convert(c).(color.NRGBA))
		}
		return func(x, y int) color.NRGBA64 { return palette[img.ColorIndexAt(x, y)] }
	case *image.YCbCr:
		return func(x, y int) color.NRGBA64 {
			c := img.YCbCrAt(x, y)
			r, g, b := color.YCbCrToRGB(c.Y, c.Cb, c.Cr)
			return widen(color.NRGBA{R: r, G: g, B: b, A: 0xff})
		}
	case image.RGBA64Image:
		if o, ok := img.(interface{ Opaque() bool }); ok && o.Opaque() {
			return func(x, y int) color.NRGBA64 { return color.NRGBA64(img.RGBA64At(x, y)) }
		}
	}
	return func(x, y int) color.NRGBA64 { return color.NRGBA64Model.Convert(img.At(x, y)).(color.NRGBA64) }
}

func widen(c color.NRGBA) color.NRGBA64 {
	const scale = opaque / 0xff
	return color.NRGBA64{R: uint16(c.R) * scale, G: uint16(c.G) * scale, B: uint16(c.B) * scale, A: uint16(c.A) * scale}
}

// UsesColour reports whether any pixel is other than grey.
func UsesColour(img *image.Paletted) bool {
	var coloured [256]bool
	for i, c := range img.Palette[:min(len(img.Palette), len(coloured))] {
		r, g, b, _ := c.RGBA()
		coloured[i] = r != g || g != b
	}
	return slices.ContainsFunc(img.Pix, func(index byte) bool { return coloured[index] })
}
