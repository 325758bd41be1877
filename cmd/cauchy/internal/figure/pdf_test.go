package figure

import (
	"bytes"
	"testing"

	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/vg"

	"github.com/cauchy/cauchy/internal/testutil"
)

func TestPDFDrawsGreekAsOutlines(t *testing.T) {
	face := font.DefaultCache.Lookup(sans(10), 10)
	for text, usesFont := range map[string]bool{"ohm": true, "Ωm": false} {
		page := canvases[".pdf"](100, 100)
		page.FillString(face, vg.Point{}, text)
		var file bytes.Buffer
		testutil.Must(page.WriteTo(&file))
		if bytes.Contains(file.Bytes(), []byte("/FontFile")) != usesFont {
			t.Errorf("%s: a font is embedded: %v", text, !usesFont)
		}
	}
	var top vg.Length
	for _, part := range outline(face, 'Ω', vg.Point{}) {
		top = max(top, part.Pos.Y)
	}
	if top < 6.5 || top > 7.5 {
		t.Errorf("a capital of 10 points is %v high", top)
	}
}
