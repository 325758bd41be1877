package main

import (
	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/internal/scene"
	"github.com/cauchy/cauchy/operators"
	"github.com/cauchy/cauchy/recon/deblur"
)

// shaken returns the colour planes of a scene under a camera shake of the usual
// size, with noise of 0.01. The blur is periodic, so copies fit side by side.
func shaken(rows, cols int) (planes [3][]float64, psf deblur.PSF, err error) {
	small, err := scene.Photo(360, 480, 0)
	if err != nil {
		return planes, psf, err
	}
	photo, err := scene.Photo(rows, cols, 0)
	if err != nil {
		return planes, psf, err
	}
	psf = deblur.PSF{Shape: small.PSFShape, Data: small.PSF}
	blur, err := operators.Convolution([]int{rows, cols}, psf.Data, psf.Shape, operators.BoundaryPeriodic)
	if err != nil {
		return planes, psf, err
	}
	sharp := make([]float64, rows*cols)
	for c := range planes {
		for i := range sharp {
			sharp[i] = photo.Truth[3*i+c]
		}
		planes[c] = make([]float64, len(sharp))
		if err := blur.Apply(planes[c], sharp); err != nil {
			return planes, psf, err
		}
		vec.AddScaled(planes[c], 0.01, vec.Normal(len(sharp), uint64(c)))
		vec.Clamp(planes[c], 0, 1)
	}
	return planes, psf, nil
}
