package regularize

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/cauchy/cauchy/internal/kernels/conv"
	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/lsq"
	"github.com/cauchy/cauchy/regularize/internal/periodogram"
)

// fewGaps is the share of missing data that leaves a spectrum as it was.
const fewGaps = 0.002

// evidence is what [Spectral] reads off its samples.
type evidence struct {
	shape    []int
	channels int
	planes   [][]float64 // One for each channel of each sample, with NaN for a gap.
	bands    []periodogram.Band

	unit, weight, gain float64 // What 1 in a plane stands for, the data's weight, and the PSF's largest |H|.
	contrast           float64 // The planes' range.
	missing, clipped   float64 // Shares of the data.
}

func examine(samples []lsq.Problem) (*evidence, error) {
	blur, err := commonBlur(samples)
	if err != nil {
		return nil, err
	}
	// Those with next to no gaps are the better witnesses, unless they are few.
	whole := slices.DeleteFunc(slices.Clone(samples), func(p lsq.Problem) bool { return gapShare(p.Weights) > fewGaps })
	if 4*len(whole) > len(samples) {
		samples = whole
	}
	e := &evidence{shape: blur.Problem().Data, channels: blur.Channels}
	least, most := math.Inf(1), math.Inf(-1)
	for _, p := range samples {
		data, each := slices.Clone(p.B), 1/float64(len(samples)*len(p.B))
		limits, clips := p.Misfit.(Clipped)
		for i, v := range data {
			weight := 1.0
			if p.Weights != nil {
				weight = p.Weights[i]
			}
			switch {
			case weight == 0:
				data[i], e.missing = math.NaN(), e.missing+each
				continue
			case !vec.Finite(v) || !vec.Finite(weight) || weight < 0:
				return nil, fmt.Errorf("b[%d] is %v and its weight %v; give a missing datum the weight 0", i, v, weight)
			case weight != e.weight && e.weight != 0:
				return nil, errors.New("the weights must be all alike, or 0; for others, leave the rule nil")
			case clips && (v <= limits.Min || v >= limits.Max):
				e.clipped += each
			}
			if e.weight = weight; v < least || v > most {
				least, most = min(least, v), max(most, v)
			}
		}
		e.planes = slices.AppendSeq(e.planes, slices.Chunk(data, len(data)/blur.Channels))
	}
	if least > most { // Nothing is known, so any weight will do.
		least, most, e.weight = 0, 0, 1
	}
	_, exponent := math.Frexp(max(-least, most))
	e.unit = math.Ldexp(1, min(max(exponent, -1000), 1000))
	least, most = least/e.unit, most/e.unit
	e.contrast = max(most-least, 1e-6)

	spectrum, bridged := periodogram.New(blur.Problem()), make([]float64, conv.Size(e.shape))
	if e.gain = math.Sqrt(spectrum.PeakGain()); !(e.gain > 0) || !vec.Finite(e.gain) {
		return nil, errors.New("the PSF is zero, or too large or small to square")
	}
	for _, plane := range e.planes {
		vec.Scale(plane, 1/e.unit, plane)
		copy(bridged, plane)
		conv.Bridge(bridged, e.shape, blur.Problem().PSFShape, (least+most)/2)
		spectrum.Add(bridged)
	}
	e.bands = spectrum.Bands()
	return e, nil
}

// commonBlur returns the samples' convolution, once it has checked their form.
func commonBlur(samples []lsq.Problem) (common conv.Blur, err error) {
	if len(samples) == 0 {
		return common, errors.New("there are no samples")
	}
	for k, p := range samples {
		blur, ok := conv.BlurOf(p.A)
		if !ok {
			return common, errors.New("the operator must be an operators.Convolution, or a block diagonal of equal ones; for any other, leave the rule nil")
		}
		if k > 0 && (!blur.Equal(common.Plan) || blur.Channels != common.Channels) {
			return common, fmt.Errorf("sample %d has another A than the first", k)
		}
		if rows, _ := p.A.Dims(); len(p.B) != rows || p.Weights != nil && len(p.Weights) != rows {
			return common, fmt.Errorf("the operator has %d rows, but there are %d data and %d weights", rows, len(p.B), len(p.Weights))
		}
		if _, clips := p.Misfit.(Clipped); p.Misfit != nil && !clips {
			return common, fmt.Errorf("the noise must be Gaussian, but the misfit is %T; leave the rule nil", p.Misfit)
		}
		common = blur
	}
	return common, nil
}

func gapShare(weights []float64) (share float64) {
	for _, w := range weights {
		if w == 0 {
			share += 1 / float64(len(weights))
		}
	}
	return share
}

// roughNoise returns the median of the planes' white noise, from their roughness.
// Fine detail makes it too high, and compression too low.
func (e *evidence) roughNoise() float64 {
	var levels []float64
	for _, plane := range e.planes {
		present, changes := 0, 0
		for i, v := range plane {
			if !math.IsNaN(v) {
				if present++; i > 0 && v != plane[i-1] {
					changes++
				}
			}
		}
		// In a plane that is nearly all flat, what little changes is the scene.
		if changes < present/10 {
			continue
		}
		if level, err := EstimateNoise(plane, e.shape...); err == nil && level > 0 {
			levels = append(levels, level)
		}
	}
	if levels == nil {
		return 0
	}
	slices.Sort(levels)
	return levels[len(levels)/2]
}
