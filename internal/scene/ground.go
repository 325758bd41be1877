package scene

import "math"

// Lenses returns an n × n section of seismic velocities in km/s, top row first:
// rock of 2 km/s with a fast lens above a slow one.
func Lenses(n int) []float64 {
	velocity := make([]float64, n*n)
	for i := range velocity {
		x, z := (float64(i%n)+0.5)/float64(n), (float64(i/n)+0.5)/float64(n)
		lens := func(x0, z0 float64) float64 {
			return math.Exp(-math.Pow(math.Hypot((x-x0)/0.2, (z-z0)/0.11), 4))
		}
		velocity[i] = 2 + 0.3*lens(0.38, 0.32) - 0.3*lens(0.62, 0.68)
	}
	return velocity
}
