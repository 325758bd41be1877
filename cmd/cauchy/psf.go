package main

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/cauchy/cauchy/formats"
	"github.com/cauchy/cauchy/recon/deblur"
)

const psfForms = "FILE, gaussian:σ, disk:r or motion:length,degrees"

// A psfSpec is one value of --psf: a file, or a PSF made for so many axes.
type psfSpec struct {
	path  string
	build func(axes int) (deblur.PSF, error)
	axes  int // those that the PSF has whatever the image, or 0
}

// psfHelp lists the forms of a PSF.
const psfHelp = psfForms

// A channelPSF is the PSF of one channel, and what there is to say about it.
type channelPSF struct {
	deblur.PSF
	facts   []fact
	warning string
}

// A psfSource is the values of --psf.
type psfSource struct {
	specs []psfSpec
	psf   deblur.PSF
}

func parsePSF(texts ...string) (*psfSource, error) {
	if len(texts) == 0 {
		texts = []string{""}
	}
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

func (s *psfSource) files() []string { return s.specs[0].files() }

func (s *psfSource) load() (err error) {
	if path := s.specs[0].path; path != "" && s.psf.Data == nil {
		s.psf, err = readPSF(path)
	}
	return err
}

func (s *psfSource) axes() int { return max(s.specs[0].axes, len(s.psf.Shape)) }

func (s *psfSource) perChannel() bool { return len(s.specs) > 1 }

func (s *psfSource) forChannel(image deblur.Image, _ *formats.Metadata, channel, _ int) (p channelPSF, err error) {
	spec := s.specs[channel%len(s.specs)]
	if spec.path != "" {
		p.PSF, err = readPSF(spec.path)
		return p, err
	}
	p.PSF, err = spec.build(len(image.Shape))
	return p, asWrongCall(err)
}

func (s *psfSource) pair(file *formats.File) (deblur.Image, deblur.PSF, error) {
	return s.specs[0].pair(file)
}

func parsePSFSpec(text string) (psfSpec, error) {
	if text == "" {
		return psfSpec{}, wrongCallf("--psf is needed: %s", psfForms)
	}
	kind, list, _ := strings.Cut(strings.ToLower(text), ":")
	// A colon may also follow a drive letter, or the name of an archive.
	known := slices.Contains([]string{"gaussian", "disk", "motion"}, kind)
	if !known && (list == "" || len(kind) == 1 || strings.ContainsAny(kind, `./\`)) {
		return psfSpec{path: text}, nil
	}
	malformed := wrongCallf("--psf %s is none of %s", text, psfForms)
	var v []float64
	for field := range strings.SplitSeq(list, ",") {
		number, err := strconv.ParseFloat(strings.TrimSpace(field), 64)
		if err != nil {
			return psfSpec{}, malformed
		}
		v = append(v, number)
	}
	switch {
	case kind == "gaussian" && len(v) == 1:
		return psfSpec{build: func(axes int) (deblur.PSF, error) { return deblur.Gaussian(slices.Repeat(v, axes)...) }}, nil
	case kind == "gaussian":
		return psfSpec{axes: len(v), build: func(int) (deblur.PSF, error) { return deblur.Gaussian(v...) }}, nil
	case kind == "disk" && len(v) == 1:
		return psfSpec{build: func(int) (deblur.PSF, error) { return deblur.Disk(v[0]) }}, nil
	case kind == "motion" && len(v) == 2:
		return psfSpec{build: func(int) (deblur.PSF, error) { return deblur.Motion(v[0], v[1]) }}, nil
	}
	return psfSpec{}, malformed
}

func (s psfSpec) files() []string {
	if s.path == "" {
		return nil
	}
	return []string{s.path}
}

// pair returns the image in a file and its PSF. Each depends on the other: a
// 3-D PSF makes a volume of an array that would otherwise pass for colour.
func (s psfSpec) pair(file *formats.File) (deblur.Image, deblur.PSF, error) {
	if s.path != "" {
		psf, err := readPSF(s.path)
		return asImage(file, len(psf.Shape)), psf, err
	}
	image := asImage(file, s.axes)
	psf, err := s.build(len(image.Shape))
	if err != nil {
		return image, psf, wrongCallf("--psf: %w", err)
	}
	if len(image.Shape) == 3 && len(psf.Shape) == 3 && psf.Shape[0] > image.Shape[0] {
		err = wrongCallf("--psf spans %d pages but the stack has %d: give gaussian:σ,σ to restore each page alone, or gaussian:σz,σ,σ with a smaller σz",
			psf.Shape[0], image.Shape[0])
	}
	return image, psf, err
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

// readPSF reads an array, or a picture, whose channels it adds up.
func readPSF(path string) (deblur.PSF, error) {
	file, err := limits.Read(path)
	if err != nil {
		return deblur.PSF{}, err
	}
	if file.Array == nil {
		return deblur.PSF{}, fmt.Errorf("%s holds a sparse matrix, not a PSF", path)
	}
	if file.Picture == nil {
		return deblur.PSF{Shape: file.Array.Shape, Data: file.Array.Data}, nil
	}
	image := asImage(file, 0)
	channels := max(image.Channels, 1)
	grey := make([]float64, len(image.Data)/channels)
	for i, v := range image.Data {
		grey[i/channels] += v
	}
	return deblur.PSF{Shape: image.Shape, Data: grey}, nil
}
