package main

import (
	"os"
	"slices"
	"strconv"
	"strings"

	"github.com/cauchy/cauchy/recon/deblur"
)

const psfForms = "FILE, gaussian:σ, disk:r, motion:length,degrees, moffat:fwhm, airy:λ/D, stars, beads, widefield:… or confocal:…"

// psfHelp lists the forms of a PSF.
const psfHelp = `  FILE                   a picture or an array, centred at index size/2. A raw star or
                         bead loses its sky: exact:FILE forbids that, cutout:FILE forces it
  estimated:FILE         one that --psf-out saved from an estimate; its error is allowed for
  stars, beads           those of the image, averaged; or stars:FILE, beads:FILE
  gaussian:σ             in pixels; or one σ for each axis, as in gaussian:3,1,1
  disk:r                 a lens out of focus
  motion:length,degrees  anticlockwise from the horizontal
  moffat:fwhm[,β]        the atmosphere; β is 2.5 unless given
  airy:λ/D[,obstruction] a telescope's aperture
  widefield:na=1.4,wavelength=520[/610…][,immersion=oil,sample=1.33,depth=10um,xy=65,z=200]
  confocal:…[,excitation=488,pinhole=1]
                         lengths in nm or with a unit; the file's optics and voxel by default`

const defaultMoffatBeta = 2.5

// A psfSpec is one value of --psf. It names a file, sources to measure, optics or a formula.
type psfSpec struct {
	kind    string // the word before the colon, or "" for a plain file
	path    string
	radii   []int
	grid    []int // the rows and columns of PSFs in the file, or nil for one
	optics  *optics
	formula func(axes int) (deblur.PSF, error)
	axes    int // those that the PSF has whatever the image, or 0
}

func (s psfSpec) measured() bool { return s.kind == "stars" || s.kind == "beads" }

func parsePSFSpec(text string) (spec psfSpec, err error) {
	if text == "" {
		return spec, wrongCallf("--psf is empty; it takes %s", psfForms)
	}
	kind, rest, hasColon := strings.Cut(text, ":")
	if info, err := os.Stat(text); err == nil && !info.IsDir() && !hasColon {
		return psfSpec{path: text}, nil
	}
	switch spec.kind = strings.ToLower(kind); spec.kind {
	case "exact", "cutout", "estimated":
		if spec.path = rest; rest == "" {
			err = wrongCallf("--psf %s needs a file, as in %s:star.fits", text, spec.kind)
		}
	case "stars", "beads":
		err = spec.parseSources(rest)
	case "widefield", "confocal":
		spec.optics, err = parseOptics(spec.kind, rest)
	case "gaussian", "disk", "motion", "moffat", "airy":
		if !spec.parseFormula(rest) {
			err = wrongCallf("--psf %s is none of %s", text, psfForms)
		}
	default:
		// A colon may also follow a drive letter, or the name of an archive.
		if rest == "" || len(kind) == 1 || strings.ContainsAny(kind, `./\`) {
			return psfSpec{path: text}, nil
		}
		err = wrongCallf("--psf %s is none of %s", text, psfForms)
	}
	return spec, err
}

// parseSources reads [FILE][,radius=R], where R may be one for each axis, as in 12x30x30.
func (s *psfSpec) parseSources(text string) error {
	path, radius, found := strings.Cut(","+text, ",radius=")
	if s.path = strings.TrimPrefix(path, ","); found {
		if err := (*gridShape)(&s.radii).Set(radius); err != nil {
			return wrongCallf("--psf %s: the radius is in whole pixels, as in radius=20 or radius=12x30x30, not %q", s.kind, radius)
		}
	}
	return nil
}

func (s *psfSpec) parseFormula(list string) bool {
	var v []float64
	for field := range strings.SplitSeq(list, ",") {
		number, err := strconv.ParseFloat(strings.TrimSpace(field), 64)
		if err != nil {
			return false
		}
		v = append(v, number)
	}
	switch {
	case s.kind == "gaussian" && len(v) == 1:
		s.formula = func(axes int) (deblur.PSF, error) { return deblur.Gaussian(slices.Repeat(v, axes)...) }
	case s.kind == "gaussian":
		s.axes, s.formula = len(v), func(int) (deblur.PSF, error) { return deblur.Gaussian(v...) }
	case s.kind == "disk" && len(v) == 1:
		s.formula = func(int) (deblur.PSF, error) { return deblur.Disk(v[0]) }
	case s.kind == "motion" && len(v) == 2:
		s.formula = func(int) (deblur.PSF, error) { return deblur.Motion(v[0], v[1]) }
	case s.kind == "moffat" && len(v) <= 2:
		v = append(v, defaultMoffatBeta)
		s.formula = func(int) (deblur.PSF, error) { return deblur.Moffat(v[0], v[1]) }
	case s.kind == "airy" && len(v) <= 2:
		v = append(v, 0)
		s.formula = func(int) (deblur.PSF, error) { return deblur.Airy(v[0], v[1]) }
	}
	return s.formula != nil
}
