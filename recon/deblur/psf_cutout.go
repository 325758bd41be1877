package deblur

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/cauchy/cauchy/internal/kernels/vec"
)

// A Cutout is a PSF made from the picture of one star or bead.
type Cutout struct {
	// PSF is centred, non-negative and of sum 1.
	PSF PSF

	// Sky is the level that was removed, in the picture's units, and SkyShare its
	// part of the picture's sum.
	Sky, SkyShare float64

	// Offset is how far the star lay from index size/2 of each axis, in pixels.
	Offset []float64

	// Raw says that the picture was plainly unfit to be a PSF as it stood: one
	// round peak on a level and noisy sky. It is false for a computed PSF, for one
	// whose sky is gone, and for camera shake, which are all best used unchanged.
	Raw bool
}

// CleanCutout makes a PSF of a star or bead that was cut out of a picture or a
// stack. It removes the sky, centres the star and quiets the noise in its wings,
// without changing their flux. NaN marks a missing value.
func CleanCutout(picture PSF) (Cutout, error) {
	if err := checkShape("cut-out", picture.Shape, 1, picture.Data); err != nil {
		return Cutout{}, err
	}
	s := stamp{squeezed(picture.Shape), picture.Data}
	if len(s.Shape) != 2 && len(s.Shape) != 3 {
		return Cutout{}, fmt.Errorf("deblur: a cut-out has 2 or 3 axes, not the shape %v", picture.Shape)
	}
	if slices.ContainsFunc(s.Data, func(v float64) bool { return math.IsInf(v, 0) }) {
		return Cutout{}, errors.New("deblur: the cut-out holds an infinite value")
	}
	level, _ := medianAndSpread(s.Data)
	s = s.clone()
	floats.AddConst(-level, s.Data)
	smooth := s.known(0).smoothed(slices.Repeat([]float64{1}, len(s.Shape)))
	peak := position(floats.MaxIdx(smooth.Data), s.Shape)

	star := s.around(peak, s.middle())
	fwhm := star.widths()
	if !(slices.Min(fwhm) > 0) {
		return Cutout{}, errors.New("deblur: the cut-out has no peak above its sky")
	}
	offset := star.centroid(fwhm)
	fit, ok := star.fitSky(fwhm)
	if !ok {
		return Cutout{}, fmt.Errorf("deblur: the cut-out of shape %v shows too little sky around a star %.3g pixels wide", picture.Shape, slices.Max(fwhm))
	}
	floats.AddConst(-fit.sky, star.Data)
	c := Cutout{Sky: level + fit.sky}
	values := slices.DeleteFunc(slices.Clone(picture.Data), math.IsNaN)
	c.SkyShare = c.Sky / stat.Mean(values, nil)
	c.Raw = c.standsOnSky(values, fit) && star.hasWhiteNoise(fwhm) && star.isOnePeak(fwhm, fit.noise)

	star = star.shifted(negated(offset))
	if flux := star.quietWings(fwhm, fit.noise); !(flux > 0 && vec.Finite(flux)) {
		return Cutout{}, errors.New("deblur: the cut-out has no light above its sky")
	}
	for axis, middle := range s.middle() {
		offset[axis] += float64(peak[axis] - middle)
	}
	c.PSF, c.Offset = PSF(star), append(make([]float64, len(picture.Shape)-len(offset)), offset...)
	return c, nil
}

// squeezed drops the leading axes of length 1.
func squeezed(shape []int) []int {
	for len(shape) > 1 && shape[0] == 1 {
		shape = shape[1:]
	}
	return shape
}

// widths returns the full widths at half the middle value, or zeros if that is not positive.
func (s stamp) widths() []float64 {
	middle := 0
	for _, n := range s.Shape {
		middle = middle*n + n/2
	}
	return PSF(s.known(0)).widthsAt(middle)
}

// standsOnSky reports whether the sky, not the wings, makes up the rim, and
// matters: it holds over 2% of the light. Zeros show that it was already cut off.
func (c Cutout) standsOnSky(values []float64, fit skyFit) bool {
	zeros := floats.Count(func(v float64) bool { return v == 0 }, values)
	clipped := 50*zeros > len(values) && c.Sky < 1.25*fit.noise
	aboveNoise := c.Sky > fit.noise // as is any sky of more than a photon
	return aboveNoise && !clipped && c.Sky > 2*fit.wing && c.SkyShare > 0.02
}

// hasWhiteNoise reports whether the rim of the focal plane is level but for a
// detector's noise. There the scatter from pixel to pixel is all the scatter,
// while computed wings are smooth, or rough only by their rounding.
func (s stamp) hasWhiteNoise(fwhm []float64) bool {
	plane, _ := s.focalPlane(fwhm)
	rows, cols := plane.Shape[0], plane.Shape[1]
	var values, curvatures []float64
	mirrored := 0
	for i, v := range plane.Data {
		y, x := i/cols, i%cols
		if x == 0 || x == cols-1 || math.Hypot(float64(y-rows/2)/float64(rows), float64(x-cols/2)/float64(cols)) < 0.4 {
			continue
		}
		if curvature := (plane.Data[i-1] - 2*v + plane.Data[i+1]) / math.Sqrt(6); isKnown(curvature) {
			values, curvatures = append(values, v), append(curvatures, curvature)
			if v == plane.Data[len(plane.Data)-1-i] {
				mirrored++
			}
		}
	}
	_, scatter := medianAndSpread(values)
	_, roughness := medianAndSpread(curvatures)
	return roughness > 0.35*scatter && scatter > 0 && 2*mirrored < len(values)
}

// isOnePeak reports whether the focal plane is, like a star and unlike a shake,
// nearly the same when turned by half a turn about its centre.
func (s stamp) isOnePeak(fwhm []float64, noise float64) bool {
	plane, _ := s.shifted(negated(s.centroid(fwhm))).focalPlane(fwhm)
	core := plane.around(plane.middle(), scaledRadii(fwhm[len(fwhm)-2:], 2)).known(0).Data
	turned := slices.Clone(core)
	slices.Reverse(turned)
	return slices.Max(core) > 10*noise && stat.Correlation(core, turned, nil) > 0.85
}
