package main

import (
	"math"

	"github.com/cauchy/cauchy/operators/geo"
)

type ellipse struct{ density, a, b, x, y, degrees float64 }

// sheppLogan is the head phantom with Toft's higher contrasts, in the square ±1.
var sheppLogan = []ellipse{
	{1, 0.69, 0.92, 0, 0, 0},
	{-0.8, 0.6624, 0.874, 0, -0.0184, 0},
	{-0.2, 0.11, 0.31, 0.22, 0, -18},
	{-0.2, 0.16, 0.41, -0.22, 0, 18},
	{0.1, 0.21, 0.25, 0, 0.35, 0},
	{0.1, 0.046, 0.046, 0, 0.1, 0},
	{0.1, 0.046, 0.046, 0, -0.1, 0},
	{0.1, 0.046, 0.023, -0.08, -0.605, 0},
	{0.1, 0.023, 0.023, 0, -0.606, 0},
	{0.1, 0.023, 0.046, 0.06, -0.605, 0},
}

// phantom returns the mean density in each of n × n pixels.
func phantom(n int) []float64 {
	const split = 4
	image, fine := make([]float64, n*n), n*split
	for _, e := range sheppLogan {
		sin, cos := math.Sincos(e.degrees * math.Pi / 180)
		for r := range fine {
			for c := range fine {
				x, y := float64(2*c+1)/float64(fine)-1-e.x, 1-float64(2*r+1)/float64(fine)-e.y
				if u, v := (x*cos+y*sin)/e.a, (y*cos-x*sin)/e.b; u*u+v*v < 1 {
					image[r/split*n+c/split] += e.density / (split * split)
				}
			}
		}
	}
	return image
}

// exactSinogram integrates the ellipses over each bin's strip in closed form,
// so that the data owe nothing to the pixels or to the projector.
func exactSinogram(scan geo.BeamScan) []float64 {
	data := make([]float64, len(scan.Angles)*scan.Detectors)
	for v, angle := range scan.Angles {
		for _, e := range sheppLogan {
			sin, cos := math.Sincos(angle - e.degrees*math.Pi/180)
			centre, reach := e.x*math.Cos(angle)+e.y*math.Sin(angle), math.Hypot(e.a*cos, e.b*sin)
			areaBefore := func(edge int) float64 {
				s := (float64(edge) - float64(scan.Detectors)/2) * scan.DetectorSize
				u := max(-1, min(1, (s-centre)/reach))
				return e.a * e.b * (math.Asin(u) + u*math.Sqrt(1-u*u))
			}
			for k := range scan.Detectors {
				data[v*scan.Detectors+k] += e.density * (areaBefore(k+1) - areaBefore(k)) / scan.DetectorSize
			}
		}
	}
	return data
}
