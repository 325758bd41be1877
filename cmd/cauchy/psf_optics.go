package main

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/cauchy/cauchy/formats"
	"github.com/cauchy/cauchy/recon/deblur"
)

// optics is what widefield:… or confocal:… says. The image's file supplies what is zero.
type optics struct {
	deblur.Microscope
	wavelengths, excitations []float64 // one for all channels, or one for each
	voxel                    voxel
	size                     gridShape

	last map[int]computedPSF // by channel, for the next file of a batch
}

// A computedPSF is a PSF with what it was computed from.
type computedPSF struct {
	deblur.PSF
	microscope deblur.Microscope
	voxel      voxel
}

// A voxel has its sides in metres, or 0 where they are unknown.
type voxel struct{ z, y, x float64 }

func voxelOf(metadata *formats.Metadata) (v voxel) {
	if metadata == nil {
		return v
	}
	sides := map[byte]*float64{'Z': &v.z, 'Y': &v.y, 'X': &v.x}
	for _, axis := range metadata.Axes {
		if side := sides[axis.Name]; side != nil {
			*side = axis.Step
		}
	}
	return v
}

// or fills the unknown sides from another voxel.
func (v voxel) or(other voxel) voxel {
	return voxel{cmp.Or(v.z, other.z), cmp.Or(v.y, other.y), cmp.Or(v.x, other.x)}
}

// sides returns those of the last axes, or nil unless all are known.
func (v voxel) sides(axes int) []float64 {
	if axes < 2 || axes > 3 || v.x == 0 || v.y == 0 || axes == 3 && v.z == 0 {
		return nil
	}
	return []float64{v.z, v.y, v.x}[3-axes:]
}

func (v voxel) String() string {
	var sides []string
	for i, side := range []float64{v.z, v.y, v.x} {
		if side > 0 {
			sides = append(sides, fmt.Sprintf("%c %.4g", "zyx"[i], side*1e9))
		}
	}
	return strings.Join(sides, ", ") + " nm"
}

// differs reports whether a side that both know differs by more than rounding does.
func (v voxel) differs(other voxel) bool {
	differ := func(a, b float64) bool { return a > 0 && b > 0 && math.Abs(a-b) > 0.02*b }
	return differ(v.z, other.z) || differ(v.y, other.y) || differ(v.x, other.x)
}

var refractiveIndices = map[string]float64{"air": 1, "water": 1.333, "silicone": 1.406, "glycerol": 1.47, "oil": 1.515}

func parseOptics(kind, list string) (*optics, error) {
	o := &optics{last: map[int]computedPSF{}}
	if kind == "confocal" {
		o.Pinhole = 1
	}
	for field := range strings.SplitSeq(strings.ToLower(list), ",") {
		if strings.TrimSpace(field) == "" {
			continue
		}
		key, value, _ := strings.Cut(field, "=")
		if err := o.set(strings.TrimSpace(key), strings.TrimSpace(value)); err != nil {
			return nil, wrongCallf("--psf %s: %s: %w", kind, field, err)
		}
	}
	return o, nil
}

func (o *optics) set(key, value string) (err error) {
	confocal := o.Pinhole > 0
	switch {
	case key == "na":
		o.NA, err = parsePositive(value)
	case key == "wavelength":
		o.wavelengths, err = parseLengths(value)
	case key == "excitation" && confocal:
		o.excitations, err = parseLengths(value)
	case key == "pinhole" && confocal:
		o.Pinhole, err = parsePositive(strings.TrimSuffix(value, "au"))
	case key == "immersion":
		o.Immersion, err = parseIndex(value)
	case key == "sample":
		o.Sample, err = parseIndex(value)
	case key == "depth" && value == "0":
		o.Depth = 0
	case key == "depth":
		if o.Depth, err = parseLength(value); err == nil && !strings.HasSuffix(value, "m") {
			err = errors.New("want a unit, as in depth=10um")
		}
	case key == "xy":
		o.voxel.x, err = parseLength(value)
		o.voxel.y = o.voxel.x
	case key == "z":
		o.voxel.z, err = parseLength(value)
	case key == "size":
		err = o.size.Set(value)
	default:
		err = errors.New("want na=, wavelength=, immersion=, sample=, depth=, xy=, z= or size=, and for a confocal excitation= or pinhole=")
	}
	return err
}

func parsePositive(text string) (float64, error) {
	v, err := strconv.ParseFloat(strings.TrimSpace(text), 64)
	if err != nil || !(v > 0) || math.IsInf(v, 0) {
		return 0, errors.New("want a positive number")
	}
	return v, nil
}

func parseIndex(text string) (float64, error) {
	if index, ok := refractiveIndices[text]; ok {
		return index, nil
	}
	index, err := parsePositive(text)
	if err != nil {
		err = errors.New("want a refractive index, or air, water, silicone, glycerol or oil")
	}
	return index, err
}

// parseLength returns metres. A bare number is in nanometres.
func parseLength(text string) (float64, error) {
	number := strings.TrimRight(text, "nuµμm")
	unit, ok := map[string]float64{"": 1e-9, "nm": 1e-9, "um": 1e-6, "µm": 1e-6, "μm": 1e-6, "mm": 1e-3}[text[len(number):]]
	v, err := parsePositive(number)
	switch {
	case err != nil || !ok:
		return 0, errors.New("want a positive length, as in 520, 520nm or 0.52um")
	case number == text && v < 5:
		return 0, fmt.Errorf("a bare length is in nm: write %sum for micrometres, or %snm", text, text)
	}
	return v * unit, nil
}

func parseLengths(text string) (lengths []float64, err error) {
	for field := range strings.SplitSeq(text, "/") {
		length, err := parseLength(strings.TrimSpace(field))
		if err != nil {
			return nil, err
		}
		lengths = append(lengths, length)
	}
	return lengths, nil
}

func (o *optics) channels() int { return max(len(o.wavelengths), len(o.excitations)) }

// microscope returns the optics of one channel, completed from the image's file.
func (o *optics) microscope(metadata *formats.Metadata, channel, channels int) (m deblur.Microscope, err error) {
	m = o.Microscope
	for _, list := range [][]float64{o.wavelengths, o.excitations} {
		if len(list) > 1 && len(list) != channels {
			return m, fmt.Errorf("--psf lists %d wavelengths, but the image's channels number %d", len(list), channels)
		}
	}
	if metadata != nil {
		m.NA, m.Immersion = cmp.Or(m.NA, metadata.Aperture), cmp.Or(m.Immersion, metadata.Immersion)
		if len(metadata.Channels) == channels {
			m.Wavelength = metadata.Channels[channel].Emission
		}
	}
	if len(o.wavelengths) > 0 {
		m.Wavelength = o.wavelengths[channel%len(o.wavelengths)]
	}
	if len(o.excitations) > 0 {
		m.Excitation = o.excitations[channel%len(o.excitations)]
	}
	switch {
	case m.NA == 0:
		err = errors.New("--psf needs the objective's numerical aperture, as in na=1.4: no file gives it")
	case m.Wavelength == 0:
		err = errors.New("--psf needs the emitted wavelength, as in wavelength=520: no file gives it")
	case m.Depth > 0 && m.Sample == 0:
		err = errors.New("--psf has a depth, which matters only with the specimen's index, as in sample=1.33")
	}
	return m, err
}

// psf returns the PSF of one channel of an image of some shape.
func (o *optics) psf(image []int, metadata *formats.Metadata, channel, channels int) (p channelPSF, err error) {
	m, err := o.microscope(metadata, channel, channels)
	if err != nil {
		return p, err
	}
	shape := o.size
	if image = image[max(len(image)-3, 0):]; shape != nil {
		image = shape
	}
	p.voxel = o.voxel.or(voxelOf(metadata))
	switch v := p.voxel; {
	case v.x == 0:
		return p, errors.New("--psf needs the pixel's size in the specimen, as in xy=65nm: no file gives it")
	case v.z == 0 && len(image) == 3:
		return p, errors.New("--psf needs the step between planes, as in z=200nm: no file gives it")
	case v.differs(voxel{y: v.x}):
		return p, fmt.Errorf("--psf needs square pixels, not %v", v)
	}
	if shape == nil {
		if shape, err = m.Support(image, p.voxel.z, p.voxel.x); err != nil {
			return p, err
		}
	}
	if last := o.last[channel]; last.microscope == m && last.voxel == p.voxel && slices.Equal(last.Shape, shape) {
		p.PSF = last.PSF
	} else if p.PSF, err = m.PSF(shape, p.voxel.z, p.voxel.x); err != nil {
		return p, err
	}
	o.last[channel] = computedPSF{p.PSF, m, p.voxel}
	if m.Immersion == 0 && m.NA < 1.3 { // Above that, nearly every objective is made for oil.
		p.warning = "the objective is taken to be in oil; if it is not, give immersion=air or immersion=water"
	}
	if p.voxel.x > m.Wavelength/m.NA {
		p.warning = joinWarnings(p.warning, fmt.Sprintf("pixels of %.4g nm are over twice the optics' resolution; is that their size in the specimen?", p.voxel.x*1e9))
	}
	return p, nil
}
