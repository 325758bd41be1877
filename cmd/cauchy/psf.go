package main

import (
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/cauchy/cauchy/formats"
	"github.com/cauchy/cauchy/recon/deblur"
)

// A channelPSF is the PSF of one channel, and what there is to say about it.
type channelPSF struct {
	deblur.PSF
	voxel   voxel
	stored  bool // Its axes have no names, so they are in the order of the image's file.
	isGrid  bool // Its first two axes count regions.
	facts   []fact
	warning string
}

// normalised returns a copy that sums to 1.
func (p channelPSF) normalised() (channelPSF, error) {
	sum := floats.Sum(p.Data)
	if sum == 0 || finite(sum) == nil {
		return p, fmt.Errorf("the PSF sums to %v, so it cannot be scaled to sum 1", sum)
	}
	p.Data = floats.ScaleTo(make([]float64, len(p.Data)), 1/sum, p.Data)
	return p, nil
}

// A psfSource is the values of --psf: one for all channels, one for each, or none.
type psfSource struct {
	specs  []psfSpec
	loaded [][]channelPSF // for each spec, the channels of its file
}

func parsePSF(texts ...string) (*psfSource, error) {
	s := new(psfSource)
	for _, text := range texts {
		spec, err := parsePSFSpec(text)
		if err != nil {
			return nil, err
		}
		s.specs = append(s.specs, spec)
	}
	return s, nil
}

// blind reports whether no PSF was given.
func (s *psfSource) blind() bool { return len(s.specs) == 0 }

// estimated reports whether a PSF is one that an earlier call estimated.
func (s *psfSource) estimated() bool {
	return slices.ContainsFunc(s.specs, func(spec psfSpec) bool { return spec.kind == "estimated" })
}

func (s *psfSource) files() (paths []string) {
	for _, spec := range s.specs {
		if spec.path != "" {
			paths = append(paths, spec.path)
		}
	}
	return paths
}

// load reads the files, once for all images.
func (s *psfSource) load() (err error) {
	if s.loaded != nil {
		return nil
	}
	loaded := make([][]channelPSF, len(s.specs))
	for i, spec := range s.specs {
		if spec.path != "" {
			if loaded[i], err = spec.readPSFs(); err != nil {
				return err
			}
		}
	}
	s.loaded = loaded
	return nil
}

// axes returns the number that the PSF has whatever the image, or 0. It follows load.
func (s *psfSource) axes() (axes int) {
	for i, spec := range s.specs {
		if axes = max(axes, spec.axes); s.loaded[i] != nil {
			axes = max(axes, len(s.loaded[i][0].Shape)-len(spec.grid))
		}
	}
	return axes
}

// channels returns the number that have PSFs of their own, or 1. It follows load.
func (s *psfSource) channels() int {
	if len(s.specs) != 1 {
		return max(len(s.specs), 1)
	}
	if optics := s.specs[0].optics; optics != nil {
		return max(optics.channels(), 1)
	}
	return max(len(s.loaded[0]), 1)
}

// perChannel reports whether the channels, and so a picture's colours, are blurred differently.
func (s *psfSource) perChannel() bool { return s.channels() > 1 }

// forChannel returns the PSF for one channel of an image. It follows load.
func (s *psfSource) forChannel(image deblur.Image, metadata *formats.Metadata, channel, channels int) (p channelPSF, err error) {
	if s.perChannel() && s.channels() != channels {
		return p, fmt.Errorf("--psf gives %d PSFs, but the image's channels number %d: give one for all, or one for each", s.channels(), channels)
	}
	spec, loaded := s.specs[channel%len(s.specs)], s.loaded[channel%len(s.specs)]
	switch {
	case len(loaded) > 1 && len(loaded) != channels:
		err = fmt.Errorf("the PSF %s has %d channels, but the image has %d", spec.path, len(loaded), channels)
	case loaded != nil:
		p = loaded[channel%len(loaded)]
	case spec.measured():
		p, err = measurePSF(image, spec.radii)
	case spec.optics != nil:
		p, err = spec.optics.psf(image.Shape, metadata, channel, channels)
	default:
		if p.PSF, err = spec.formula(len(image.Shape)); err != nil {
			err = wrongCallf("--psf: %w", err)
		}
	}
	if err != nil {
		return channelPSF{}, err
	}
	if p.isGrid {
		p.facts = gridFacts(p.PSF)
		return p, nil
	}
	if theirs := voxelOf(metadata); p.voxel.differs(theirs) {
		p.warning = joinWarnings(p.warning, fmt.Sprintf("the PSF's voxel (%v) is not the image's (%v), and the PSF is not resampled", p.voxel, theirs))
	} else {
		p.voxel = p.voxel.or(theirs)
	}
	p.facts = slices.Concat(vectorFacts("psf_fwhm", "PSF's FWHM", p.FWHM(), " × ", "pixels"), p.facts)
	return p, nil
}

// asImage takes a short third axis for channels, unless the PSF extends along it.
func asImage(file *formats.File, psfAxes int) deblur.Image {
	shape, data := file.Array.Shape, file.Array.Data
	colour := len(shape) == 3 && shape[2] <= 4 && psfAxes < 3
	if file.Picture != nil {
		colour = file.Picture.Channels > 1
	}
	if last := len(shape) - 1; colour {
		return deblur.Image{Shape: shape[:last], Channels: shape[last], Data: data}
	}
	return deblur.Image{Shape: shape, Data: data}
}
