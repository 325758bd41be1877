package deblur

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
)

// average corrects the PSF by the mean of what it leaves unexplained around the stars.
func (f *starField) average() error {
	stars := f.stars()
	if len(stars) == 0 {
		return f.noSources()
	}
	n := len(stars)
	stamps, weights, noises, crowding := make([]stamp, n), make([]float64, n), make([]float64, n), make([]float64, n)
	for i, s := range stars {
		near := f.residual.around(s.pixel, f.radii)
		_, outer, planes := near.outskirts(f.fwhm)
		sky, noise := medianAndSpread(outer[len(outer)/2:])
		floats.AddConst(-sky, near.Data)
		flux := f.brightness(s)
		stamps[i], noises[i] = near.shifted(negated(s.offset)), noise*math.Sqrt(float64(planes))/flux
		crowding[i] = f.lightAround(s) / flux
		weights[i] = flux / crowding[i]
		floats.Scale(1/flux, stamps[i].Data)
		floats.Add(stamps[i].Data, f.psf.Data)
	}
	mean := clippedMean(stamps, weights, noises)
	fit, ok := mean.fitSky(f.fwhm)
	floats.AddConst(-fit.sky, mean.Data)
	if f.fitted {
		f.dampBroadChanges(mean, stat.Mean(crowding, weights))
	}
	if len(f.radii) == 3 {
		mean.levelPlanes(f.fwhm, fit.noise)
	}
	flux := mean.quietWings(f.fwhm, fit.noise)
	if !ok || !(flux > 0) {
		return fmt.Errorf("deblur: radii of %v leave too little sky around sources %.3g pixels wide", f.radii, f.fwhm[len(f.fwhm)-1])
	}
	for _, s := range f.peaks {
		s.flux *= flux
	}
	f.psf = mean
	return nil
}

// brightness is a source's flux, or before the first fit a measure in proportion to it.
func (f *starField) brightness(s *source) float64 {
	if f.fitted {
		return s.flux
	}
	return s.response
}

// lightAround adds up the sources by how much of their stamps overlaps that of s.
func (f *starField) lightAround(s *source) (sum float64) {
	for _, peak := range f.peaks {
		overlap := f.brightness(peak)
		for axis, r := range f.radii {
			overlap *= max(1-math.Abs(float64(peak.pixel[axis]-s.pixel[axis]))/float64(2*r+1), 0)
		}
		sum += overlap
	}
	return sum
}

// dampBroadChanges holds back the smooth part of the step from the PSF to next. An
// error in broad wings shows in a stamp once for each neighbour, so a full step overshoots.
func (f *starField) dampBroadChanges(next stamp, crowding float64) {
	step, sigmas := next.clone(), slices.Repeat([]float64{1}, len(f.radii))
	floats.Sub(step.Data, f.psf.Data)
	for axis := len(sigmas) - 2; axis < len(sigmas); axis++ { // Beads often share a plane.
		sigmas[axis] = float64(f.radii[axis]) / 6
	}
	floats.AddScaled(next.Data, 1/crowding-1, step.known(0).smoothed(sigmas).Data)
}

// clippedMean returns the weighted mean of the stamps at each pixel, without the
// values far from their median. No stamp outweighs the third, so none outvotes the rest.
func clippedMean(stamps []stamp, weights, noises []float64) stamp {
	third := slices.Sorted(slices.Values(weights))[max(len(weights)-3, 0)]
	medianNoise := noises[slices.Index(weights, third)]
	mean := stamps[0].clone()
	var values, votes []float64
	for pixel := range mean.Data {
		values, votes = values[:0], votes[:0]
		for i, s := range stamps {
			if isKnown(s.Data[pixel]) {
				values, votes = append(values, s.Data[pixel]), append(votes, min(weights[i], third))
			}
		}
		if len(values) == 0 {
			continue
		}
		stat.SortWeighted(values, votes)
		median := stat.Quantile(0.5, stat.Empirical, values, votes)
		sum, total := 0.0, 0.0
		for i, s := range stamps {
			// A share of the signal allows for its photon noise.
			if math.Abs(s.Data[pixel]-median) <= 4*math.Hypot(noises[i], medianNoise)+0.2*math.Abs(median) {
				weight := min(weights[i], 10*third)
				sum, total = sum+weight*s.Data[pixel], total+weight
			}
		}
		mean.Data[pixel] = sum / total
	}
	return mean
}

// refit fits the PSF to each peak in turn, with the others subtracted.
func (f *starField) refit() {
	add := func(s *source, sign float64) {
		if s.flux > 0 {
			f.residual.overlay(f.psf.shifted(s.offset), s.pixel, func(under, over []float64) { floats.AddScaled(under, sign*s.flux, over) })
		}
	}
	copy(f.residual.Data, f.light.Data)
	for _, s := range f.peaks {
		add(s, -1)
	}
	radii := scaledRadii(f.fwhm, 1.25)
	core := f.psf.around(f.psf.middle(), scaledRadii(f.fwhm, 3)).known(0)
	for _, s := range f.peaks {
		add(s, 1)
		data := f.residual.around(s.pixel, radii)
		for range 2 {
			s.fit(data, core)
		}
		// A peak that the others' light mostly explains is a ring or a spike of theirs.
		middle := len(data.Data) / 2
		if others := f.light.around(s.pixel, radii).Data[middle] - data.Data[middle]; s.flux*core.Data[len(core.Data)/2] < others {
			s.flux = 0
		}
		add(s, -1)
	}
	f.peaks, f.fitted = slices.DeleteFunc(f.peaks, func(s *source) bool { return s.flux == 0 }), true
}

// fit takes a Gauss-Newton step in the source's flux, centre and sky.
func (s *source) fit(data, psf stamp) {
	psf = psf.shifted(s.offset)
	axes := len(s.offset)
	design := mat.NewDense(len(data.Data), axes+2, nil)
	design.SetCol(axes, psf.around(psf.middle(), data.middle()).Data)
	design.SetCol(axes+1, slices.Repeat([]float64{1}, len(data.Data)))
	for axis := range axes {
		slope := psf.filtered(axis, -2, []float64{-1.0 / 12, 8.0 / 12, 0, -8.0 / 12, 1.0 / 12})
		design.SetCol(axis, slope.around(psf.middle(), data.middle()).Data)
	}
	for i, v := range data.Data {
		if !isKnown(v) {
			clear(design.RawRowView(i))
		}
	}
	var x, r mat.VecDense
	b := mat.NewVecDense(len(data.Data), data.known(0).Data)
	if err := x.SolveVec(design, b); err != nil || !(x.AtVec(axes) > 0) {
		s.flux, s.misfit = 0, math.Inf(1)
		return
	}
	s.flux = x.AtVec(axes)
	for axis := range axes {
		s.offset[axis] = min(max(s.offset[axis]+x.AtVec(axis)/s.flux, -maxCentroidShift), maxCentroidShift)
	}
	// A wrong shape leaves a smooth residual. Noise drops out of the product of neighbours.
	r.MulVec(design, &x)
	r.SubVec(b, &r)
	residual, energy := r.RawVector().Data, math.Pow(s.flux*mat.Norm(design.ColView(axes), 2), 2)
	products := floats.MulTo(make([]float64, len(residual)-1), residual[1:], residual[:len(residual)-1])
	s.misfit, s.misfitError = floats.Sum(products)/energy, floats.Norm(products, 2)/energy
}

// typicalMisfit is the median over the stars.
func (f *starField) typicalMisfit() float64 {
	var misfits []float64
	for _, s := range f.stars() {
		misfits = append(misfits, s.misfit)
	}
	typical, _ := medianAndSpread(misfits)
	return typical
}

// rejectMisfits flaws the stars that the PSF fits to worse than 2%, and twice as badly as most.
func (f *starField) rejectMisfits() {
	limit := max(0.02*0.02, 4*f.typicalMisfit())
	for _, s := range withoutFlaws(f.candidates) {
		if s.flux == 0 || s.misfit-2*s.misfitError > limit {
			s.flaw = FlawShape
		}
	}
}
