package figure

import (
	"math"
	"slices"
	"testing"
)

func TestPseudosectionShowsTheNearestSample(t *testing.T) {
	m := Pseudosection([]Sample{{3, 1, 10}, {5, 1, 20}, {7, 1, 30}, {5, 2, 40}}, 0, 10, 2)
	at := func(x, depth float64) float64 {
		return m.Data[int((depth-m.Top)/(m.Bottom-m.Top)*float64(m.Rows))*m.Cols+int(x/10*float64(m.Cols))]
	}
	if got := []float64{at(2.5, 1), at(5, 1.2), at(6.5, 1), at(5, 2.2)}; !slices.Equal(got, []float64{10, 20, 30, 40}) || !math.IsNaN(at(1, 1)) || !math.IsNaN(at(8, 2.4)) {
		t.Errorf("%v, and beside the samples %v and %v", got, at(1, 1), at(8, 2.4))
	}
}

func TestLogScaleSpacesByRatio(t *testing.T) {
	data := []float64{10, 100, 1000, -1}
	h := HeatMap{Data: data}
	h.takeLogarithms()
	if middle := fraction(h.Data[1], h.Min, h.Max); math.Abs(middle-0.5) > 1e-12 || !math.IsNaN(h.Data[3]) || data[0] != 10 {
		t.Errorf("%v became %v, from %v to %v", data, h.Data, h.Min, h.Max)
	}
}
