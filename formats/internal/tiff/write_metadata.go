package tiff

import (
	"errors"
	"slices"
	"strings"

	"github.com/cauchy/cauchy/formats/internal/content"
	"github.com/cauchy/cauchy/formats/internal/ifd"
	"github.com/cauchy/cauchy/formats/internal/ome"
	"github.com/cauchy/cauchy/formats/internal/picture"
)

// geometryOf also takes an array that has a dimension for each of its named axes.
func geometryOf(f *content.File) (picture.Geometry, error) {
	g, err := picture.GeometryOf(f)
	if shape := f.Array.Shape; err != nil && f.Metadata != nil && len(shape) > 3 && len(f.Array.Data) > 0 &&
		slices.EqualFunc(f.Metadata.Axes, shape, func(a content.Axis, n int) bool { return a.Size == n }) {
		channels := 1
		if last := len(shape) - 1; f.Metadata.Axes[last].Name == 'S' && shape[last] == 3 {
			shape, channels = shape[:last], 3
		}
		rows := len(shape) - 2
		return picture.Geometry{Pages: int(content.Count(shape[:rows])), Height: shape[rows], Width: shape[rows+1], Channels: channels}, nil
	}
	return g, err
}

// fit reports whether axes describe g, which they may not if the array was cut
// after it was read.
func fit(axes []content.Axis, g picture.Geometry) bool {
	page := g.PageAxes()
	leading := len(axes) - len(page)
	if leading < 0 || !slices.EqualFunc(axes[leading:], page, func(a, b content.Axis) bool { return a.Name == b.Name && a.Size == b.Size }) {
		return false
	}
	pages := 1.0
	for _, axis := range axes[:leading] {
		if axis.Size < 1 || !strings.Contains("ITZC", string(axis.Name)) {
			return false
		}
		pages *= float64(axis.Size)
	}
	return pages == float64(g.Pages)
}

// describe makes the tags that hold m, which may be nil.
func (e *encoder) describe(given *content.Metadata, asOME bool) error {
	var m content.Metadata
	if given != nil {
		m = *given
	}
	if !fit(m.Axes, e.Geometry) {
		m.Axes, m.Native = nil, content.Native{}
	}
	e.firstTags = ifd.Parse(ifd.Refresh(m.EXIF, e.Width, e.Height)).Provenance()
	if profile := picture.Profile(&m, e.Channels); len(profile) > 0 {
		e.firstTags = append(e.firstTags, ifd.Entry{Tag: tagProfile, Type: ifd.Undefined, Value: profile})
	}
	if dpi, known := picture.DPI(&m); known && picture.Step(m.Axes, 'X') > 0 {
		e.setResolution([2]float64{dpi[0] / 2.54, dpi[1] / 2.54}, ifd.Centimetres)
	} else if known {
		e.setResolution(dpi, ifd.Inches)
	}
	axes := m.Axes
	if axes == nil {
		axes = append([]content.Axis{{Name: 'Z', Size: e.Pages}}, e.PageAxes()...)
	}
	isPlain := m.Axes == nil || e.Pages == 1 && picture.Step(axes, 'X') == 0 && m.Native.ImageJ == ""
	switch {
	case asOME && !ome.Holds(axes):
		return errors.New("OME-TIFF cannot hold an axis twice, or images within other axes; use a name without .ome")
	case !asOME && isPlain:
	case !asOME && imageJHolds(axes, e.samples, e.depth):
		e.describeForImageJ(&m)
	case ome.Holds(axes):
		e.setDescription(ome.Format(&m, axes, e.samples, e.depth))
	default:
		e.setDescription(formatShaped(axes))
	}
	return nil
}

func (e *encoder) describeForImageJ(m *content.Metadata) {
	text, resolution := formatImageJ(m, m.Axes, e.Pages)
	e.setDescription(text)
	j := parseImageJ(text)
	if printed := e.resolution != nil && j.unit('X') == 0; !printed && min(resolution[0], resolution[1]) > 0 {
		e.setResolution(resolution, ifd.NoUnit)
	}
	if len(m.Native.Tables) == j.count("channels") {
		e.firstTags = append(e.firstTags, tableTags(m.Native.Tables)...)
	}
}

func (e *encoder) setDescription(text string) {
	e.firstTags = slices.DeleteFunc(e.firstTags, func(t ifd.Entry) bool { return t.Tag == tagDescription })
	e.firstTags = append(e.firstTags, ifd.Entry{Tag: tagDescription, Type: ifd.ASCII, Value: append([]byte(text), 0)})
}

func (e *encoder) setResolution(perUnit [2]float64, unit uint64) {
	e.resolution = ifd.Directory{ifd.Ratio(ifd.TagXResolution, perUnit[0]), ifd.Ratio(ifd.TagYResolution, perUnit[1]), ifd.Integers(ifd.TagResolutionUnit, ifd.Short, unit)}
}
