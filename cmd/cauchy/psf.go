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

// A psfSource is the value of --psf: a file, or a PSF made for so many axes.
type psfSource struct {
	path  string
	build func(axes int) (deblur.PSF, error)
	axes  int // those that the PSF has whatever the image, or 0
}

func parsePSF(text string) (psfSource, error) {
	if text == "" {
		return psfSource{}, wrongCallf("--psf is needed: %s", psfForms)
	}
	kind, list, _ := strings.Cut(strings.ToLower(text), ":")
	// A colon may also follow a drive letter, or the name of an archive.
	known := slices.Contains([]string{"gaussian", "disk", "motion"}, kind)
	if !known && (list == "" || len(kind) == 1 || strings.ContainsAny(kind, `./\`)) {
		return psfSource{path: text}, nil
	}
	malformed := wrongCallf("--psf %s is none of %s", text, psfForms)
	var v []float64
	for field := range strings.SplitSeq(list, ",") {
		number, err := strconv.ParseFloat(strings.TrimSpace(field), 64)
		if err != nil {
			return psfSource{}, malformed
		}
		v = append(v, number)
	}
	switch {
	case kind == "gaussian" && len(v) == 1:
		return psfSource{build: func(axes int) (deblur.PSF, error) { return deblur.Gaussian(slices.Repeat(v, axes)...) }}, nil
	case kind == "gaussian":
		return psfSource{axes: len(v), build: func(int) (deblur.PSF, error) { return deblur.Gaussian(v...) }}, nil
	case kind == "disk" && len(v) == 1:
		return psfSource{build: func(int) (deblur.PSF, error) { return deblur.Disk(v[0]) }}, nil
	case kind == "motion" && len(v) == 2:
		return psfSource{build: func(int) (deblur.PSF, error) { return deblur.Motion(v[0], v[1]) }}, nil
	}
	return psfSource{}, malformed
}

func (s psfSource) files() []string {
	if s.path == "" {
		return nil
	}
	return []string{s.path}
}

// pair returns the image in a file and its PSF. Each depends on the other: a
// 3-D PSF makes a volume of an array that would otherwise pass for colour.
func (s psfSource) pair(file *formats.File) (deblur.Image, deblur.PSF, error) {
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
