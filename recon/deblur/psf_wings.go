package deblur

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

// A skyFit tells the sky under a star from the star's own wings.
type skyFit struct {
	sky   float64
	wing  float64 // the star's light at the stamp's rim
	noise float64 // of one value there
}

// focalPlane returns the mean of the planes that are in focus. Only there does a
// widefield PSF fall off sideways.
func (s stamp) focalPlane(fwhm []float64) (plane stamp, count int) {
	if len(s.Shape) == 2 {
		return s, 1
	}
	plane = stamp{s.Shape[1:], make([]float64, size(s.Shape[1:]))}
	reach := int(fwhm[0] / 2)
	for z := max(s.Shape[0]/2-reach, 0); z <= min(s.Shape[0]/2+reach, s.Shape[0]-1); z++ {
		if values := s.Data[z*len(plane.Data):][:len(plane.Data)]; z == s.Shape[0]/2 || slices.ContainsFunc(values, isKnown) {
			floats.Add(plane.Data, values)
			count++
		}
	}
	floats.Scale(1/float64(count), plane.Data)
	return plane, count
}

func isKnown(v float64) bool { return !math.IsNaN(v) }

// outskirts returns the known values of the focal plane outside the star's core,
// nearest first, with their distances in units of its widths.
func (s stamp) outskirts(fwhm []float64) (radii, values []float64, planes int) {
	plane, planes := s.focalPlane(fwhm)
	rows, cols, widths := plane.Shape[0], plane.Shape[1], fwhm[len(fwhm)-2:]
	for i, v := range plane.Data {
		if r := math.Hypot(float64(i/cols-rows/2)/widths[0], float64(i%cols-cols/2)/widths[1]); r >= 1 && isKnown(v) {
			radii, values = append(radii, r), append(values, v)
		}
	}
	stat.SortWeighted(radii, values)
	return radii, values, planes
}

// minSkyValues is the fewest values from which a sky is fitted.
const minSkyValues = 24

// fitSky fits a constant and Moffat wings to the outskirts of a centred star. The
// level at the rim alone would count the wings as sky, and so lose their flux.
func (s stamp) fitSky(fwhm []float64) (fit skyFit, ok bool) {
	radii, values, planes := s.outskirts(fwhm)
	if len(values) < minSkyValues {
		return fit, false
	}
	rim := len(values) / 2
	level, noise := medianAndSpread(values[rim:])
	fit = skyFit{sky: level}
	noise = max(noise, 1e-9*math.Abs(values[0]-level), math.SmallestNonzeroFloat32)

	// Each value is weighed and clipped by its ring. Real wings follow the
	// profile only roughly, so the bright ones are trusted to a tenth.
	weights := make([]float64, len(values))
	for lo := 0; lo < len(values); {
		hi := min(lo+minSkyValues/2, len(values))
		for hi < len(values) && radii[hi] < 1.1*radii[lo] {
			hi++
		}
		median, spread := medianAndSpread(values[lo:hi])
		doubt := 0.1 * (median - level) / noise
		for i := lo; i < hi; i++ {
			if math.Abs(values[i]-median) <= 4*max(spread, noise) {
				weights[i] = 1 / (1 + doubt*doubt*float64(hi-lo))
			}
		}
		lo = hi
	}
	least, profile := math.Inf(1), make([]float64, len(values))
	for beta := 1.5; beta < 30; beta *= 1.05 { // from the r⁻³ of diffraction to nearly a Gaussian
		alpha := moffatAlpha(beta)
		for i, r := range radii {
			profile[i] = math.Pow(1+r*r/(alpha*alpha), -beta)
		}
		sky, height := stat.LinearRegression(profile, values, weights, false)
		misfit := 0.0
		for i, v := range values {
			residual := (v - sky - height*profile[i]) / noise
			misfit += weights[i] * residual * residual
		}
		if height > 0 && misfit < least {
			least, fit = misfit, skyFit{sky: sky, wing: height * stat.Mean(profile[rim:], nil)}
		}
	}
	fit.noise = noise * math.Sqrt(float64(planes))
	return fit, true
}

// levelPlanes removes from each plane of a bead without sky the haze that cannot be
// its own. No plane is darker than nothing, and defocus only spreads light, so none
// holds much more than the focal one.
func (s stamp) levelPlanes(fwhm []float64, noise float64) {
	area := size(s.Shape[1:])
	planes := slices.Collect(slices.Chunk(s.Data, area))
	sum := func(plane []float64) float64 { return floats.Sum(stamp{s.Shape[1:], plane}.known(0).Data) }
	for _, plane := range planes {
		_, outer, _ := stamp{s.Shape[1:], plane}.outskirts(fwhm[1:])
		if rim, _ := medianAndSpread(outer[len(outer)/2:]); rim < -4*noise/math.Sqrt(float64(area)) {
			floats.AddConst(-rim, plane)
		}
	}
	most := 1.1*sum(planes[len(planes)/2]) + 3*noise*math.Sqrt(float64(area))
	for _, plane := range planes {
		floats.AddConst(min(most-sum(plane), 0)/float64(area), plane)
	}
}

// quietWings makes a centred star without sky into a PSF: non-negative, with
// nothing unknown, and of sum 1. Clipping the noise at zero would add light to the
// wings. Instead each ring keeps its sum, and its values are drawn towards their
// mean as far as noise explains their scatter. It returns the sum before scaling.
func (s stamp) quietWings(fwhm []float64, noise float64) (flux float64) {
	last := len(s.Shape) - 1
	rows, cols := s.Shape[last-1], s.Shape[last]
	aspect := math.Sqrt(fwhm[last] / fwhm[last-1])
	var rings [][]int
	for i := range rows * cols {
		r := math.Hypot(float64(i/cols-rows/2)*aspect, float64(i%cols-cols/2)/aspect)
		ring := int(math.Round(min(r, 10+10*math.Log(max(r, 10)/10)))) // a pixel wide, or a tenth of the radius
		for len(rings) <= ring {
			rings = append(rings, nil)
		}
		rings[ring] = append(rings[ring], i)
	}
	for plane := range slices.Chunk(s.Data, rows*cols) {
		debt := 0.0 // A ring with a negative sum borrows from those inside it.
		for _, ring := range slices.Backward(rings) {
			debt = quietRing(plane, ring, noise, debt)
		}
	}
	flux = floats.Sum(s.Data)
	floats.Scale(1/flux, s.Data)
	return flux
}

func quietRing(plane []float64, ring []int, noise, debt float64) (debtLeft float64) {
	var values []float64
	for _, i := range ring {
		if isKnown(plane[i]) {
			values = append(values, plane[i])
		}
	}
	mean, keep := 0.0, 0.0
	if n := float64(len(values)); n > 0 {
		var variance float64
		mean, variance = stat.PopMeanVariance(values, nil)
		// Wiener's gain, with the noise's variance at two standard errors above its mean.
		if explained := noise * noise * (1 + 2*math.Sqrt(2/n)); variance > explained {
			keep = 1 - explained/variance
		}
	}
	if mean > 3*noise { // Light so clear of the noise stays as it is.
		keep, debt = 1, 0
	}
	sum := 0.0
	for _, i := range ring {
		if isKnown(plane[i]) {
			plane[i] = max(mean+keep*(plane[i]-mean), 0)
		} else {
			plane[i] = max(mean, 0)
		}
		sum += plane[i]
	}
	owned := mean*float64(len(ring)) - debt
	if sum > 0 {
		for _, i := range ring {
			plane[i] *= max(owned, 0) / sum
		}
	}
	return max(-owned, 0)
}
