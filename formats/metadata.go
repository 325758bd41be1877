package formats

import "github.com/cauchy/cauchy/formats/internal/content"

// Metadata is what a picture or a FITS file says about its values. [Write] keeps
// as much of it as the format can hold.
type Metadata struct {
	// Axes lists the dimensions of Array.Data, slowest first, or is nil if the
	// file does not name them. The pages of a hyperstack are one axis of
	// Array.Shape and up to three of these.
	Axes []Axis
	// FullScale is the stored integer that Array holds as 1, such as 65535, or 0
	// if Array holds the values as they were stored.
	FullScale float64
	// Header has the cards of a FITS header, but for those that describe how the
	// array is stored.
	Header []string
	// EXIF is a camera's record, and ICC the colour profile.
	EXIF, ICC []byte
}

// An Axis is one dimension of an image.
type Axis struct {
	// Name is 'X', 'Y' or 'Z' in space, 'T' for time, 'C' for channels that have
	// pages of their own, and 'S' for a pixel's red, green and blue.
	Name byte
	Size int
	// Step is the distance between samples, in metres or seconds, or 0 if unknown.
	Step float64
}

func metadataFrom(c *content.Metadata) *Metadata {
	if c == nil {
		return nil
	}
	m := &Metadata{FullScale: c.FullScale, Header: c.Header, EXIF: c.EXIF, ICC: c.ICC}
	for _, axis := range c.Axes {
		m.Axes = append(m.Axes, Axis(axis))
	}
	return m
}

func (m *Metadata) toContent() *content.Metadata {
	if m == nil {
		return nil
	}
	c := &content.Metadata{FullScale: m.FullScale, Header: m.Header, EXIF: m.EXIF, ICC: m.ICC}
	for _, axis := range m.Axes {
		c.Axes = append(c.Axes, content.Axis(axis))
	}
	return c
}
