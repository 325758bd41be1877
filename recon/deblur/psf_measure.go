package deblur

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
)

// A MeasuredPSF is a PSF averaged from the stars or beads of an image.
type MeasuredPSF struct {
	// PSF is centred, non-negative and of sum 1.
	PSF PSF

	// Centres has the position of each source that was averaged, brightest first.
	Centres [][]float64

	// Rejected counts the other bright sources.
	Rejected map[Flaw]int

	// Warning, unless empty, says why the PSF may be poor.
	Warning string
}

const (
	maxAveraged   = 100
	measureRounds = 6
)

// MeasurePSF finds the isolated, unsaturated stars or beads of a picture or a stack
// and averages them. It adds up the channels. Radii, unless nil, say how many pixels
// the PSF reaches along each axis; the default is six times its FWHM, and eight
// sideways in a stack.
//
// As in DAOPHOT (Stetson 1987), it alternates between averaging the sources and
// fitting that average to them and their neighbours, which are then subtracted.
func MeasurePSF(image Image, radii []int) (MeasuredPSF, error) {
	light, white, err := totalLight(&image)
	if err != nil {
		return MeasuredPSF{}, err
	}
	if radii != nil && (len(radii) != len(light.Shape) || slices.Min(radii) < 1) {
		return MeasuredPSF{}, fmt.Errorf("deblur: the PSF needs a positive radius for each axis of the shape %v, not %v", light.Shape, radii)
	}
	f := &starField{light: light}
	if !f.survey(white) {
		return MeasuredPSF{}, f.noSources()
	}
	f.chooseRadii(radii)
	f.residual, f.psf = light.clone(), newStamp(f.radii)
	for round := range measureRounds {
		if err := f.average(); err != nil {
			return MeasuredPSF{}, err
		}
		if round == 0 {
			f.dropDistantPeaks()
		}
		f.refit()
		f.rejectMisfits()
	}
	if err := f.average(); err != nil {
		return MeasuredPSF{}, err
	}
	if misfit := f.typicalMisfit(); misfit > 0.25*0.25 {
		return MeasuredPSF{}, fmt.Errorf("deblur: the peaks differ from their mean by %.0f%%, so they are not images of one PSF", 100*math.Sqrt(misfit))
	}
	m := MeasuredPSF{PSF: PSF(f.psf), Rejected: f.rejected(), Warning: f.warning()}
	for _, s := range f.stars() {
		centre := slices.Clone(s.offset)
		for axis, at := range s.pixel {
			centre[axis] += float64(at)
		}
		m.Centres = append(m.Centres, centre)
	}
	return m, nil
}

// totalLight returns the sum of the channels, and the level from which that is saturated.
func totalLight(image *Image) (light stamp, white float64, err error) {
	if err := image.check(); err != nil {
		return light, 0, err
	}
	if _, err := image.levels(); err != nil {
		return light, 0, err
	}
	light = stamp{squeezed(image.Shape), make([]float64, size(image.Shape))}
	if len(light.Shape) != 2 && len(light.Shape) != 3 {
		return light, 0, fmt.Errorf("deblur: a PSF is measured in a picture or a stack, not in the shape %v", image.Shape)
	}
	white, top, atTop := math.Inf(1), math.Inf(-1), 0
	for pixel := range light.Data {
		clipped := false
		for c := range image.channels() {
			v, r := image.read(pixel, c)
			light.Data[pixel] += v
			clipped = clipped || r == atLeast
		}
		switch v := light.Data[pixel]; {
		case clipped:
			white = min(white, v)
		case v > top:
			top, atTop = v, 1
		case v == top && light.Data[pixel-1] == top:
			atTop++
		}
	}
	if atTop > 2 { // A flat top is saturation that the image does not declare.
		white = min(white, top)
	}
	return light, white, nil
}

// A starField is an image, with a model of it as copies of one PSF.
type starField struct {
	light, residual, psf stamp
	fwhm                 []float64
	radii                []int
	peaks                []*source // all that are modelled, strongest first
	candidates           []*source // those bright enough to be averaged
	fitted               bool      // The peaks have fluxes.
}

// survey finds the sources and the widths of a point, starting from ever wider guesses.
func (f *starField) survey(white float64) (found bool) {
	look := func(guess []float64) []float64 {
		f.peaks = findPeaks(f.light, guess)
		f.candidates = inspect(f.light, white, f.peaks, guess)
		return pointWidths(f.candidates)
	}
	var first []*source
	for _, width := range []float64{3, 8} {
		guess := slices.Repeat([]float64{width}, len(f.light.Shape))
		for range 3 {
			if f.fwhm = look(guess); f.fwhm == nil || alike(f.fwhm, guess) {
				break
			}
			guess = f.fwhm
		}
		if f.fwhm != nil {
			keepPoints(f.candidates, f.fwhm)
			return true
		}
		if first == nil {
			first = f.candidates
		}
	}
	f.candidates = first
	return false
}

func (f *starField) chooseRadii(given []int) {
	f.radii = scaledRadii(f.fwhm, 6)
	if len(f.radii) == 3 { // A widefield PSF opens into a cone.
		copy(f.radii[1:], scaledRadii(f.fwhm[1:], 8))
	}
	for axis, n := range f.light.Shape {
		if f.radii[axis] = min(f.radii[axis], n/2); given != nil {
			f.radii[axis] = min(given[axis], n-1)
		}
	}
}

// stars returns the sources to average. Those far fainter than the best would add only noise.
func (f *starField) stars() []*source {
	stars := withoutFlaws(f.candidates)
	stars = stars[:min(len(stars), maxAveraged)]
	for len(stars) > 2 && stars[len(stars)-1].response < stars[1].response/30 {
		stars = stars[:len(stars)-1]
	}
	return stars
}

// dropDistantPeaks stops modelling the peaks whose light cannot reach a star's stamp.
func (f *starField) dropDistantPeaks() {
	stars := f.stars()
	f.peaks = slices.DeleteFunc(f.peaks, func(peak *source) bool {
		return peak.flaw == FlawSharp || !slices.ContainsFunc(stars, func(s *source) bool {
			for axis, r := range f.radii {
				if d := peak.pixel[axis] - s.pixel[axis]; max(d, -d) > 2*r {
					return false
				}
			}
			return true
		})
	})
	f.candidates = slices.DeleteFunc(f.candidates, func(s *source) bool { return s.flaw == "" && !slices.Contains(stars, s) })
}

func (f *starField) rejected() map[Flaw]int {
	counts := map[Flaw]int{}
	for _, s := range f.candidates {
		if s.flaw != "" {
			counts[s.flaw]++
		}
	}
	return counts
}

func (f *starField) noSources() error {
	counts := f.rejected()
	if len(counts) == 0 {
		return errors.New("deblur: found no star or bead to measure the PSF from: no peak stands clear of the noise")
	}
	var reasons []string
	for _, flaw := range slices.Sorted(maps.Keys(counts)) {
		reasons = append(reasons, fmt.Sprintf("%d %s", counts[flaw], flaw))
	}
	return fmt.Errorf("deblur: found no star or bead to measure the PSF from: the peaks are %s", strings.Join(reasons, ", "))
}

func (f *starField) warning() string {
	var warnings []string
	if n := len(f.stars()); n < 3 {
		warnings = append(warnings, fmt.Sprintf("only %d of the sources could be averaged, too few to tell a point from a galaxy or a clump", n))
	} else if misfit := math.Sqrt(f.typicalMisfit()); misfit > 0.07 {
		warnings = append(warnings, fmt.Sprintf("the sources differ from their mean by %.0f%%: they may not be points, or the PSF varies across the image", 100*misfit))
	}
	if width := slices.Min(f.fwhm[len(f.fwhm)-2:]); width < 1.8 {
		warnings = append(warnings, fmt.Sprintf("the sources are only %.2g pixels wide, too few to centre them exactly", width))
	}
	return strings.Join(warnings, "; ")
}
