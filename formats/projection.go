package formats

import (
	"fmt"
	"math"
	"math/cmplx"
)

// The ellipsoid of WGS 84.
const (
	equatorialRadius = 6378137 // m
	flattening       = 1 / 298.257223563
)

const degree = math.Pi / 180

// A Projection is the transverse Mercator map of WGS 84 whose origin is at the given
// place, in degrees. It is conformal, and true to scale along the origin's meridian.
type Projection struct{ Longitude, Latitude float64 }

// String returns the projection as PROJ, GDAL and QGIS take it.
func (p Projection) String() string {
	return fmt.Sprintf("+proj=tmerc +lat_0=%v +lon_0=%v +k=1 +x_0=0 +y_0=0 +datum=WGS84 +units=m", p.Latitude, p.Longitude)
}

// Project returns the metres east and north of the origin of a place given in degrees.
func (p Projection) Project(longitude, latitude float64) (x, y float64) {
	z := krueger((longitude-p.Longitude)*degree, latitude*degree) - krueger(0, p.Latitude*degree)
	return imag(z), real(z)
}

// krueger returns northing + i easting by Krüger's series to n⁴ (Karney 2011,
// "Transverse Mercator with an accuracy of a few nanometers", eqs. 7–11, 14 and 35).
func krueger(lambda, phi float64) complex128 {
	const n = flattening / (2 - flattening)
	const rectifyingRadius = equatorialRadius / (1 + n) * (1 + n*n/4 + n*n*n*n/64)
	alpha := [...]float64{
		n * (1./2 + n*(-2./3+n*(5./16+n*41/180))),
		n * n * (13./48 + n*(-3./5+n*557/1440)),
		n * n * n * (61./240 - n*103/140),
		n * n * n * n * 49561 / 161280,
	}
	e := math.Sqrt(flattening * (2 - flattening))
	tau := math.Sinh(math.Asinh(math.Tan(phi)) - e*math.Atanh(e*math.Sin(phi))) // tan of the conformal latitude
	sin, cos := math.Sincos(lambda)
	spherical := complex(math.Atan2(tau, cos), math.Asinh(sin/math.Hypot(tau, cos)))
	zeta := spherical
	for j, a := range alpha {
		zeta += complex(a, 0) * cmplx.Sin(complex(float64(2*j+2), 0)*spherical)
	}
	return rectifyingRadius * zeta
}

// projectionAbout centres a projection on places. Their mean is taken as vectors,
// which know no date line or pole.
func projectionAbout(longitudes, latitudes []float64) *Projection {
	var x, y, z float64
	for i, longitude := range longitudes {
		sin, cos := math.Sincos(latitudes[i] * degree)
		x, y, z = x+cos*math.Cos(longitude*degree), y+cos*math.Sin(longitude*degree), z+sin
	}
	rounded := func(angle float64) float64 { return math.Round(angle/degree*1000) / 1000 }
	return &Projection{rounded(math.Atan2(y, x)), rounded(math.Atan2(z, math.Hypot(x, y)))}
}

// project turns longitudes and latitudes into metres, in place, about their centre unless
// there is a Projection already. The row function names the source of each place.
func (r *Reading) project(x, y []float64, row func(i int) string) error {
	for i := range x {
		if math.Abs(x[i]) > 360 || math.Abs(y[i]) > 90 {
			return kindError{fmt.Errorf("%s: longitude %v and latitude %v are not decimal degrees", row(i), x[i], y[i]), ErrColumns}
		}
	}
	if r.Projection == nil {
		r.Projection = projectionAbout(x, y)
	}
	farthest, reach, width := 0, 0.0, 0.0
	for i := range x {
		x[i], y[i] = r.Projection.Project(x[i], y[i])
		if d := math.Hypot(x[i], y[i]); d > reach || math.IsNaN(d) {
			farthest, reach = i, d
		}
		width = max(width, math.Abs(x[i]))
	}
	const flatEarthReach = 1500e3 // m; the ground there is 180 km below the tangent plane
	if !(reach <= flatEarthReach) {
		return fmt.Errorf("%s is %.0f km from the survey's centre, too far for a flat model", row(farthest), reach/1000)
	}
	if stretch := math.Cosh(width/equatorialRadius) - 1; stretch > 1e-3 {
		r.warnf("the survey is so wide that its projection stretches distances by up to %.2g%%", 100*stretch)
	}
	return nil
}
