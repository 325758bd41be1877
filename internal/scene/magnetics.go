package scene

import (
	"math"

	"github.com/cauchy/cauchy/internal/kernels/vec"
)

// A MagneticSurvey is stations over balls, whose Density is their susceptibility in SI units.
// A profile runs north, along x, and has no Y.
type MagneticSurvey struct {
	GravitySurvey
	Ground                          []float64
	Field, Inclination, Declination float64 // nT and degrees
}

// MagneticProfile is walked for 2 km over a hill and two bodies, with the sensor 2 m up.
func MagneticProfile(stations int, noise float64) MagneticSurvey {
	s := MagneticSurvey{GravitySurvey: GravityProfile(stations, 0), Field: 50000, Inclination: 60}
	s.Balls[0].Density, s.Balls[1].Density = 0.05, 0.05
	for i, z := range s.Z {
		s.Ground, s.Z[i] = append(s.Ground, z), z+2
	}
	s.Measure(noise)
	return s
}

// MagneticFlight covers 2 km square of the southern hemisphere in lines that run east. The
// aircraft is 50 to 90 m above a ridge and two bodies.
func MagneticFlight(lines, stationsPerLine int, noise float64) MagneticSurvey {
	s := MagneticSurvey{Field: 55000, Inclination: -60, Declination: 10}
	s.Balls = []Ball{{[3]float64{700, 800, 30}, 160, 0.05}, {[3]float64{1400, 1300, 110}, 110, 0.05}}
	for i := range lines * stationsPerLine {
		x := 2000 * float64(i%stationsPerLine) / float64(stationsPerLine-1)
		y := 2000*float64(i/stationsPerLine)/float64(lines-1) + 5*math.Sin(float64(i)/7)
		across := (x + 0.3*y - 1300) / 450
		ridge := math.Exp(-across * across)
		s.X, s.Y, s.Z, s.Ground = append(s.X, x), append(s.Y, y), append(s.Z, 340+40*ridge), append(s.Ground, 250+80*ridge)
	}
	s.Measure(noise)
	return s
}

// Measure sets the total-field anomaly, in nT: that of a dipole or a line of dipoles
// at each ball's centre, a regional 20 + 5 per km of x, and noise.
func (s *MagneticSurvey) Measure(noise float64) {
	down, level := math.Sincos(s.Inclination * math.Pi / 180)
	east, north := math.Sincos(s.Declination * math.Pi / 180)
	s.Anomaly = vec.Normal(len(s.X), 7)
	for i, x := range s.X {
		s.Anomaly[i] = noise*s.Anomaly[i] + 20 + 5e-3*x
		for _, b := range s.Balls {
			dx, dz := x-b.Centre[0], s.Z[i]-b.Centre[2]
			if r := math.Hypot(dx, dz); s.Y == nil {
				along := (level*north*dx - down*dz) / r
				s.Anomaly[i] += s.Field * b.Density / 2 * b.Radius * b.Radius / (r * r) * (2*along*along - 1 + level*level*east*east)
			} else {
				dy := s.Y[i] - b.Centre[1]
				r = math.Hypot(r, dy)
				along := (level*(east*dx+north*dy) - down*dz) / r
				s.Anomaly[i] += s.Field * b.Density / 3 * b.Radius * b.Radius * b.Radius / (r * r * r) * (3*along*along - 1)
			}
		}
	}
}
