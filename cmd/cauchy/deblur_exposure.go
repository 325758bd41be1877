package main

import (
	"fmt"
	"slices"
	"strings"

	"github.com/cauchy/cauchy/formats"
	"github.com/cauchy/cauchy/recon/deblur"
)

// An exposure is a file to be restored, with what is known of its pixels.
type exposure struct {
	hyperstack
	file         *formats.File
	missing      []bool // for each pixel of the file, or nil
	masked       []bool // for each pixel of a part, and the same in all, or nil
	black, white float64
	gamma        float64
}

// part returns one channel of one frame.
func (e *exposure) part(p part) deblur.Image {
	image := e.image(e.file.Array.Data, p)
	image.Black, image.White, image.Gamma, image.Missing = e.black, e.white, e.gamma, e.masked
	if e.missing != nil {
		image.Missing = e.flags(e.missing, p)
		for i, masked := range e.masked {
			image.Missing[i] = image.Missing[i] || masked
		}
	}
	return image
}

// shapeAt returns the shape that the result has at path. TIFF makes pages of the leading axes, if they have names.
func (e *exposure) shapeAt(path string) []int {
	pages := strings.LastIndex(e.letters(), "YX")
	if !strings.HasPrefix(formatExtension(path), ".tif") || pages < 0 {
		return e.file.Array.Shape
	}
	return append([]int{product(e.sizes()[:pages])}, e.sizes()[pages:]...)
}

// markClipping notes where the file's values stop. A saturation of 0 is the largest integer.
func (e *exposure) markClipping(saturation float64) {
	if holdsIntegers(e.file) {
		e.white = 1
	}
	if saturation == 0 {
		return
	}
	e.white = saturation / fullScale(e.file)
	if !holdsIntegers(e.file) { // Floats have no floor.
		for _, v := range e.file.Array.Data {
			if v <= e.black {
				e.black = v - e.white
			}
		}
	}
}

// markMissing notes the pixels that are fully transparent or under the mask, if there is one.
// A mask is as large as the file, or it holds for every channel and frame, and for every
// page if it has fewer axes than those.
func (e *exposure) markMissing(m *mask) error {
	if m != nil {
		stored := e.spaceAlone()
		space := stored.sizes()
		shape, marks := m.marks(len(space))
		pages := len(space) - len(shape)
		switch {
		case pages >= 0 && slices.Equal(shape, space[pages:]):
			e.masked = stored.flags(slices.Repeat(marks, product(space[:pages])), part{})
		case len(marks) == product(e.pixels().sizes()) && slices.Equal(shape, e.file.Array.Shape[:min(len(shape), len(e.file.Array.Shape))]):
			e.missing = marks
		default:
			return fmt.Errorf("the mask %s is %s, but the image is %s", m.path, formatShape(shape), formatShape(space))
		}
	}
	if picture := e.file.Picture; picture != nil && slices.Contains(picture.Alpha, 0) {
		if e.missing == nil {
			e.missing = make([]bool, product(e.pixels().sizes()))
		}
		if len(e.missing) != len(picture.Alpha) {
			return fmt.Errorf("the axes %s do not fit a picture with transparent pixels: S is for its colours", e.letters())
		}
		for i, opacity := range picture.Alpha {
			e.missing[i] = e.missing[i] || opacity == 0
		}
	}
	return nil
}

// A mask is the file of --mask.
type mask struct {
	path string
	file *formats.File
}

func readMask(path string) (*mask, error) {
	file, err := limits.Read(path)
	if err != nil {
		return nil, err
	}
	if file.Array == nil || len(file.Array.Data) == 0 {
		return nil, fmt.Errorf("%s holds a sparse or empty matrix, not a mask", path)
	}
	return &mask{path, file}, nil
}

// marks returns where an array is not zero, or a picture is nearer to white than to black,
// for an image with so many axes.
func (m *mask) marks(axes int) (shape []int, marks []bool) {
	image := asImage(m.file, axes)
	channels := max(image.Channels, 1)
	marks = make([]bool, len(image.Data)/channels)
	// A picture's marks may be ones or white, with JPEG's ripples around them.
	threshold := slices.Max(image.Data) / 2
	for i, v := range image.Data {
		if m.file.Picture == nil && v != 0 || m.file.Picture != nil && v > threshold {
			marks[i/channels] = true
		}
	}
	return image.Shape, marks
}
