package formats

import "github.com/cauchy/cauchy/formats/internal/content"

// Metadata is what a picture or a FITS file says about its values. [Write] keeps
// as much of it as the format can hold.
type Metadata struct {
	// Axes lists the dimensions of Array.Data, slowest first, or is nil if the
	// file does not name them. The pages of a hyperstack are one axis of
	// Array.Shape and up to three of these.
	Axes []Axis
	// AxesErr is set if the file says that its pages are more than a plain stack,
	// but no Axes describe them, as when some planes lie in other files.
	AxesErr error
	// FullScale is the stored integer that Array holds as 1, such as 65535, or 0
	// if Array holds the values as they were stored. Write goes by Picture.Depth
	// alone; see [File.WithDepth].
	FullScale float64
	// Header has the cards of a FITS header, but for those that describe how the
	// array is stored.
	Header []string
	// EXIF is a camera's record, from its byte-order mark on, and ICC the colour
	// profile. Read has applied the record's orientation, so Write resets it.
	EXIF, ICC []byte
	// DPI is the resolution for printing, across and down, or 0 if unknown.
	DPI [2]float64
	// Channels describes a microscope's channels, or is nil if the file does not.
	Channels []Channel
	// Aperture is the objective's numerical aperture and Immersion the refractive
	// index of its medium, or 0 if unknown. Write does not store changes to them.
	Aperture, Immersion float64

	native content.Native
}

// A Channel is one colour of a fluorescence image.
type Channel struct {
	Name string
	// Emission is the wavelength in metres, or 0 if unknown.
	Emission float64
}

// An Axis is one dimension of an image.
type Axis struct {
	// Name is 'X', 'Y' or 'Z' in space, 'T' for time, 'C' for channels that have
	// pages of their own, 'S' for a pixel's red, green and blue, and 'I' for
	// separate images, such as the positions of a stage.
	Name byte
	Size int
	// Step is the distance between samples, in metres or seconds, or 0 if unknown.
	Step float64
}

func metadataFrom(c *content.Metadata) *Metadata {
	if c == nil {
		return nil
	}
	m := &Metadata{FullScale: c.FullScale, Header: c.Header, EXIF: c.EXIF, ICC: c.ICC,
		AxesErr: c.AxesErr, DPI: c.DPI, Aperture: c.Aperture, Immersion: c.Immersion, native: c.Native}
	for _, channel := range c.Channels {
		m.Channels = append(m.Channels, Channel(channel))
	}
	for _, axis := range c.Axes {
		m.Axes = append(m.Axes, Axis(axis))
	}
	return m
}

func (m *Metadata) toContent() *content.Metadata {
	if m == nil {
		return nil
	}
	c := &content.Metadata{FullScale: m.FullScale, Header: m.Header, EXIF: m.EXIF, ICC: m.ICC, DPI: m.DPI, Native: m.native}
	for _, channel := range m.Channels {
		c.Channels = append(c.Channels, content.Channel(channel))
	}
	for _, axis := range m.Axes {
		c.Axes = append(c.Axes, content.Axis(axis))
	}
	return c
}
