package deblur

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// A source is a peak of light: a star or a bead, or something taken for one.
type source struct {
	pixel    []int
	offset   []float64 // of its centre from that pixel
	response float64   // of the filter that found it
	snr      float64   // the response over the filter's noise
	fwhm     []float64
	flux     float64 // as fitted, or 0

	// misfit is the share of its energy that the PSF fails to explain, less what
	// noise does, and misfitError the standard error of that.
	misfit, misfitError float64

	flaw Flaw // or "" while it may be averaged
}

// A Flaw is a reason to leave a source out of a measured PSF.
type Flaw string

// The flaws, in the order in which they are looked for.
const (
	FlawSharp     Flaw = "too sharp" // a hot pixel or a cosmic ray
	FlawEdge      Flaw = "at an edge or a gap"
	FlawSaturated Flaw = "saturated"
	FlawCrowded   Flaw = "crowded"
	FlawShape     Flaw = "of another shape" // a galaxy, a double or a clump of beads
)

const (
	sigmasPerFWHM = 2.3548
	neighbourSNR  = 5  // A peak above this is real.
	candidateSNR  = 15 // One above this shows its shape.
	maxCandidates = 400
)

// findPeaks returns, strongest first, the maxima of a difference of Gaussians that
// is matched to some widths. That filter is blind to a smooth background.
func findPeaks(light stamp, fwhm []float64) (peaks []*source) {
	sigmas := floats.ScaleTo(make([]float64, len(fwhm)), 0.7/sigmasPerFWHM, fwhm)
	level, _ := medianAndSpread(thinned(light.Data))
	response := light.known(level).smoothed(sigmas)
	floats.Scale(2, sigmas)
	floats.Sub(response.Data, response.smoothed(sigmas).Data)
	_, noise := medianAndSpread(thinned(response.Data))
	noise = max(noise, 1e-6*floats.Max(response.Data), 1e-12*math.Abs(level)) // for pictures without any

	ones := slices.Repeat([]int{1}, len(fwhm))
	for i := 1; i < len(response.Data)-1; i++ {
		v := response.Data[i]
		if !(v > neighbourSNR*noise && v > response.Data[i-1] && v >= response.Data[i+1]) {
			continue
		}
		pixel := position(i, light.Shape)
		if near := response.around(pixel, ones).known(0).Data; floats.MaxIdx(near) == len(near)/2 {
			peaks = append(peaks, &source{pixel: pixel, offset: make([]float64, len(fwhm)), response: v, snr: v / noise})
		}
	}
	slices.SortStableFunc(peaks, func(a, b *source) int { return cmp.Compare(b.response, a.response) })
	return peaks
}

// thinned returns enough of the values for their median, evenly spread.
func thinned(values []float64) (some []float64) {
	const enough = 1 << 16
	if len(values) <= enough {
		return values
	}
	for i := range enough {
		_, place := math.Modf(float64(i) * math.Phi) // which no row length is in step with
		some = append(some, values[int(place*float64(len(values)))])
	}
	return some
}

// inspect measures the strongest peaks, marks the flaws that each shows by itself
// or by its neighbours, and returns those that it looked at.
func inspect(light stamp, white float64, peaks []*source, fwhm []float64) (candidates []*source) {
	sound := 0
	for _, s := range peaks {
		if s.snr < candidateSNR || sound == maxCandidates || len(candidates) == 10*maxCandidates {
			break
		}
		if s.flaw = s.measure(light, white, fwhm); s.flaw == "" && s.isCrowded(peaks, fwhm) {
			s.flaw = FlawCrowded
		}
		if candidates = append(candidates, s); s.flaw == "" {
			sound++
		}
	}
	return candidates
}

// measure finds the source's centre and widths, given a guess at those.
func (s *source) measure(light stamp, white float64, guess []float64) Flaw {
	near := light.around(s.pixel, scaledRadii(guess, 4))
	core := near.around(near.middle(), scaledRadii(guess, 0.75)).Data
	_, outer, _ := near.outskirts(guess)
	sky, _ := medianAndSpread(outer[len(outer)/2:])
	floats.AddConst(-sky, near.Data)
	s.fwhm = near.widths()

	top := near.Data[len(near.Data)/2]
	if near.endsAbruptly() {
		return FlawSharp
	}
	for axis, at := range s.pixel {
		margin := 2 * s.fwhm[axis]
		if axis < len(s.pixel)-2 {
			margin = s.fwhm[axis]
		}
		if float64(min(at, light.Shape[axis]-1-at)) < margin {
			return FlawEdge
		}
	}
	switch {
	case slices.ContainsFunc(core, math.IsNaN):
		return FlawEdge
	case slices.Max(core) >= white:
		return FlawSaturated
	case !(top > 0):
		return FlawShape
	}
	s.offset = near.centroid(s.fwhm)
	// Widths through the true centre do not depend on where in its pixel that lies.
	if s.fwhm = near.shifted(negated(s.offset)).widths(); !(slices.Min(s.fwhm) > 0) {
		return FlawShape
	}
	return ""
}

// endsAbruptly reports whether the middle's row or column falls at once from near
// its height to almost nothing. Light that came through optics cannot.
func (s stamp) endsAbruptly() bool {
	middle, rows, cols := len(s.Data)/2, s.Shape[len(s.Shape)-2], s.Shape[len(s.Shape)-1]
	for _, line := range [][2]int{{1, cols / 2}, {cols, rows / 2}} {
		stride, reach := line[0], line[1]
		inside, outside := 0.0, 0.0
		for _, step := range []int{-stride, stride} {
			i := middle
			for i != middle+(reach-1)*step && s.Data[i+step] > 0.7*s.Data[middle] {
				i += step
			}
			inside, outside = inside+s.Data[i], outside+s.Data[i+step]
		}
		if outside < 0.1*inside {
			return true
		}
	}
	return false
}

// distance returns how many widths apart two sources lie.
func (s *source) distance(other *source, fwhm []float64) float64 {
	sum := 0.0
	for axis, width := range fwhm {
		d := float64(s.pixel[axis]-other.pixel[axis]) / width
		sum += d * d
	}
	return math.Sqrt(sum)
}

// isCrowded reports whether a neighbour is too near and bright to be subtracted well.
func (s *source) isCrowded(peaks []*source, fwhm []float64) bool {
	for _, other := range peaks {
		if other.response < 0.1*s.response {
			break
		}
		if d := s.distance(other, fwhm); other != s && (d < 2.5 || d < 5 && other.response > 3*s.response) {
			return true
		}
	}
	return false
}

// likeness is the most by which the widths of two images of a point may differ, as a ratio.
const likeness = 1.2

func alike(a, b []float64) bool {
	for axis := range a {
		if max(a[axis]/b[axis], b[axis]/a[axis]) > likeness {
			return false
		}
	}
	return true
}

// pointWidths returns the widths of the points among the sound candidates, or nil.
// Points share their widths, and nothing real is narrower, so they are the narrowest
// group with at least half the support of the best. Bright sources count for more.
func pointWidths(candidates []*source) []float64 {
	sound := withoutFlaws(candidates)
	if len(sound) == 0 {
		return nil
	}
	support := make([]float64, len(sound))
	for i, s := range sound {
		for _, other := range sound {
			if alike(s.fwhm, other.fwhm) {
				support[i] += math.Sqrt(other.snr)
			}
		}
	}
	best := sound[floats.MaxIdx(support)].fwhm
	for i, enough := 0, floats.Max(support)/2; i < len(sound); i++ {
		if support[i] >= enough && floats.Prod(sound[i].fwhm) < floats.Prod(best) {
			best = sound[i].fwhm
		}
	}
	for range 3 { // from the group's narrow end to its middle
		middle := make([]float64, len(best))
		for axis := range middle {
			var widths []float64
			for _, s := range sound {
				if alike(s.fwhm, best) {
					widths = append(widths, s.fwhm[axis])
				}
			}
			if middle[axis], _ = medianAndSpread(widths); len(widths) == 0 {
				return best
			}
		}
		best = middle
	}
	return best
}

// keepPoints flaws the sources that differ from a point's widths. Doubles and small
// galaxies are only ever wider, so where pixels are fine enough to tell, those also
// go that exceed the lower quartile by 8% and their error.
func keepPoints(candidates []*source, fwhm []float64) {
	for _, s := range withoutFlaws(candidates) {
		if !alike(s.fwhm, fwhm) {
			s.flaw = FlawShape
		}
	}
	points := withoutFlaws(candidates)
	for axis := range fwhm {
		var most []float64
		for _, s := range points {
			most = append(most, s.fwhm[axis]*(1+1/s.snr))
		}
		slices.Sort(most)
		for _, s := range points {
			if fwhm[axis] > 2.5 && s.fwhm[axis]*(1-1/s.snr) > 1.08*most[len(most)/4] {
				s.flaw = FlawShape
			}
		}
	}
}

func withoutFlaws(sources []*source) []*source {
	return slices.DeleteFunc(slices.Clone(sources), func(s *source) bool { return s.flaw != "" })
}
