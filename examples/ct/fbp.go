package main

import (
	"math"

	"github.com/cauchy/cauchy/operators"
	"github.com/cauchy/cauchy/operators/geo"
)

// bestFBP is filtered back-projection at its best: of a range of filters, from
// the plain ramp to a heavily smoothed one, it picks that nearest to the truth.
func bestFBP(a operators.Operator, scan geo.BeamScan, data, truth []float64) (best []float64, err error) {
	for _, cutoff := range []float64{math.Inf(1), 2, 1, 0.8, 0.6, 0.5, 0.4, 0.3, 0.2} {
		image, err := fbp(a, scan, data, cutoff)
		if err != nil {
			return nil, err
		}
		if best == nil || relativeError(image, truth) < relativeError(best, truth) {
			best = image
		}
	}
	return best, nil
}

// fbp filters each view by a ramp under a Hann window, which ends at cutoff times
// the Nyquist frequency, and back-projects. It then clears negative pixels, and
// the corners that some views miss.
func fbp(a operators.Operator, scan geo.BeamScan, data []float64, cutoff float64) ([]float64, error) {
	const frequencies = 4096
	views, bins := len(scan.Angles), scan.Detectors
	scale := math.Pi / float64(views) / (scan.PixelSize * scan.PixelSize)
	taps := make([]float64, 2*bins-1)
	for i := range frequencies {
		f := (float64(i) + 0.5) / frequencies
		window := (1 + math.Cos(math.Pi*min(f/cutoff, 1))) / 2
		for k := range taps {
			taps[k] += scale * f * window * math.Cos(math.Pi*f*float64(k-bins+1)) / (2 * frequencies)
		}
	}
	filter, err := operators.Convolution([]int{views, bins}, taps, []int{1, len(taps)}, operators.BoundaryZero)
	if err != nil {
		return nil, err
	}
	filtered, image := make([]float64, len(data)), make([]float64, scan.Rows*scan.Cols)
	if err := filter.Apply(filtered, data); err != nil {
		return nil, err
	}
	if err := a.Adjoint(image, filtered); err != nil {
		return nil, err
	}
	for i, v := range image {
		radius := math.Hypot(float64(2*(i/scan.Cols)+1-scan.Rows), float64(2*(i%scan.Cols)+1-scan.Cols)) / 2
		if v < 0 || radius*scan.PixelSize > float64(bins)*scan.DetectorSize/2 {
			image[i] = 0
		}
	}
	return image, nil
}
