package main

import (
	"fmt"
	"iter"
	"slices"
	"strings"

	"github.com/cauchy/cauchy/formats"
	"github.com/cauchy/cauchy/recon/deblur"
)

// unnamed stands for an axis in space of an array that does not name its axes.
const unnamed = 0

// A hyperstack lists the axes of an array, slowest first. Light spreads only in space, so
// the array falls into parts, one for each channel and frame, that are restored apart.
type hyperstack struct {
	axes []formats.Axis
	// splitColour makes a channel of each of a pixel's samples, which otherwise stay together.
	splitColour bool
}

// A part is one channel of one frame of one image, counted from 0.
type part struct{ image, frame, channel int }

// hyperstackOf takes the axes that --axes names, or else the file's, or else those that suit the PSF.
func hyperstackOf(file *formats.File, given axisNames, psfAxes int) (h hyperstack, err error) {
	if file.Metadata != nil {
		if h.axes = file.Metadata.Axes; file.Metadata.AxesErr != nil && given == nil {
			return h, fmt.Errorf("%w; or name the axes with --axes", file.Metadata.AxesErr)
		}
	}
	if given != nil {
		h.axes, err = given.resolve(file.Array.Shape, h.axes)
	} else if h.axes == nil {
		image := asImage(file, psfAxes)
		for _, n := range image.Shape {
			h.axes = append(h.axes, formats.Axis{Name: unnamed, Size: n})
		}
		if image.Channels > 0 {
			h.axes = append(h.axes, formats.Axis{Name: 'S', Size: image.Channels})
		}
	}
	return h, err
}

// size returns the length of a named axis, which is 1 if there is none. Axes that share
// a name, as a FITS cube's frequency and polarisation do, count as one.
func (h hyperstack) size(name byte) int {
	size := 1
	for _, a := range h.axes {
		if a.Name == name {
			size *= a.Size
		}
	}
	return size
}

// offset returns the distance in the array from the start of a named axis to its entry i.
func (h hyperstack) offset(name byte, i int) (offset int) {
	for k, a := range slices.Backward(h.axes) {
		if a.Name == name {
			offset, i = offset+i%a.Size*h.stride(k), i/a.Size
		}
	}
	return offset
}

func (h hyperstack) index(name byte) int {
	return slices.IndexFunc(h.axes, func(a formats.Axis) bool { return a.Name == name })
}

// stride returns the distance in the array between neighbours along axis k.
func (h hyperstack) stride(k int) int { return product(h.sizes()[k+1:]) }

// frames counts those of all the file's images.
func (h hyperstack) frames() int { return h.size('I') * h.size('T') }

func (h hyperstack) channels() int {
	if h.splitColour {
		return h.size('C') * h.size('S')
	}
	return h.size('C')
}

func (h hyperstack) parts() (parts []part) {
	for frame := range h.frames() {
		for channel := range h.channels() {
			parts = append(parts, part{frame / h.size('T'), frame % h.size('T'), channel})
		}
	}
	return parts
}

// name tells a part from the others, as in "frame 2, channel 0". It is empty if there are none.
func (h hyperstack) name(p part) string {
	var words []string
	if h.size('I') > 1 {
		words = append(words, fmt.Sprint("image ", p.image))
	}
	if h.size('T') > 1 {
		words = append(words, fmt.Sprint("frame ", p.frame))
	}
	if h.channels() > 1 {
		words = append(words, fmt.Sprint("channel ", p.channel))
	}
	return strings.Join(words, ", ")
}

// tag is a part's name as a file's name may hold it, as in "frame2-channel0".
func (h hyperstack) tag(p part) string {
	return strings.NewReplacer(", ", "-", " ", "").Replace(h.name(p))
}

// space returns the indices of the axes in space, in the order Z, Y, X.
func (h hyperstack) space() (indices []int) {
	for _, name := range []byte{unnamed, 'Z', 'Y', 'X'} {
		for k, a := range h.axes {
			if a.Name == name && (name != 'Z' || a.Size > 1) {
				indices = append(indices, k)
			}
		}
	}
	return indices
}

// shape is that of a part.
func (h hyperstack) shape() (shape []int) {
	for _, k := range h.space() {
		shape = append(shape, h.axes[k].Size)
	}
	return shape
}

// aspect returns a voxel's depth over its width, or 1 if either is unknown.
func (h hyperstack) aspect() float64 {
	if z, x := h.index('Z'), h.index('X'); z >= 0 && x >= 0 && h.axes[z].Step > 0 && h.axes[x].Step > 0 {
		return h.axes[z].Step / h.axes[x].Step
	}
	return 1
}

// partAxes returns the indices of the axes that a part spans, slowest first.
func (h hyperstack) partAxes() []int {
	if k := h.index('S'); k >= 0 && !h.splitColour {
		return append(h.space(), k)
	}
	return h.space()
}

// whole reports whether the array is one part, and already in its order.
func (h hyperstack) whole() bool {
	return h.frames()*h.channels() == 1 && slices.IsSorted(h.partAxes())
}

// places yields the index of each of a part's values, in the part and in the array.
func (h hyperstack) places(p part) iter.Seq2[int, int] {
	start := h.offset('I', p.image) + h.offset('T', p.frame)
	if samples := h.size('S'); h.splitColour {
		start += h.offset('S', p.channel%samples)
		p.channel /= samples
	}
	start += h.offset('C', p.channel)
	var sizes, strides []int
	for _, k := range h.partAxes() {
		sizes, strides = append(sizes, h.axes[k].Size), append(strides, h.stride(k))
	}
	return func(yield func(int, int) bool) {
		at, place := make([]int, len(sizes)), start
		for i := range product(sizes) {
			if !yield(i, place) {
				return
			}
			for k := len(at) - 1; k >= 0; k-- {
				if at[k], place = at[k]+1, place+strides[k]; at[k] < sizes[k] {
					break
				}
				at[k], place = 0, place-sizes[k]*strides[k]
			}
		}
	}
}

// image returns a part of the array, and shares its values if it is the whole.
func (h hyperstack) image(data []float64, p part) deblur.Image {
	image := deblur.Image{Shape: h.shape(), Data: data}
	if h.index('S') >= 0 && !h.splitColour {
		image.Channels = h.size('S')
	}
	if !h.whole() {
		image.Data = make([]float64, product(image.Shape)*max(image.Channels, 1))
		for i, place := range h.places(p) {
			image.Data[i] = data[place]
		}
	}
	return image
}

// paste returns the array with a part replaced. It changes data unless that part is the whole.
func (h hyperstack) paste(data []float64, p part, values []float64) []float64 {
	if h.whole() {
		return values
	}
	for i, place := range h.places(p) {
		data[place] = values[i]
	}
	return data
}

// pixels returns the axes of an array that has one value for each pixel, such as a mask.
func (h hyperstack) pixels() hyperstack {
	return hyperstack{axes: slices.DeleteFunc(slices.Clone(h.axes), func(a formats.Axis) bool { return a.Name == 'S' })}
}

// flags returns a part of an array of pixels.
func (h hyperstack) flags(pixels []bool, p part) []bool {
	if h.splitColour {
		p.channel /= h.size('S')
	}
	flags := make([]bool, product(h.shape()))
	for i, place := range h.pixels().places(p) {
		flags[i] = pixels[place]
	}
	return flags
}

// spaceAlone returns the axes in space, in the array's order.
func (h hyperstack) spaceAlone() (alone hyperstack) {
	for _, k := range slices.Sorted(slices.Values(h.space())) {
		alone.axes = append(alone.axes, h.axes[k])
	}
	return alone
}

// reordered turns a PSF whose axes are in the array's order into one for its parts.
func (h hyperstack) reordered(psf deblur.PSF) deblur.PSF {
	stored := h.spaceAlone()
	if len(psf.Shape) != len(stored.axes) {
		return psf
	}
	for k, n := range psf.Shape {
		stored.axes[k].Size = n
	}
	image := stored.image(psf.Data, part{})
	return deblur.PSF{Shape: image.Shape, Data: image.Data}
}

func (h hyperstack) sizes() (sizes []int) {
	for _, a := range h.axes {
		sizes = append(sizes, a.Size)
	}
	return sizes
}

// letters spells the axes, as in "TZCYX". It is empty if they have no names.
func (h hyperstack) letters() string {
	var letters []byte
	for _, a := range h.axes {
		if a.Name == unnamed {
			return ""
		}
		letters = append(letters, a.Name)
	}
	return string(letters)
}

func product(sizes []int) int {
	n := 1
	for _, size := range sizes {
		n *= size
	}
	return n
}
