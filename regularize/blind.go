package regularize

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/regularize/internal/blind"
)

// A PSFFit is what [Exposure.FitPSF] finds.
type PSFFit struct {
	// PSF is non-negative and sums to 1. Its sides are odd.
	PSF      []float64
	PSFShape []int

	// Sharp says that no blur shows, or none that could be made out. The PSF is then one pixel.
	Sharp bool

	// Warning, unless empty, says why the PSF cannot be trusted.
	Warning string
}

// FitPSF estimates the blur of a picture with edges, such as a photograph: camera shake, straight
// motion or defocus, up to 141 pixels or a quarter of the picture's side. The PSF's centroid lies in
// its middle pixel. If e has a PSF, that is refined, and its centroid is kept to within a pixel.
//
//  1. From a coarse copy of the picture up to its full size, a cartoon with few edges and the PSF
//     are fitted in turn (Xu, Zheng and Jia 2013). Several starts compete by their likelihood.
//  2. Variational Bayes refines the best (Levin et al. 2011; Wipf and Zhang 2014).
//  3. A disk, a straight line or a Gaussian takes its place if that is as likely.
//
// Of a large picture it uses four regions that are rich in edges. If ctx ends, it returns that error.
func (e Exposure) FitPSF(ctx context.Context) (PSFFit, error) {
	fit, err := e.fitPSF(ctx)
	if err != nil {
		return fit, fmt.Errorf("regularize: %w", err)
	}
	return fit, nil
}

func (e Exposure) fitPSF(ctx context.Context) (PSFFit, error) {
	if len(e.Shape) != 2 || min(e.Shape[0], e.Shape[1]) < blind.LeastSide {
		return PSFFit{}, fmt.Errorf("a blur can be estimated only in a picture of two axes, each of at least %d pixels, not in one of shape %v", blind.LeastSide, e.Shape)
	}
	if len(e.Data)/e.Shape[0] != e.Shape[1] || len(e.Data)%e.Shape[0] != 0 {
		return PSFFit{}, fmt.Errorf("the picture has %d values, which do not fill its shape %v", len(e.Data), e.Shape)
	}
	start, err := e.startKernel()
	if err != nil {
		return PSFFit{}, err
	}
	picture, largest := blind.Array{Rows: e.Shape[0], Cols: e.Shape[1], Data: slices.Clone(e.Data)}, 0.0
	for i, v := range picture.Data {
		if !vec.Finite(v) {
			picture.Data[i] = math.NaN()
		} else if math.Abs(v) > largest {
			largest = math.Abs(v)
		}
	}
	for i := 0; largest > 0 && i < len(picture.Data); i++ {
		picture.Data[i] /= largest
	}
	found, err := blind.Estimate(ctx, picture, start)
	if err != nil {
		return PSFFit{}, err
	}
	return PSFFit{found.Kernel.Data, []int{found.Kernel.Rows, found.Kernel.Cols}, found.Sharp, found.Doubt}, nil
}

// startKernel returns the PSF's positive part with a sum of 1, or no Data if there is no PSF.
func (e Exposure) startKernel() (k blind.Array, err error) {
	if e.PSF == nil && e.PSFShape == nil {
		return k, nil
	}
	if len(e.PSFShape) != 2 || min(e.PSFShape[0], e.PSFShape[1]) < 1 || e.PSFShape[0]*e.PSFShape[1] != len(e.PSF) {
		return k, fmt.Errorf("the PSF to refine needs two axes that its %d values fill, not the shape %v", len(e.PSF), e.PSFShape)
	}
	if e.PSFShape[0] > e.Shape[0] || e.PSFShape[1] > e.Shape[1] {
		return k, fmt.Errorf("the PSF to refine has the shape %v, and is larger than the picture of %v", e.PSFShape, e.Shape)
	}
	k = blind.Array{Rows: e.PSFShape[0], Cols: e.PSFShape[1], Data: slices.Clone(e.PSF)}
	sum := 0.0
	for i, v := range k.Data {
		k.Data[i] = max(v, 0)
		sum += k.Data[i]
	}
	if !(sum > 0) || !vec.Finite(sum) {
		return k, errors.New("the PSF to refine must be finite, and somewhere positive")
	}
	for i := range k.Data {
		k.Data[i] /= sum
	}
	return k, nil
}
