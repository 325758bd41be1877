package figure

import (
	"fmt"
	"math"
	"testing"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/recorder"

	"github.com/cauchy/cauchy/internal/testutil"
)

func TestLegendLiesAboveTheData(t *testing.T) {
	for _, curves := range []int{1, 3, 12} {
		chart, names := Chart{}, map[string]bool{}
		for i := range curves {
			name := fmt.Sprint("a curve that fills the corners, ", i)
			names[name], chart.Curves = true, append(chart.Curves, Curve{Name: name, Y: []float64{1, 0, 1, 0, 1}})
		}
		var page recorder.Canvas
		testutil.OK(t, chart.draw(draw.NewCanvas(&page, panelWidth, panelHeight)))
		lowestName, highestDatum := panelHeight, vg.Length(0)
		for _, action := range page.Actions {
			switch a := action.(type) {
			case *recorder.FillString:
				if names[a.String] && a.Point.X > 0 {
					lowestName = min(lowestName, a.Point.Y)
					delete(names, a.String)
				}
			case *recorder.Stroke:
				if len(a.Path) == 5 {
					highestDatum = max(highestDatum, a.Path[0].Pos.Y)
				}
			}
		}
		if len(names) > 0 || highestDatum == 0 || lowestName <= highestDatum {
			t.Errorf("%d curves: %d names are missing, and the lowest is at %v, with data up to %v", curves, len(names), lowestName, highestDatum)
		}
	}
}

func TestOnlyUndecidedCellsPale(t *testing.T) {
	if paleness(1) != 0 || paleness(0.5) != 0 || paleness(0.25) != palest/2 || paleness(0) != palest || paleness(math.NaN()) != palest {
		t.Error("cells must pale steadily from a half down")
	}
	testutil.ErrorSays(t, Write("f.png", 1, HeatMap{Rows: 1, Cols: 1, Data: []float64{0}, Resolved: []float64{0, 0}}), "fade")
}
