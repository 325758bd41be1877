package deblur

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/cauchy/cauchy/internal/kernels/cpu"
	"github.com/cauchy/cauchy/internal/kernels/pool"
	"github.com/cauchy/cauchy/lsq"
	"github.com/cauchy/cauchy/regularize"
)

// An Estimate is a PSF that was found from a blurred picture.
type Estimate struct {
	PSF PSF

	// Sharp says that no blur shows, or none that could be made out. The PSF is then one pixel.
	Sharp bool

	// Warning, unless empty, says why the estimate cannot be trusted.
	Warning string
}

// EstimatePSF finds the blur of a photograph: camera shake, straight motion or defocus. The PSF
// is centred, so the picture does not move. Unless start is the zero PSF, it is refined instead.
// Missing pixels and blown lights are left out. [regularize.Exposure.FitPSF] has the method and its limits.
func EstimatePSF(ctx context.Context, blurred Image, start PSF) (Estimate, error) {
	if err := blurred.check(); err != nil {
		return Estimate{}, err
	}
	levels, err := blurred.levels()
	if err != nil {
		return Estimate{}, err
	}
	picture := regularize.Exposure{Data: blurred.brightness(levels), Shape: blurred.Shape}
	if !start.isZero() {
		if start, err = start.fitted(blurred.Shape); err != nil {
			return Estimate{}, err
		}
		picture.PSF, picture.PSFShape = start.Data, start.Shape
	}
	fit, err := picture.FitPSF(ctx)
	if err != nil {
		return Estimate{}, fmt.Errorf("deblur: %w", cmp.Or(errors.Unwrap(err), err))
	}
	return Estimate{PSF{fit.PSFShape, fit.PSF}, fit.Sharp, fit.Warning}, nil
}

func (p PSF) isZero() bool { return p.Shape == nil && p.Data == nil }

// brightness returns the mean light of the channels, with NaN where it is missing or blown. Where much
// of the picture is white, that is a page or a sky, whose edges are the best that there are.
func (m *Image) brightness(l levels) []float64 {
	const grain, muchWhite = 1 << 16, 0.4
	plane, channels := make([]float64, size(m.Shape)), m.channels()
	keepWhite := float64(l.whites) > muchWhite*float64(l.count)
	pool.Do(pool.Parts(len(plane), grain), func(part pool.Part) {
		for pixel, end := part.Range(len(plane)); pixel < end; pixel++ {
			sum, blown := 0.0, 0
			for c := range channels {
				v, r := m.read(pixel, c)
				if sum += v / float64(channels); r == atLeast {
					blown++
				}
			}
			if plane[pixel] = sum; 2*blown > channels && !keepWhite {
				plane[pixel] = math.NaN()
			}
		}
	})
	return plane
}

// unchanged returns the result for a picture that shows no blur.
func unchanged(image Image, estimate Estimate) Result {
	image.Shape, image.Data, image.Missing = slices.Clone(image.Shape), slices.Clone(image.Data), slices.Clone(image.Missing)
	res := Result{Image: image, Gamma: cmp.Or(image.Gamma, 1), NoiseModel: NoiseWhite, Scene: SceneExtended, Estimate: &estimate}
	res.Solve = lsq.Result{Status: lsq.Converged, Method: "none", Kernel: cpu.Name(), Warning: estimate.Warning}
	return res
}

// restoreBlind is [Restore] with a PSF to estimate or refine.
func restoreBlind(ctx context.Context, blurred Image, start PSF, options Options) (Result, error) {
	if err := options.Check(); err != nil {
		return Result{}, err
	}
	began := time.Now()
	estimate, err := estimateFor(ctx, blurred, start, options.PSFGrid)
	if cancelled := err != nil && errors.Is(err, ctx.Err()); cancelled {
		res := unchanged(blurred, Estimate{PSF: PSF{[]int{1, 1}, []float64{1}}, Warning: "cancelled before the blur was found, so the picture is unchanged"})
		res.Solve.Status = lsq.Cancelled
		return res, nil
	} else if err != nil {
		return Result{}, err
	}
	spent := time.Since(began)
	var res Result
	if estimate.Sharp && !blurred.hasGaps() {
		res = unchanged(blurred, estimate)
	} else {
		options.RefinePSF, options.EstimatedPSF = false, true
		if res, err = Restore(ctx, blurred, estimate.PSF, options); err != nil {
			return Result{}, err
		}
		res.Estimate = &estimate
		if estimate.Warning != "" {
			res.Solve.Warning = strings.TrimSuffix(estimate.Warning+"; "+res.Solve.Warning, "; ")
		}
	}
	res.Solve.SetupTime += spent
	return res, nil
}

func (m *Image) hasGaps() bool {
	return slices.Contains(m.Missing, true) || slices.ContainsFunc(m.Data, math.IsNaN)
}
