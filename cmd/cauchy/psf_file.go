package main

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/cauchy/cauchy/recon/deblur"
)

// mostPSFChannels tells channels from the planes that some programs label so.
const mostPSFChannels = 6

// readExposure reads a file of PSFs or of point sources.
func readExposure(path string, psfAxes int) (*exposure, error) {
	file, err := limits.Read(path)
	if err != nil {
		return nil, err
	}
	if file.Array == nil {
		return nil, fmt.Errorf("%s holds a sparse matrix, not a PSF", path)
	}
	e := &exposure{file: file}
	if e.hyperstack, err = hyperstackOf(file, nil, psfAxes); err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	e.markClipping(0)
	return e, e.markMissing(nil)
}

// readPSFs returns the PSF of each channel of the spec's file.
func (s psfSpec) readPSFs() (psfs []channelPSF, err error) {
	if s.grid != nil {
		return s.readGrid()
	}
	e, err := readExposure(s.path, 3)
	if err != nil {
		return nil, err
	}
	if k := max(e.index('C'), e.index('T')); e.size('Z') == 1 && k >= 0 && (e.axes[k].Name == 'T' || e.axes[k].Size > mostPSFChannels) && !s.measured() {
		e.axes = slices.Clone(e.axes)
		e.axes[k].Name = 'Z'
	}
	if e.frames() > 1 && !s.measured() {
		return nil, fmt.Errorf("%s has %d frames, but a PSF has one", s.path, e.frames())
	}
	for channel := range e.channels() {
		var p channelPSF
		if image := e.part(part{channel: channel}); s.measured() {
			p, err = measurePSF(image, s.radii)
		} else {
			p, err = s.fromPicture(image, fullScale(e.file))
			p.stored = e.letters() == ""
		}
		if err != nil {
			return nil, fmt.Errorf("%s: %w", s.path, err)
		}
		p.voxel = voxelOf(e.file.Metadata)
		psfs = append(psfs, p)
	}
	return psfs, nil
}

// fromPicture adds up a picture's colours, and cleans it if it is a raw cut-out.
// The scale turns its values into counts.
func (s psfSpec) fromPicture(image deblur.Image, scale float64) (p channelPSF, err error) {
	colours := max(image.Channels, 1)
	p.PSF = deblur.PSF{Shape: image.Shape, Data: make([]float64, len(image.Data)/colours)}
	for i, v := range image.Data {
		p.Data[i/colours] += v
	}
	if s.kind == "exact" || s.kind == "estimated" {
		return p, nil
	}
	cutout, err := deblur.CleanCutout(p.PSF)
	if s.kind != "cutout" && (err != nil || !cutout.Raw) {
		if err == nil && cutout.SkyShare > 0.25 && slices.Min(p.Data) > cutout.Sky/2 {
			p.warning = fmt.Sprintf("%.0f%% of the PSF %s is a level floor, which is kept; if that is background, give --psf cutout:%s", 100*cutout.SkyShare, s.path, s.path)
		}
		return p, nil
	} else if err != nil {
		return p, err
	}
	sky := cutout.Sky * scale / float64(colours)
	p.PSF, p.facts = cutout.PSF, append([]fact{{"psf_sky", "PSF's sky", sky}}, vectorFacts("psf_offset", "PSF's offset", cutout.Offset, ", ", "pixels")...)
	if s.kind != "cutout" {
		p.warning = fmt.Sprintf("the PSF %s is a raw cut-out: its sky of %.4g was removed, and its offset of %s pixels; exact:%s would keep them",
			s.path, sky, formatVector(cutout.Offset, ", "), s.path)
	}
	return p, nil
}

// measurePSF averages the stars or beads of an image. One radius serves for all axes.
func measurePSF(image deblur.Image, radii []int) (channelPSF, error) {
	if len(radii) == 1 {
		radii = slices.Repeat(radii, len(image.Shape))
	}
	m, err := deblur.MeasurePSF(image, radii)
	if err != nil {
		return channelPSF{}, err
	}
	summary := []string{fmt.Sprintf("%d averaged", len(m.Centres))}
	for _, flaw := range slices.Sorted(maps.Keys(m.Rejected)) {
		summary = append(summary, fmt.Sprintf("%d %s", m.Rejected[flaw], flaw))
	}
	return channelPSF{PSF: m.PSF, warning: m.Warning, facts: []fact{
		{"psf_sources", "", len(m.Centres)}, {"psf_centres", "", m.Centres}, {"psf_rejected", "", m.Rejected}, {"", "PSF's sources", summary},
	}}, nil
}

// vectorFacts gives programs a list of numbers, and people those rounded, with their unit.
func vectorFacts(key, label string, v []float64, separator, unit string) []fact {
	return []fact{{key, "", v}, {"", label, formatVector(v, separator) + " " + unit}}
}

func formatVector(v []float64, separator string) string {
	var words []string
	for _, x := range v {
		words = append(words, fmt.Sprintf("%.4g", math.Round(100*x)/100+0))
	}
	return strings.Join(words, separator)
}
