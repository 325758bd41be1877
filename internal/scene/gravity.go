package scene

import (
	"math"
	"math/rand/v2"

	"github.com/cauchy/cauchy/internal/kernels/vec"
)

// A Ball is a buried sphere, or under a profile a cylinder along y. Its gravity
// has a closed form, which owes nothing to any grid.
type Ball struct {
	Centre          [3]float64 // x, y and elevation
	Radius, Density float64
}

// A GravitySurvey is stations over balls. Y is nil for a profile.
type GravitySurvey struct {
	X, Y, Z, Anomaly []float64
	Balls            []Ball
}

// GravityProfile crosses a hill, a dense body and a light one in 2 km of unevenly
// spaced stations, with a regional slope.
func GravityProfile(stations int, noise float64) GravitySurvey {
	s := GravitySurvey{Balls: []Ball{{[3]float64{650, 0, -170}, 100, 500}, {[3]float64{1400, 0, -110}, 70, -500}}}
	for i := range stations {
		x := 2000 * (float64(i) + 0.3*math.Sin(float64(i*i))) / float64(stations-1)
		s.X, s.Z = append(s.X, x), append(s.Z, 45*math.Exp(-(x-1000)*(x-1000)/(450*450)))
	}
	s.Measure(noise)
	return s
}

// GravityMap is side × side level stations on 2 km square, over a dense body and
// a light one, with a regional slope.
func GravityMap(side int, noise float64) GravitySurvey {
	s := GravitySurvey{Balls: []Ball{{[3]float64{700, 800, -280}, 160, 500}, {[3]float64{1400, 1300, -200}, 110, -500}}}
	step := 2000 / float64(side-1)
	for i := range side * side {
		s.X, s.Y, s.Z = append(s.X, step*float64(i%side)), append(s.Y, step*float64(i/side)), append(s.Z, 0)
	}
	s.Measure(noise)
	return s
}

// Measure sets the anomaly, in mGal: the balls', a regional 2 + 0.4 per km of x, and noise.
func (s *GravitySurvey) Measure(noise float64) {
	const g = 6.6743e-6
	s.Anomaly = vec.Normal(len(s.X), 7)
	for i, x := range s.X {
		s.Anomaly[i] = noise*s.Anomaly[i] + 2 + 0.4e-3*x
		for _, b := range s.Balls {
			z := s.Z[i] - b.Centre[2]
			r := math.Hypot(x-b.Centre[0], z)
			if s.Y == nil {
				s.Anomaly[i] += 2 * math.Pi * g * b.Density * z * b.Radius * b.Radius / (r * r)
			} else {
				s.Anomaly[i] += 4 * math.Pi / 3 * g * b.Density * z * math.Pow(b.Radius/math.Hypot(r, s.Y[i]-b.Centre[1]), 3)
			}
		}
	}
}

// Density returns the true contrast at a point.
func (s GravitySurvey) Density(x, y, z float64) (density float64) {
	for _, b := range s.Balls {
		if math.Hypot(math.Hypot(x-b.Centre[0], y-b.Centre[1]), z-b.Centre[2]) < b.Radius {
			density += b.Density
		}
	}
	return density
}

// GravityHills scatters stations at random on 20 km square, over hills of about the given relief. Under them
// are 300 balls, from 50 m to 1 km in radius and most of them small, so the anomaly has detail at every scale.
func GravityHills(stations int, relief, noise float64) GravitySurvey {
	const side = 20e3
	random := rand.New(rand.NewPCG(1, 2))
	ground := func(x, y float64) float64 {
		return relief * (0.35*math.Sin(x/2300)*math.Cos(y/3100) + 0.12*math.Sin((x+y)/900) + 0.03*math.Sin(x/310)*math.Sin(y/270))
	}
	var s GravitySurvey
	for i := range 300 {
		x, y, radius := side*random.Float64(), side*random.Float64(), 1000/math.Pow(float64(i+1), 0.525)
		depth := radius*(1.5+2*random.Float64()) + relief/20
		s.Balls = append(s.Balls, Ball{[3]float64{x, y, ground(x, y) - depth}, radius, float64(400 - i%2*700)})
	}
	for range stations {
		x, y := side*random.Float64(), side*random.Float64()
		s.X, s.Y, s.Z = append(s.X, x), append(s.Y, y), append(s.Z, ground(x, y))
	}
	s.Measure(noise)
	return s
}
