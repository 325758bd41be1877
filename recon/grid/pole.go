package grid

import (
	"math"
	"math/cmplx"

	"github.com/cauchy/cauchy/operators/geo"
)

const (
	degree = math.Pi / 180

	// lowInclination, in degrees, is where reduction to the pole starts to be damped. Its gain is 15 there.
	lowInclination = 15
)

// dipoles are sources that are magnetized along the Earth's field. The spectrum of their
// total-field anomaly is Θ² times that at the pole (Baranov 1957), where
//
//	Θ = sin I + i cos I cos(azimuth − D).
//
// Near the equator Θ vanishes for features that strike along the field. |Θ| is kept
// above its least at the low inclination, so that the sources can still fit any data.
type dipoles struct {
	down, east, north float64
	least, mean       float64 // of |Θ|⁴ over the azimuths
}

func newDipoles(field *geo.InducingField) *dipoles {
	if field == nil {
		return nil
	}
	down, level := math.Sincos(field.Inclination * degree)
	east, north := math.Sincos(field.Declination * degree)
	return &dipoles{
		down: down, east: level * east, north: level * north,
		least: math.Pow(math.Sin(lowInclination*degree), 4), mean: down*down + 3*math.Pow(level, 4)/8,
	}
}

// theta returns Θ, and |Θ|⁴ with its floor. A constant is left as it is.
func (d *dipoles) theta(kx, ky float64) (theta complex128, power float64) {
	if kx == 0 && ky == 0 {
		return 1, 1
	}
	along := (d.east*kx + d.north*ky) / math.Hypot(kx, ky)
	square := d.down*d.down + along*along
	return complex(d.down, along), max(square*square, d.least)
}

// power is the factor on a layer's spectrum. It keeps the variance.
func (d *dipoles) power(kx, ky float64) float64 {
	_, power := d.theta(kx, ky)
	return power / d.mean
}

// reduceToPole returns the unknowns whose field is that of x at the pole. Under the floor
// the gain falls to zero with Θ, and the phase stays exact.
func (s *sheet) reduceToPole(x []float64) []float64 {
	reduced := make([]float64, len(x))
	s.each(func(k, opposite int, kx, ky float64) {
		theta, power := s.dipoles.theta(kx, ky)
		spectrum := cmplx.Conj(theta*theta) * complex(x[k]+x[opposite], x[k]-x[opposite])
		reduced[k] = (real(spectrum) + imag(spectrum)) / (2 * power)
	})
	return reduced
}
