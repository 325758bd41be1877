package figure

import (
	"image"
	"strings"
	"unicode/utf8"

	"golang.org/x/image/font/sfnt"
	"golang.org/x/image/math/fixed"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/vgpdf"
)

// A pdfCanvas mends two faults of gonum's.
type pdfCanvas struct{ *vgpdf.Canvas }

// DrawImage mirrors the picture, which gonum's would draw upside down.
func (c pdfCanvas) DrawImage(r vg.Rectangle, img image.Image) {
	c.Push()
	defer c.Pop()
	c.Translate(vg.Point{Y: r.Min.Y + r.Max.Y})
	c.Scale(1, -1)
	c.Canvas.DrawImage(r, img)
}

// FillString draws text with the likes of Ω, χ² and − as outlines, since gonum's would write
// each byte of UTF-8 as a letter of its own.
func (c pdfCanvas) FillString(face font.Face, at vg.Point, s string) {
	if !strings.ContainsFunc(s, func(r rune) bool { return r >= utf8.RuneSelf }) {
		c.Canvas.FillString(face, at, s)
		return
	}
	for i, r := range s {
		if path := outline(face, r, at.Add(vg.Point{X: face.Width(s[:i])})); path != nil {
			c.Fill(path)
		}
	}
}

// outline is nil for a character that leaves no mark.
func outline(face font.Face, r rune, at vg.Point) (path vg.Path) {
	const em = 1 << 16
	glyph, err := face.Face.GlyphIndex(nil, r)
	if err != nil {
		return nil
	}
	segments, err := face.Face.LoadGlyph(nil, glyph, em, nil)
	if err != nil {
		return nil
	}
	point := func(p fixed.Point26_6) vg.Point {
		return at.Add(vg.Point{X: vg.Length(p.X), Y: -vg.Length(p.Y)}.Scale(face.Font.Size / em))
	}
	var from vg.Point
	for _, segment := range segments {
		a, b, to := point(segment.Args[0]), point(segment.Args[1]), point(segment.Args[2])
		switch segment.Op {
		case sfnt.SegmentOpMoveTo:
			to = a
			path.Move(to)
		case sfnt.SegmentOpLineTo:
			to = a
			path.Line(to)
		case sfnt.SegmentOpQuadTo: // as a cubic, which is all that PDF has
			to = b
			path.CubeTo(from.Add(a.Sub(from).Scale(2./3)), to.Add(a.Sub(to).Scale(2./3)), to)
		case sfnt.SegmentOpCubeTo:
			path.CubeTo(a, b, to)
		}
		from = to
	}
	return path
}
