package deblur

import (
	"fmt"

	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/lsq"
)

// A NoiseModel says how the noise depends on the signal.
type NoiseModel string

const (
	// NoiseWhite has the same variance everywhere.
	NoiseWhite NoiseModel = "white"

	// NoisePhoton has a variance that grows with the signal: Gain·signal + ReadNoise².
	NoisePhoton NoiseModel = "photon"
)

// A Scene is the kind of thing that an image shows.
type Scene string

const (
	// ScenePoints is stars or beads on a smooth background.
	ScenePoints Scene = "points"

	// SceneExtended has nothing that stands out as a point: a galaxy, a cell, a photograph.
	SceneExtended Scene = "extended"

	// SceneBoth is points on or beside extended light.
	SceneBoth Scene = "both"
)

// A Channel is what a restoration found in one channel of a scientific picture, in the image's units.
type Channel struct {
	NoiseModel NoiseModel
	Scene      Scene

	// A value v has the variance Gain·(v − Offset) + ReadNoise². Gain is 0 for white noise.
	Gain, ReadNoise, Offset float64

	// Background is the mean level under the scene.
	Background float64

	// Outside is the share of a stack's light, above the background, that came from
	// beyond its borders. The result, blurred again, falls short of the data by that.
	Outside float64

	// Points is the number of point sources.
	Points int

	// Outliers are the row-major indices of the pixels left out as hot, dead or struck by a cosmic ray.
	Outliers []int

	// ChiSquared is the mean square of the residual, in units of the noise. About 1 is a good fit.
	ChiSquared float64
}

// A Measurement is the account of a scientific picture, whose channels are restored apart.
type Measurement struct {
	Channels []Channel
}

func (o Options) checkPhysics() error {
	switch {
	case o.NoiseModel != "" && o.NoiseModel != NoiseWhite && o.NoiseModel != NoisePhoton:
		return fmt.Errorf("deblur: unknown noise model %q; the choices are: %s, %s", o.NoiseModel, NoiseWhite, NoisePhoton)
	case o.Scene != "" && o.Scene != ScenePoints && o.Scene != SceneExtended && o.Scene != SceneBoth:
		return fmt.Errorf("deblur: unknown scene %q; the choices are: %s, %s, %s", o.Scene, ScenePoints, SceneExtended, SceneBoth)
	case o.Gain < 0 || !vec.Finite(o.Gain):
		return fmt.Errorf("deblur: the gain is %v, but must be finite and not negative", o.Gain)
	case o.ReadNoise != nil && (*o.ReadNoise < 0 || !vec.Finite(*o.ReadNoise)):
		return fmt.Errorf("deblur: the read noise is %v, but must be finite and not negative", *o.ReadNoise)
	case o.Background != nil && !vec.Finite(*o.Background):
		return fmt.Errorf("deblur: the background is %v", *o.Background)
	case o.Gain > 0 && o.NoiseModel == NoiseWhite:
		return fmt.Errorf("deblur: %s noise has no gain; leave out one or the other", NoiseWhite)
	case o.Noise != 0 && (o.Gain > 0 || o.ReadNoise != nil || o.NoiseModel == NoisePhoton):
		return fmt.Errorf("deblur: one noise level describes %s noise; for %s noise give the gain and the read noise instead", NoiseWhite, NoisePhoton)
	case o.countsPhotons() && (o.Scene == ScenePoints || o.Scene == SceneBoth):
		return fmt.Errorf("deblur: the method %s has no model of points; leave out the scene or the method", o.Settings.Method.Name())
	case o.demandsExposure() && !o.countsPhotons() && (o.prior() != PriorTV || o.Noise < 0):
		return fmt.Errorf("deblur: photon noise, a background and points need the prior %s and some noise, or the method %s", PriorTV, lsq.RichardsonLucy{}.Name())
	}
	return nil
}
