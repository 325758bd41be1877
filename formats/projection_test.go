package formats

import (
	"math"
	"testing"
)

func TestProjectionMatchesPROJ(t *testing.T) {
	// The origin, a place, and what PROJ's proj program prints for it, given Projection.String.
	for _, c := range [][6]float64{
		{28.466, -24.987, 27.01167, -25.28667, -146482.3254, -33990.1336},
		{179.9, -17, -179.2, -16.1, 96286.2624, 99388.2786},
		{15, 78, 22, 79.5, 142135.5591, 176024.9554},
		{0, -89.5, 170, -89.2, 15515.8809, -143844.7677},
		{-70.5, 0, -62, 7, 942592.5583, 782626.8749},
	} {
		p := Projection{c[0], c[1]}
		if x, y := p.Project(c[2], c[3]); !(math.Hypot(x-c[4], y-c[5]) < 1e-3) {
			t.Errorf("%v: got %.4f %.4f, want %v", p, x, y, c[4:])
		}
	}
	if got := (Projection{28.466, -24.987}).String(); got != "+proj=tmerc +lat_0=-24.987 +lon_0=28.466 +k=1 +x_0=0 +y_0=0 +datum=WGS84 +units=m" {
		t.Error(got)
	}
}

func TestDegreesKeepTheirDistances(t *testing.T) {
	// A degree of the equator is 111,319.49 m, and one of a meridian at the pole 111,693.98 m.
	for text, want := range map[string][2]float64{
		"lon lat g\n179.95 0 1\n-179.95 0 2\n":                {11131.949, 0},
		"Latitude,Longitude,g\n0,359.95,1\n0,0.05,2\n":        {11131.949, 0},
		"x y g\ndeg deg mGal\n10 0 1\n10.1 0 2\n":             {11131.949, 0},
		"# coordinates in degrees\nx y g\n10 0 1\n10.1 0 2\n": {11131.949, 0},
		"Lon (E/W),Lat (N/S),g\n70,0,1\n70.1,0,2\n":           {11131.949, 0},
		"Lon (°W),Lat (°S),g\n70,0,1\n70.1,0,2\n":             {-11131.949, 0},
		"lon lat g\n0 89.9 1\n180 89.95 2\n":                  {0, 16754.097},
	} {
		s, err := surveyOf(t, text).Stations(StationOptions{})
		check(t, err)
		if dx, dy := s.X[1]-s.X[0], s.Y[1]-s.Y[0]; !(math.Hypot(dx-want[0], dy-want[1]) < 0.01) || s.Projection == nil || s.Warnings != nil {
			t.Errorf("%q: %.3f m east and %.3f north, with %+v", text, dx, dy, s.Reading)
		}
	}
	a, err := surveyOf(t, "shot_lon,shot_lat,rec_lon,rec_lat,t\n10,0,10.001,0,0.1\n").Arrivals(PickOptions{})
	check(t, err)
	if p := a.Picks[0]; !(math.Abs(p.Receiver[0]-p.Source[0]-111.3195) < 1e-3) || a.Projection == nil {
		t.Errorf("got %+v", a)
	}
}
