package regularize

import (
	"math"
	"slices"

	"github.com/cauchy/cauchy/regularize/internal/periodogram"
)

// leastCameraWeight is the weight that a real camera needs, however little noise it has. A PSF's error ε
// acts as noise of εg beside edges of height g, so the weight σ²/g becomes ε²g. Where the picture is
// clipped, its true edges are higher than they look. The constants were read off simulated pictures.
func (e *evidence) leastCameraWeight(m periodogram.Model) float64 {
	const squaredError, blownFactor, muchClipped = 0.003, 4, 0.02
	return squaredError * (1 + (blownFactor-1)*min(e.clipped/muchClipped, 1)) * m.Recovery(e.bands).Edge
}

// weighGrain returns the weight for a model with grain, and the levels of its noise.
func (s Spectral) weighGrain(e *evidence, m periodogram.Model) (weight float64, levels periodogram.Noises) {
	const muchPlain, mostPlain, mostGrowth = 0.25, 0.5, 2.0
	// Blown lights and a wrong PSF can pass for grain, but not in the quiet parts. Plain ground measures it outright.
	quiet, total := e.quietNoise(), m.Noises(e.bands).Total
	plain := e.plainShare(min(quiet, total))
	if total > quiet || plain > muchPlain && !math.IsInf(quiet, 0) {
		m.Grain *= min(max(quiet*quiet-m.Noise, 0)/max(total*total-m.Noise, math.SmallestNonzeroFloat64), mostGrowth)
	}
	// On plain ground grain is all that shows, and smoothing costs nothing.
	levels = m.Noises(e.bands)
	weight, _ = s.weigh(e, m, levels.Determined/(1-min(plain, mostPlain)))
	return weight, levels
}

// quietNoise returns the most that noise of any colour can be, or +Inf if the planes cannot tell. Noise is
// everywhere and detail is not, so that is how far the quieter blocks depart from a ramp.
func (e *evidence) quietNoise() float64 {
	const side, quantile, leastBlocks = 8, 0.15, 32
	// Grain leaves a block about 20 degrees of freedom, and so that quantile of its deviation this much too low.
	const bias = 0.83
	variances := e.blockVariances(side)
	if len(variances) < leastBlocks {
		return math.Inf(1)
	}
	return math.Sqrt(variances[int(quantile*float64(len(variances)))]) / bias
}

// plainShare returns the share of large blocks that depart from a ramp by under twice the noise.
func (e *evidence) plainShare(noise float64) float64 {
	const side = 32
	variances := e.blockVariances(side)
	plain, _ := slices.BinarySearch(variances, 4*noise*noise)
	return float64(plain) / float64(max(len(variances), 1))
}

// blockVariances returns the sorted variances of a picture's blocks about their best ramps.
func (e *evidence) blockVariances(side int) (variances []float64) {
	if len(e.shape) != 2 {
		return nil
	}
	for _, plane := range e.planes {
		for top, width := 0, e.shape[1]; top+side <= e.shape[0]; top += side {
			for left := 0; left+side <= width; left += side {
				// A flat block is clipped or compressed, and one with a gap is NaN.
				if v := rampResidual(plane[top*width+left:], width, side); v > 1e-12*e.contrast*e.contrast {
					variances = append(variances, v)
				}
			}
		}
	}
	slices.Sort(variances)
	return variances
}

// rampResidual returns the variance of a square block about its best plane.
func rampResidual(block []float64, stride, side int) float64 {
	var sum, down, across, squares float64
	n, middle := float64(side*side), float64(side-1)/2
	for i := range side {
		for j, v := range block[i*stride:][:side] {
			v -= block[0]
			sum, down, across, squares = sum+v, down+v*(float64(i)-middle), across+v*(float64(j)-middle), squares+v*v
		}
	}
	return (squares - sum*sum/n - (down*down+across*across)/(n*(n-1)/12)) / (n - 3)
}
