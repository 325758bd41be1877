package formats

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/cauchy/cauchy/formats/internal/picture"
)

// WithDepth returns the File that [Write] stores as integers of 8 or 16 bits or as
// floats of 32 or 64. It shares with f what it does not have to change.
//
// Counts are kept: integers become floats in the counts of Metadata.FullScale, and
// floats are rounded to integers of the same value. The exceptions keep white
// instead: a change between 8 and 16 bits, and floats within ±2, which are taken
// for a picture in 0..1.
func (f *File) WithDepth(depth int) (*File, error) {
	if err := f.validate(); err != nil {
		return nil, err
	}
	if f.Array == nil {
		return nil, errors.New("a sparse matrix has no depth")
	}
	if !slices.Contains([]int{8, 16, 32, 64}, depth) {
		return nil, fmt.Errorf("the depth must be 8, 16, 32 or 64 bits, not %d", depth)
	}
	g := *f
	g.Picture, g.Metadata = copyOf(f.Picture), copyOf(f.Metadata)
	from, fullScale, white := g.Picture.Depth, g.Metadata.FullScale, picture.White(depth)
	if fullScale == 0 {
		fullScale = picture.White(from)
	}
	scale := 1.0
	switch {
	case fullScale > 0 && white == 0:
		scale = fullScale
	case fullScale > 0 && from == depth: // 12 bits in 16
		scale = fullScale / white
	case fullScale == 0 && white > 0 && slices.ContainsFunc(f.Array.Data, func(v float64) bool { return math.Abs(v) > 2 }):
		scale = 1 / white
	}
	if scale != 1 {
		g.Array = &Array{Shape: f.Array.Shape, Data: make([]float64, len(f.Array.Data))}
		for i, v := range f.Array.Data {
			g.Array.Data[i] = v * scale
		}
	}
	g.Picture.Depth, g.Metadata.FullScale = depth, white
	return &g, nil
}

// copyOf takes nil for the zero value.
func copyOf[T any](p *T) *T {
	c := new(T)
	if p != nil {
		*c = *p
	}
	return c
}

// Clipped returns the shares of the samples that [Write] would raise to black and
// lower to white, by more than rounding, in writing f to path.
func (f *File) Clipped(path string) (below, above float64) {
	format, err := formatToWrite(path)
	if err != nil || f.validate() != nil || f.Array == nil || len(f.Array.Data) == 0 {
		return 0, 0
	}
	var white float64
	switch format.name {
	case "jpeg":
		white = picture.White(8)
	case "png":
		white = picture.White(16)
		if f.Picture != nil && f.Picture.Depth == 8 {
			white = picture.White(8)
		}
	case "tiff", "fits":
		white = picture.White(picture.StoredDepth(f.toContent()))
	}
	if white == 0 {
		return 0, 0
	}
	for _, v := range f.Array.Data {
		if level := v * white; level < -0.5 {
			below++
		} else if level > white+0.5 {
			above++
		}
	}
	n := float64(len(f.Array.Data))
	return below / n, above / n
}
