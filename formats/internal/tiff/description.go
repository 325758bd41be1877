package tiff

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/cauchy/cauchy/formats/internal/content"
	"github.com/cauchy/cauchy/formats/internal/ifd"
	"github.com/cauchy/cauchy/formats/internal/ome"
	"github.com/cauchy/cauchy/formats/internal/picture"
)

// A description is what the first directory says of the whole file, in one of
// three dialects or none.
type description struct {
	tags   ifd.Directory
	text   string
	imageJ imageJ
	shaped *shaped
	ome    *ome.Document
	omeErr error
}

func describe(directories []*directory) *description {
	f := directories[0].file
	reader := ifd.Reader{File: f.SectionReader, Order: f.order, OffsetSize: f.offsetSize}
	d := &description{tags: reader.Read(directories[0].at)}
	d.text = strings.TrimRight(string(d.tags.Find(tagDescription).Value), "\x00")
	d.imageJ, d.shaped = parseImageJ(d.text), parseShaped(d.text)
	if d.imageJ == nil && ome.Detect(d.text) {
		d.ome, d.omeErr = ome.Parse(d.text, len(directories))
	}
	return d
}

func (d *description) holdsIntensities() bool { return d.imageJ != nil || d.ome != nil }

func (d *description) howToPick() string {
	if d.ome == nil || len(d.ome.Images) < 2 {
		return ""
	}
	return fmt.Sprintf("; pick one of the %d images as FILE:0, FILE:1 and so on", len(d.ome.Images))
}

// pick returns the directories of one image.
func (d *description) pick(member string, all []*directory) ([]*directory, error) {
	if d.ome == nil {
		return nil, cmp.Or(d.omeErr, fmt.Errorf("a tiff file has no named arrays unless it is OME-TIFF; leave out :%s", member))
	}
	indices, err := d.ome.Pick(member)
	var picked []*directory
	for _, i := range indices {
		picked = append(picked, all[i])
	}
	return picked, err
}

// metadata describes the stack of geometry g that the pages were read into.
func (d *description) metadata(pages []page, g picture.Geometry) *content.Metadata {
	first := pages[0]
	m := &content.Metadata{ICC: d.tags.Find(tagProfile).Value}
	if first.photometric == paletted {
		m.FullScale = picture.White(8)
	} else if first.depth() <= 16 {
		m.FullScale = first.white()
	}
	var leading []content.Axis
	leading, m.AxesErr = d.leadingAxes(pages, g.Pages/first.bands())
	if g.Pages == first.bands() { // A lone page is a picture, whatever it was cut from.
		m.AxesErr = nil
	}
	m.AxesErr = cmp.Or(m.AxesErr, d.shaped.checkColours(first))
	if m.AxesErr == nil && (leading != nil || g.Pages == 1 || first.bands() > 1) {
		m.Axes = append(d.withBands(leading, g.Pages, first.bands()), g.PageAxes()...)
		d.setPixelSize(m.Axes, first.orientation)
	}
	tags := d.tags.Provenance()
	if d.imageJ != nil || d.shaped != nil || ome.Detect(d.text) {
		tags = slices.DeleteFunc(tags, func(e ifd.Entry) bool { return e.Tag == tagDescription })
	}
	if slices.ContainsFunc(tags, func(e ifd.Entry) bool { return e.Tag != tagSoftware }) {
		m.EXIF = tags.Record()
	}
	if d.imageJ.unit('X') == 0 {
		picture.SetDPI(m, d.tags.DPI(), first.orientation)
	}
	switch {
	case d.imageJ != nil:
		m.Native = content.Native{ImageJ: d.text, Resolution: d.tags.Resolution(), Tables: displayTables(d.tags, first.file.order)}
	case d.ome != nil && m.Axes != nil:
		d.ome.Describe(m)
	}
	return m
}

// leadingAxes returns the axes that so many pages lie along, or nil if they are unnamed.
func (d *description) leadingAxes(pages []page, count int) ([]content.Axis, error) {
	switch {
	case d.imageJ != nil:
		return d.imageJ.axes(count, pages[0].samples)
	case d.shaped != nil:
		return d.shaped.axes(count)
	case d.ome != nil:
		var directories []int
		for _, p := range pages {
			directories = append(directories, p.index)
		}
		return d.ome.Axes(directories)
	}
	return nil, d.omeErr
}

// withBands drops the axes of size 1, and adds one for the grey pictures that share
// a page.
func (d *description) withBands(leading []content.Axis, pictures, bands int) []content.Axis {
	if leading == nil {
		leading = []content.Axis{{Name: 'Z', Size: pictures / bands}}
	}
	band := content.Axis{Name: 'C', Size: bands}
	if s := d.shaped; s != nil && slices.Equal(s.Shape[:len(s.Shape)-2], []int{bands}) && (s.Axes == "ZYX" || s.Axes == "TYX") {
		band.Name = s.Axes[0]
	}
	return slices.DeleteFunc(append(leading, band), func(a content.Axis) bool { return a.Size == 1 })
}

func (d *description) setPixelSize(axes []content.Axis, o picture.Orientation) {
	for i, axis := range axes {
		stored := axis.Name
		if stored != 'X' && stored != 'Y' {
			continue
		}
		if o.Transposes() {
			stored = 'X' + 'Y' - stored
		}
		if d.ome != nil {
			axes[i].Step = d.ome.Images[0].Step(stored)
		} else {
			axes[i].Step = picture.Positive(d.imageJ.unit(stored) / d.tags.Resolution()[stored-'X'])
		}
	}
}
