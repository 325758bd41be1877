package scene

import (
	"math"
	"math/rand/v2"
)

// A Potential is a field in closed form, at x east, y north and z up, in metres.
type Potential func(x, y, z float64) float64

// PointMasses is the gravity, in mGal, of three masses under a square of 10 km.
func PointMasses(x, y, z float64) (g float64) {
	for _, m := range [][4]float64{{4000, 5000, -800, 1e7}, {6500, 3500, -500, -3e6}, {5000, 7000, -2000, 4e7}} {
		east, north, up := x-m[0], y-m[1], z-m[2]
		g += m[3] * up / math.Pow(east*east+north*north+up*up, 1.5)
	}
	return g
}

// PointDipoles is the total-field anomaly, in nT, of two induced dipoles under that square. The angles are in degrees.
func PointDipoles(inclination, declination float64) Potential {
	sinI, cosI := math.Sincos(inclination * math.Pi / 180)
	sinD, cosD := math.Sincos(declination * math.Pi / 180)
	return func(x, y, z float64) (t float64) {
		for _, m := range [][4]float64{{4500, 5200, -900, 1e11}, {6000, 4000, -600, 2e10}} {
			east, north, up := x-m[0], y-m[1], z-m[2]
			along, r2 := cosI*(east*sinD+north*cosD)-sinI*up, east*east+north*north+up*up
			t += m[3] * (3*along*along/r2 - 1) / math.Pow(r2, 1.5)
		}
		return t
	}
}

// Stations are noisy readings of a Potential over that square, on hills that rise from 0 to some relief.
type Stations struct{ X, Y, Z, Values []float64 }

const squareSide = 1e4

func (s *Stations) read(field Potential, x, y, relief, noise float64) {
	z := relief * (1 + math.Sin(x/1300)*math.Cos(y/1700)) / 2
	s.X, s.Y, s.Z, s.Values = append(s.X, x), append(s.Y, y), append(s.Z, z), append(s.Values, field(x, y, z)+noise)
}

// ScatteredStations lie at random.
func ScatteredStations(field Potential, n int, relief, noise float64) (s Stations) {
	random := rand.New(rand.NewPCG(1, 1))
	for range n {
		s.read(field, squareSide*random.Float64(), squareSide*random.Float64(), relief, noise*random.NormFloat64())
	}
	return s
}

// FlightLines run north, and wander a little.
func FlightLines(field Potential, lines, readings int, relief, noise float64) (s Stations) {
	random := rand.New(rand.NewPCG(1, 1))
	for line := range lines {
		for i := range readings {
			y := squareSide * float64(i) / float64(readings-1)
			s.read(field, squareSide*float64(line)/float64(lines-1)+10*math.Sin(y/700+float64(line)), y, relief, noise*random.NormFloat64())
		}
	}
	return s
}
