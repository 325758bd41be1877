package deblur

import (
	"context"
	"fmt"
	"math"

	"github.com/cauchy/cauchy/lsq"
	"github.com/cauchy/cauchy/regularize"
)

// restoreCounts restores a stack, or anything that is to be restored by Richardson-Lucy.
func (e *exposure) restoreCounts(ctx context.Context, settings lsq.Settings) ([]float64, lsq.Result, error) {
	if e.Prior != PriorNone {
		return e.restorePicture(ctx, settings)
	}
	blur, err := e.blur(e.image.Shape, e.Boundary)
	if err != nil {
		return nil, lsq.Result{}, err
	}
	fit := lsq.Problem{A: blur, B: make([]float64, len(e.data)), Weights: make([]float64, len(e.data)), Misfit: regularize.Poisson{}}
	for i, v := range e.data {
		if !math.IsNaN(v) {
			fit.B[i], fit.Weights[i] = max(v, 0), 1
		}
	}
	solve, err := lsq.Solve(ctx, fit, settings)
	if err != nil {
		return nil, solve, fmt.Errorf("deblur: %w", err)
	}
	return newFrame(e.image.Shape, e.psf.Shape, e.Boundary).crop(solve.X, 1).Data, solve, nil
}
