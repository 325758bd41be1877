package geo

import (
	"fmt"
	"math"

	"github.com/cauchy/cauchy/operators"
	"github.com/cauchy/cauchy/operators/geo/internal/pfft"
)

// An InducingField is the Earth's magnetic field at a survey.
type InducingField struct {
	Strength    float64 // In nT.
	Inclination float64 // In degrees below the horizontal: negative in the south.
	Declination float64 // In degrees clockwise from the y axis, which is north on a map.
}

// Check reports what [Magnetic] would refuse in the field.
func (f InducingField) Check() error {
	switch {
	case !(f.Strength > 0 && f.Strength <= 1e9):
		return fmt.Errorf("the inducing field's strength must be over 0 and at most 1e9 nT, not %v; the Earth's is 22,000 to 67,000", f.Strength)
	case !(math.Abs(f.Inclination) <= 90):
		return fmt.Errorf("the inclination must be from -90 to 90 degrees, not %v", f.Inclination)
	case !(math.Abs(f.Declination) <= 360):
		return fmt.Errorf("the declination must be from -360 to 360 degrees, not %v", f.Declination)
	}
	return nil
}

// Along returns the field in the axes of a profile, whose x runs at the azimuth,
// in degrees clockwise from north. A map's x has the azimuth 90.
func (f InducingField) Along(azimuth float64) InducingField {
	f.Declination = math.Remainder(f.Declination+90-azimuth, 360)
	return f
}

// Direction returns the field's unit vector.
func (f InducingField) Direction() (x, y, down float64) {
	down, level := math.Sincos(f.Inclination * math.Pi / 180)
	x, y = math.Sincos(f.Declination * math.Pi / 180)
	return level * x, level * y, down
}

// Magnetic returns the operator from the cells' susceptibilities, in SI units, to their
// total-field anomaly at the stations, in nT. For a field of strength F along the unit vector f,
//
//	(A χ)ᵢ = F/4π Σⱼ χⱼ ∫ⱼ (f·∇)² 1/r dV,  in closed form (Bhattacharyya 1964).
//
// The magnetisation is all induced, and weak enough not to act on itself, which holds
// to 3% up to χ = 0.1. For a section that does not run east, see [InducingField.Along].
//
// A station on a cell's top is taken to be just above it. Within a cell it reads μ₀H, as in a
// thin hole along the field. Towards a cell's edge the anomaly grows as the distance's logarithm.
//
// The products are made as those of [Gravity] are. With Approximate they are right to 0.3%.
func Magnetic(p Prisms, f InducingField) (operators.Operator, error) {
	if err := f.Check(); err != nil {
		return nil, fmt.Errorf("geo: magnetic: %w", err)
	}
	return p.operator("magnetic", f.anomaly(p.Y == nil))
}

// anomaly returns the antiderivative of a dipole's anomaly, over a prism or a section's cell.
func (f InducingField) anomaly(section bool) pfft.Field {
	fx, fy, fz := f.Direction()
	scale := f.Strength / (4 * math.Pi)
	if section {
		return pfft.Field{Scale: scale, Corner: func(x, _, z float64) float64 {
			x, z = offFace(x), offFace(z)
			return -2 * (fx*fx*math.Atan(z/x) + fz*fz*math.Atan(x/z) + fx*fz*math.Log(x*x+z*z))
		}}
	}
	return pfft.Field{Scale: scale, Corner: func(x, y, z float64) float64 {
		x, y, z = offFace(x), offFace(y), offFace(z)
		r := math.Sqrt(x*x + y*y + z*z)
		xx, yy := math.Atan(y*z/(x*r)), math.Atan(x*z/(y*r))
		zz := math.Copysign(math.Pi/2, x*y*z) - xx - yy // Poisson's equation.
		mixed := fx*fy*logOfSum(r, z, x*x+y*y) + fx*fz*logOfSum(r, y, x*x+z*z) + fy*fz*logOfSum(r, x, y*y+z*z)
		return 2*mixed - fx*fx*xx - fy*fy*yy - fz*fz*zz
	}}
}

// offFace moves a station out of the plane of a face, where the field jumps, by more than
// coordinates are rounded.
func offFace(distance float64) float64 {
	const least = 1e-7 // m
	if math.Abs(distance) < least {
		return least
	}
	return distance
}

// logOfSum returns ln(r + a), given r² − a², without cancelling where a is near −r.
func logOfSum(r, a, rest float64) float64 {
	if a < 0 {
		return math.Log(rest / (r - a))
	}
	return math.Log(r + a)
}
