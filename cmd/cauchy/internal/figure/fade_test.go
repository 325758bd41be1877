package figure

import (
	"bytes"
	"image/png"
	"os"
	"path/filepath"
	"testing"

	"github.com/cauchy/cauchy/internal/testutil"
)

func TestHeatMapFadesAndMarks(t *testing.T) {
	path := filepath.Join(t.TempDir(), "map.png")
	brightness := func(h HeatMap) (sum int) {
		h.Rows, h.Cols, h.Data = 1, 2, []float64{0, 1}
		testutil.OK(t, Write(path, 1, h))
		img := testutil.Must(png.Decode(bytes.NewReader(testutil.Must(os.ReadFile(path)))))
		for y := range img.Bounds().Dy() {
			for x := range img.Bounds().Dx() {
				_, g, _, _ := img.At(x, y).RGBA()
				sum += int(g >> 8)
			}
		}
		return sum
	}
	plain, faded := brightness(HeatMap{}), brightness(HeatMap{Resolved: []float64{0, 1}})
	marked := brightness(HeatMap{Overlays: []Curve{{X: []float64{1.5}, Y: []float64{0.5}, Points: true}}})
	if faded <= plain || marked >= plain {
		t.Errorf("brightness %d plain, %d faded, %d marked", plain, faded, marked)
	}
	testutil.ErrorSays(t, Write(path, 1, HeatMap{Rows: 1, Cols: 1, Data: []float64{0}, Resolved: []float64{0, 0}}), "fade")
}
