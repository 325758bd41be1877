package main

import (
	"fmt"
	"maps"
	"slices"
)

// psfPaths names the file of --psf-out for each part that has a PSF of its own.
func (f *deblurTask) psfPaths(j *job, e *exposure) map[part]string {
	paths := map[part]string{}
	for _, p := range e.parts() {
		switch path := tagged(f.psfOut, j.tag); {
		case path == "":
		case f.estimates():
			paths[p] = tagged(path, e.tag(p))
		case p.image+p.frame > 0: // A given PSF serves all frames.
		case e.channels() > 1:
			paths[p] = tagged(path, fmt.Sprint("channel", p.channel))
		default:
			paths[p] = path
		}
	}
	return paths
}

// checkPSFPaths checks the names, which follow from the file's parts, before any is restored.
func (f *deblurTask) checkPSFPaths(j *job, e *exposure, paths map[part]string) error {
	if len(paths) == 0 {
		return nil
	}
	if shape := e.shape(); len(shape) != 2 && checkFits(f.psfOut, shape) != nil {
		return fmt.Errorf("%s: this format cannot hold a PSF with %d axes, but .npy can", f.psfOut, len(shape))
	}
	return j.checkOutputs(files{inputs: f.inputs, outputs: slices.Sorted(maps.Values(paths))})
}

// savePSFs adds to the outputs the PSF of each part that has a path and got as far as a PSF.
func savePSFs(o *outcome, done []restoration, paths map[part]string) error {
	for _, r := range done {
		path, wanted := paths[r.part]
		if !wanted || !r.succeeded() || r.psf.Data == nil {
			continue
		}
		if r.psf.isGrid {
			r.psf.PSF = mosaic(r.psf.PSF)
		}
		psf, err := r.psf.normalised()
		if err != nil {
			return err
		}
		file, err := psfFile(path, []channelPSF{psf})
		if err != nil {
			return err
		}
		o.others = append(o.others, output{path, file})
		if r.Estimate != nil && !r.sharp() && len(paths) == 1 {
			o.facts = append(o.facts, fact{"", "to use it again", recall(path, r.Estimate.PSF.Shape)})
		}
	}
	return nil
}

// recall returns the flags that take back a saved estimate of some shape.
func recall(path string, shape []int) string {
	return "--psf estimated:" + path + gridFlag(shape[:len(shape)-2])
}
