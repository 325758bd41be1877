package terrain

import (
	"math"
	"testing"
)

func TestSurfaceKeepsAPlane(t *testing.T) {
	plane := func(x, y float64) float64 { return 500 + 0.3*(x-5e5) - 0.2*(y-7e6) }
	var x, y, z []float64
	for i := range 101 { // The last repeats the first.
		x, y = append(x, 5e5+30*float64(i%10)), append(y, 7e6+45*float64(i/10%10))
		z = append(z, plane(x[i], y[i]))
	}
	s := New(x, y, z)
	for _, p := range [][2]float64{{0, 0}, {1e-6, 45}, {17, 3}, {133, 290}, {269, 404}} {
		if got, covered := s.At(5e5+p[0], 7e6+p[1]); !covered || math.Abs(got-plane(5e5+p[0], 7e6+p[1])) > 0.01 {
			t.Errorf("at %v the elevation is %v", p, got)
		}
	}
	if _, covered := s.At(5e5-100, 7e6); covered {
		t.Error("a place far outside is covered")
	}
}

func TestSurfaceOfAProfile(t *testing.T) {
	if got, covered := New([]float64{0, 10, 40}, nil, []float64{0, 1, 4}).At(22, 0); !covered || math.Abs(got-2.2) > 1e-4 {
		t.Errorf("the elevation is %v", got)
	}
}
