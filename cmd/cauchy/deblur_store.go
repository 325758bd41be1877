package main

import (
	"math"

	"github.com/cauchy/cauchy/recon/deblur"
)

// store gives the result the depth that was asked for, or else one that holds it.
func (f *deblurTask) store(o *outcome, e *exposure, done []restoration, path string) (err error) {
	depth := f.depth
	if reason := outgrows(path, o.result); depth == 0 && reason != "" {
		depth = 32
		o.facts = append(o.facts, fact{"", "stored as", "32-bit floats, in the input's counts: " + reason})
	}
	if depth > 0 {
		if o.result, err = o.result.WithDepth(depth); err != nil {
			return err
		}
	}
	if depth = storedDepth(path, o.result); depth > 0 {
		lost := lossAt(path, o.result)
		o.facts = append(o.facts, fact{"depth", "", depth}, fact{"clipped_flux", "", lost.clipped})
		o.mayClip = e.clipsHarmlessly(done, lost)
	}
	return nil
}

// negligibleClipping is the share of the flux that a photograph may lose without a warning.
// Its sharpened edges always overshoot a little, and no screen could show that.
const negligibleClipping = 0.01

// clipsHarmlessly reports whether the input is an ordinary photograph, and loses next to
// nothing but the light above white where it was white already.
func (e *exposure) clipsHarmlessly(done []restoration, l loss) bool {
	if p := e.file.Picture; p == nil || p.Depth > 16 || p.Depth > 8 && p.Channels == 1 {
		return false
	}
	var blown, flux float64
	for _, r := range done {
		if blown += r.blown; r.Measured != nil {
			return false
		}
	}
	for _, v := range e.file.Array.Data {
		flux += math.Abs(v)
	}
	return l.clipped*flux-blown < negligibleClipping*flux && l.rounded <= maxRounding
}

// blownFlux returns the restored light above white in the values that were clipped there.
func blownFlux(blurred, restored deblur.Image) (flux float64) {
	for i, v := range blurred.Data {
		if v >= 1 {
			flux += max(restored.Data[i]-1, 0)
		}
	}
	return flux
}
