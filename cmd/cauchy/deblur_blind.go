package main

import (
	"bytes"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/cauchy/cauchy/lsq"
	"github.com/cauchy/cauchy/recon/deblur"
)

const (
	noSolve    = "none" // the method of a picture that comes back as it is
	estimating = "estimating the PSF"
	useStars   = "--psf stars measures the PSF on them"
)

// estimates reports whether each part's PSF comes from that part, wholly or by refinement.
func (f *deblurTask) estimates() bool { return f.source.blind() || f.options.RefinePSF }

// checkBlind refuses the flags that make no sense without a PSF.
func (f *deblurTask) checkBlind() error {
	switch scene := f.detector.scene; {
	case !f.source.blind():
		return nil
	case f.options.RefinePSF:
		return wrongCallf("--refine-psf needs a --psf to start from; with neither, the PSF is estimated from the picture alone")
	case scene == deblur.ScenePoints || scene == deblur.SceneBoth:
		return wrongCallf("--psf is needed for points of light: %s", useStars)
	}
	return nil
}

// checkEstimable refuses a file whose blur a photograph's edges cannot reveal.
func (f *deblurTask) checkEstimable(e *exposure, path string) error {
	if !f.estimates() {
		return nil
	}
	need, shape := "--psf is needed", e.shape()
	if f.options.RefinePSF {
		need = "--refine-psf does not apply"
	}
	switch {
	case len(shape) > 2:
		return wrongCallf("%s: %s is a stack of %s, and only a picture's blur can be estimated. "+
			"A microscope's comes from --psf beads or --psf widefield:…; if the pages are separate pictures, say so with --axes TYX", need, path, formatShape(shape))
	case len(shape) < 2 || slices.Min(shape) == 1:
		return wrongCallf("%s: %s is a signal, and only a picture's blur can be estimated. Give a file, or a formula such as --psf gaussian:2", need, path)
	case f.source.blind() && f.detector.scene == "" && showsSky(e.part(part{}), e.file.Format == "fits"):
		return wrongCallf("%s: %s seems to show stars or beads, and %s. If it is a photograph with edges, say so with --scene extended", need, path, useStars)
	}
	return nil
}

// showsSky reports whether an image has two of three marks: a telescope's format, a dark
// ground, and points that are alike. Each alone is found in photographs too.
func showsSky(image deblur.Image, fits bool) bool {
	const fewestStars = 3 // below which MeasurePSF itself has doubts
	if dark := isMostlyDark(image.Data); dark == fits {
		return dark
	}
	m, err := deblur.MeasurePSF(image, nil)
	return err == nil && len(m.Centres) >= fewestStars
}

// isMostlyDark reports whether nine in ten values lie in the darkest tenth of the range.
func isMostlyDark(values []float64) bool {
	const samples = 1 << 16
	var sample []float64
	for i := 0; i < len(values); i += len(values)/samples | 1 {
		sample = append(sample, values[i])
	}
	at := quantiles(sample)
	return at(0.9)-at(0.01) < (at(1)-at(0.01))/10
}

// estimateFacts describe an estimated PSF, which started from a given one if it was refined.
func estimateFacts(e *deblur.Estimate, refined bool) []fact {
	summary := "estimated from the picture"
	if refined {
		summary = "refined on the picture"
	}
	shape, blur := e.PSF.Shape, []fact{{"psf_fwhm", "", e.PSF.FWHM()}}
	if isGrid := len(shape) == 4; isGrid {
		shape, blur = shape[2:], gridFacts(e.PSF)
	}
	switch summary += ", " + formatShape(shape) + " pixels"; {
	case e.Sharp && e.Warning != "":
		summary = "none could be made out, so the picture keeps any blur"
	case e.Sharp:
		summary = "none: the picture is already sharp"
	case e.Warning != "":
		summary += ", but not to be trusted"
	}
	return append([]fact{
		{"", "PSF", summary}, {"psf_estimated", "", true}, {"psf_shape", "", shape},
		{"psf_trusted", "", e.Warning == ""}, {"already_sharp", "", e.Sharp},
	}, blur...)
}

// jointEstimateFacts hold for all of several parts, if any PSF was estimated.
func jointEstimateFacts(done []restoration) []fact {
	if !slices.ContainsFunc(done, func(r restoration) bool { return r.Estimate != nil }) {
		return nil
	}
	doubted := slices.ContainsFunc(done, func(r restoration) bool { return r.Estimate == nil || r.Estimate.Warning != "" })
	return []fact{{"psf_estimated", "", true}, {"psf_trusted", "", !doubted}, {"already_sharp", "", allSharp(done)}}
}

func (r restoration) sharp() bool     { return r.Estimate != nil && r.Estimate.Sharp }
func (r restoration) unchanged() bool { return r.sharp() && r.Solve.Method == noSolve }

func allSharp(done []restoration) bool {
	return !slices.ContainsFunc(done, func(r restoration) bool { return !r.sharp() })
}

// estimateCutShort reports whether Ctrl-C came before the PSF was known, so that no solve began.
func estimateCutShort(res deblur.Result) bool {
	return res.Solve.Status == lsq.Cancelled && res.Solve.Method == noSolve
}

// keepsJPEG reports whether the result is the input file itself, which encoding again would degrade.
func (f *deblurTask) keepsJPEG(e *exposure, done []restoration, output string) bool {
	extension := strings.ToLower(filepath.Ext(output))
	return e.file.Format == "jpeg" && (extension == ".jpg" || extension == ".jpeg") && f.mask == nil && allSharp(done)
}

// jpegBytes returns a JPEG file as it is stored, or nil if it came through a pipe or was compressed.
func jpegBytes(path string) []byte {
	if info, err := os.Stat(path); err != nil || !info.Mode().IsRegular() {
		return nil
	}
	if content, err := os.ReadFile(path); err == nil && bytes.HasPrefix(content, []byte("\xff\xd8")) {
		return content
	}
	return nil
}
