package main

import (
	"cmp"
	"math"

	"github.com/spf13/cobra"

	"github.com/cauchy/cauchy/recon/deblur"
)

var (
	deblurNoiseModels = choices[deblur.NoiseModel]{{"auto", ""}, {"white", deblur.NoiseWhite}, {"photon", deblur.NoisePhoton}}
	scenes            = choices[deblur.Scene]{{"auto", ""}, {"points", deblur.ScenePoints}, {"extended", deblur.SceneExtended}, {"both", deblur.SceneBoth}}
)

// detectorFlags overrule what deblur would measure. Their levels are in the file's counts.
type detectorFlags struct {
	noiseModel deblur.NoiseModel
	scene      deblur.Scene
	// gain is in electrons per count, as in a FITS header or a camera's data sheet.
	gain                              float64
	readNoise, background, saturation float64
}

func (d *detectorFlags) addTo(cmd *cobra.Command) {
	deblurNoiseModels.addFlag(cmd, &d.noiseModel, "noise-model", "auto", "whether the noise is even or grows with the signal")
	scenes.addFlag(cmd, &d.scene, "scene", "auto", "what the light comes from")
	flags := cmd.Flags()
	flags.Float64Var(&d.gain, "gain", 0, "the detector's `ELECTRONS` per count; 1 if it counts photons (default: estimated)")
	flags.Float64Var(&d.readNoise, "read-noise", 0, "the standard deviation of a dark pixel, in `COUNTS` (default: estimated)")
	flags.Float64Var(&d.background, "background", 0, "the even level under the scene, with any bias, in `COUNTS` (default: estimated)")
	flags.Float64Var(&d.saturation, "saturation", 0, "the `COUNTS` from which a pixel is full (default: the largest integer)")
}

func (d *detectorFlags) check(j *job) error {
	if math.IsNaN(d.background) || math.IsInf(d.background, 0) {
		return wrongCallf("--background must be a number, not %v", d.background)
	}
	return cmp.Or(j.checkPositive("gain", "saturation"), checkSize("--read-noise", d.readNoise))
}

// apply adds the flags to the options for an image that holds fullScale counts as 1.
func (d *detectorFlags) apply(j *job, o deblur.Options, fullScale float64) deblur.Options {
	o.NoiseModel, o.Scene = d.noiseModel, d.scene
	if j.given("gain") {
		o.Gain = 1 / (d.gain * fullScale)
	}
	if j.given("read-noise") {
		o.ReadNoise = new(d.readNoise / fullScale)
	}
	if j.given("background") {
		o.Background = new(d.background / fullScale)
	}
	return o
}
