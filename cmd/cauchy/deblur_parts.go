package main

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/cauchy/cauchy/lsq"
	"github.com/cauchy/cauchy/recon/deblur"
)

// A restoration is what became of one part.
type restoration struct {
	part
	deblur.Result
	psf     channelPSF
	blurred deblur.Image // kept, with the Result's, only to be drawn
	blown   float64      // its blownFlux
	begun   bool
	err     error
}

// restoreParts replaces each part of the file's array by its restoration. A part that fails,
// or is not begun before an interruption, stays as it was. It is an error if all fail.
func (f *deblurTask) restoreParts(ctx context.Context, j *job, e *exposure, options deblur.Options) ([]restoration, error) {
	parts, checkpoint := e.parts(), options.Settings.Checkpoint
	done, psfs := make([]restoration, len(parts)), make([]channelPSF, e.channels())
	for i, p := range parts {
		r := &done[i]
		if r.part, r.begun = p, i == 0 || ctx.Err() == nil; !r.begun {
			continue
		}
		name := e.name(p)
		if stage := strings.TrimPrefix(j.subject+", "+name, ", "); stage != "" {
			j.bar.begin(strings.TrimSuffix(stage, ", "))
		}
		blurred := e.part(p)
		if psfs[p.channel].Data == nil && !f.source.blind() {
			if psfs[p.channel], r.err = f.psfFor(e, blurred, p.channel); errors.As(r.err, new(wrongCall)) {
				return nil, r.err
			} else if r.err != nil {
				continue
			}
			r.psf.warning = psfs[p.channel].warning // once for each channel
		}
		r.psf.PSF, r.psf.voxel, r.psf.facts = psfs[p.channel].PSF, psfs[p.channel].voxel, psfs[p.channel].facts
		options.Settings.Checkpoint = tagged(checkpoint, e.tag(p))
		if f.restorePart(ctx, j, r, blurred, options); r.err != nil {
			continue
		}
		if f.iterations > 0 && r.Solve.Status == lsq.IterationLimit {
			r.Solve.Warning = withoutLimitWarning(r.Solve.Warning)
		}
		r.blown = blownFlux(blurred, r.Image)
		e.file.Array.Data = e.paste(e.file.Array.Data, p, r.Image.Data)
		drawn := j.plot != "" && (i < min(e.channels(), mostPartsDrawn) || !slices.ContainsFunc(done, restoration.isDrawn))
		if r.Solve.X = nil; drawn {
			r.blurred = blurred
		} else {
			r.Image.Data = nil
		}
	}
	if !slices.ContainsFunc(done, restoration.succeeded) {
		return nil, done[0].err
	}
	return done, nil
}

// restorePart starts from r's PSF, if it has one, and leaves there the one that was used.
func (f *deblurTask) restorePart(ctx context.Context, j *job, r *restoration, blurred deblur.Image, options deblur.Options) {
	if f.estimates() {
		defer j.bar.await(estimating)()
	}
	r.psf.isGrid = options.PSFGrid != nil
	if r.Result, r.err = deblur.Restore(ctx, blurred, r.psf.PSF, options); estimateCutShort(r.Result) {
		r.Estimate, r.psf = nil, channelPSF{}
	} else if r.Estimate != nil {
		r.psf.PSF, r.psf.facts = r.Estimate.PSF, estimateFacts(r.Estimate, options.RefinePSF)
	}
}

func (r restoration) succeeded() bool { return r.begun && r.err == nil }
func (r restoration) isDrawn() bool   { return r.blurred.Data != nil }

// withoutLimitWarning drops the advice to raise a limit that was the very thing asked for.
func withoutLimitWarning(warning string) string {
	return joinWarnings(slices.DeleteFunc(strings.Split(warning, "; "), func(clause string) bool { return strings.Contains(clause, "limit") })...)
}

// psfFor returns a channel's PSF, with its axes in the order of the image's.
func (f *deblurTask) psfFor(e *exposure, image deblur.Image, channel int) (channelPSF, error) {
	if e.letters() != "" && f.source.axes() > len(image.Shape) && e.frames()*e.size('C') > 1 {
		return channelPSF{}, fmt.Errorf("the PSF has %d axes, but of the image's %s only %d are in space; if its pages are planes, say so with --axes",
			f.source.axes(), e.letters(), len(image.Shape))
	}
	psf, err := f.source.forChannel(image, e.file.Metadata, channel, e.channels())
	if err != nil {
		return channelPSF{}, err
	}
	if psf.stored {
		psf.PSF = e.reordered(psf.PSF)
	}
	return psf, nil
}
