package figure

import (
	"bytes"
	"image/png"
	"math"
	"os"
	"path/filepath"
	"testing"

	"github.com/cauchy/cauchy/internal/testutil"
)

func TestEveryFormatTakesAwkwardPanels(t *testing.T) {
	panels := []Panel{
		Picture{Rows: 1, Cols: 2, Data: []float64{math.NaN(), 7}},
		Chart{LogY: true, Curves: []Curve{{Y: []float64{0}}}},
		Chart{LogY: true, Curves: []Curve{{Y: []float64{1e200, 1e-200, math.Inf(1)}}}},
		Chart{Curves: []Curve{{Y: []float64{3}}}},
		HeatMap{Rows: 1, Cols: 2, Data: []float64{5, math.NaN()}},
		HeatMap{Rows: 2, Cols: 1, Data: []float64{-1, 1}, Diverging: true},
	}
	for name, signature := range map[string]string{"f.PNG": "\x89PNG", "f.svg": "<?xml", "f.pdf": "%PDF"} {
		path := filepath.Join(t.TempDir(), name)
		testutil.OK(t, Write(path, 3, panels...))
		if !bytes.HasPrefix(testutil.Must(os.ReadFile(path)), []byte(signature)) {
			t.Errorf("%s does not start with %q", name, signature)
		}
	}
}

func TestPictureIsUpright(t *testing.T) {
	path := filepath.Join(t.TempDir(), "f.png")
	testutil.OK(t, Write(path, 1, Picture{Rows: 2, Cols: 2, Data: []float64{1, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0}}))
	img := testutil.Must(png.Decode(bytes.NewReader(testutil.Must(os.ReadFile(path)))))
	size := img.Bounds().Size()
	if r, g, _, _ := img.At(size.X/3, size.Y/3).RGBA(); r != 0xffff || g != 0 {
		t.Errorf("the top left pixel has red %d and green %d, want pure red", r, g)
	}
}

func TestThinningKeepsSpikes(t *testing.T) {
	y := make([]float64, 100_000)
	y[54321] = 9
	points := Curve{Y: y}.points(false)
	sum := 0.0
	for _, p := range points {
		sum += p.X * p.Y
	}
	if len(points) > 4000 || sum != 9*54321 {
		t.Errorf("%d points with Σxy = %v, want at most 4000 and the spike", len(points), sum)
	}
}

func TestErrors(t *testing.T) {
	testutil.ErrorSays(t, Write("f.gif", 1, Chart{}), "f.gif", ".svg")
	testutil.ErrorSays(t, Write("f.png", 1, HeatMap{Rows: 2, Cols: 2}), "panel 1", "2×2")
}
