package figure

import (
	"bytes"
	"compress/zlib"
	"image"
	"io"
	"strings"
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

// A picture is upright if the matrices in force when it is painted mirror y an even number of times.
func TestPDFPicturesAreUpright(t *testing.T) {
	page := canvases[".pdf"](100, 100)
	page.DrawImage(vg.Rectangle{Max: vg.Point{X: 50, Y: 50}}, image.NewNRGBA(image.Rect(0, 0, 2, 2)))
	var file bytes.Buffer
	testutil.Must(page.WriteTo(&file))
	_, stream, _ := bytes.Cut(file.Bytes(), []byte("stream\n"))
	words := strings.Fields(string(testutil.Must(io.ReadAll(testutil.Must(zlib.NewReader(bytes.NewReader(stream)))))))
	mirrored := []bool{false}
	for i, word := range words {
		switch last := len(mirrored) - 1; word {
		case "q":
			mirrored = append(mirrored, mirrored[last])
		case "Q":
			mirrored = mirrored[:last]
		case "cm":
			mirrored[last] = mirrored[last] != strings.HasPrefix(words[i-3], "-")
		case "Do":
			if mirrored[last] {
				t.Errorf("the picture is upside down in %v", words)
			}
			return
		}
	}
	t.Errorf("no picture is painted in %v", words)
}
