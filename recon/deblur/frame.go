package deblur

import (
	"slices"

	"github.com/cauchy/cauchy/operators"
)

// A frame places the image in the model, which is larger when the borders are
// unknown: it also holds the margin whose light was smeared into the image.
type frame struct {
	shape, model, origin []int
}

func newFrame(shape, psfShape []int, boundary operators.Boundary) frame {
	model, origin := boundary.ModelShape(shape, psfShape)
	return frame{shape, model, origin}
}

// extend returns the model whose every unknown is the nearest pixel of its plane.
func (f frame) extend(planes []float64) []float64 {
	count := len(planes) / size(f.shape)
	model := make([]float64, count*size(f.model))
	for c := range count {
		f.extendPlane(model[c*size(f.model):][:size(f.model)], planes[c*size(f.shape):])
	}
	return model
}

func (f frame) extendPlane(model, plane []float64) {
	last := len(f.shape) - 1
	width, wide := f.shape[last], f.model[last]
	for line := range len(model) / wide {
		source := 0
		for axis, at := range position(line, f.model[:last]) {
			source = source*f.shape[axis] + min(max(at-f.origin[axis], 0), f.shape[axis]-1)
		}
		for j := range wide {
			model[line*wide+j] = plane[source*width+min(max(j-f.origin[last], 0), width-1)]
		}
	}
}

// crop returns the part of the model's planes that lies inside the frame.
func (f frame) crop(model []float64, channels int) Image {
	last := len(f.shape) - 1
	count, plane, width := max(channels, 1), size(f.model), f.shape[last]
	data := make([]float64, 0, size(f.shape)*count)
	for line := range size(f.shape[:last]) {
		source := 0
		for axis, at := range position(line, f.shape[:last]) {
			source = source*f.model[axis] + at + f.origin[axis]
		}
		source = source*f.model[last] + f.origin[last]
		for j := range width {
			for c := range count {
				data = append(data, model[c*plane+source+j])
			}
		}
	}
	return Image{Shape: slices.Clone(f.shape), Channels: channels, Data: data}
}
