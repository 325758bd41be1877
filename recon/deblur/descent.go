package deblur

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/cauchy/cauchy/internal/kernels/conv"
	"github.com/cauchy/cauchy/lsq"
	"github.com/cauchy/cauchy/operators"
	"github.com/cauchy/cauchy/regularize"
)

// descend restores with no prior: a solver fits the whole image, and stops early.
func (p *problem) descend(ctx context.Context) (Result, error) {
	image := p.image
	blur, err := p.wholeBlur()
	if err != nil {
		return Result{}, err
	}
	fit := lsq.Problem{A: blur}
	var count int
	fit.B, fit.Weights, count = p.weightedPlanes()

	settings := p.Settings
	if settings.Method == nil {
		settings.Method = lsq.SteepestDescent{}
	}
	frame := newFrame(image.Shape, p.psf.Shape, p.Boundary)
	if settings.Start, err = firstGuess(blur, frame, fit.B); err != nil {
		return Result{}, err
	}
	noise := p.Noise
	if noise <= 0 {
		measured, err := p.measure()
		if err != nil {
			return Result{}, err
		}
		noise = p.unit * measured.Sigma
	}
	if settings.Method.Handles()&lsq.Constraints != 0 && !p.signed(noise) {
		fit.Constraint = regularize.NonNegative{}
	}
	switch {
	case p.Noise < 0 || settings.Stop != nil:
		noise = 0
	case p.Noise > 0:
		settings.Stop = regularize.Discrepancy{Sigma: noise}
	default:
		settings.Stop = regularize.Plateau{Sigma: noise}
	}

	solve, err := lsq.Solve(ctx, fit, settings)
	if err != nil {
		return Result{}, err
	}
	if _, estimated := settings.Stop.(regularize.Plateau); estimated && p.Settings.Stop == nil && solve.Status == lsq.NoiseLevel {
		noise = max(noise, solve.ResidualNorm/math.Sqrt(float64(count)))
	}
	return Result{Image: frame.crop(solve.X, image.Channels), Noise: noise, Solve: solve}, nil
}

// weightedPlanes returns the data one channel after another, with the gaps
// bridged, and weights that leave out all but count of them, or nil.
//
// Least squares cannot express a limit. Black is fitted, as the image can go no
// lower. White is left out, unless there is so much that it is the background.
func (p *problem) weightedPlanes() (planes, weights []float64, count int) {
	image, pixels := p.image, size(p.image.Shape)
	highlights := p.whites < p.count/4
	planes, count = make([]float64, len(image.Data)), len(image.Data)
	for c := range image.channels() {
		plane := planes[c*pixels:][:pixels]
		for i := range plane {
			var r reading
			if plane[i], r = image.read(i, c); r == missing || r == atLeast && highlights {
				if weights == nil {
					weights = slices.Repeat([]float64{1}, len(planes))
				}
				weights[c*pixels+i] = 0
				count--
			}
		}
		conv.Bridge(plane, image.Shape, p.psf.Shape, p.least/2+p.most/2)
	}
	return planes, weights, count
}

// firstGuess gives each unknown the mean of the pixels that its light fell on,
// or the nearest pixel if there are none. A descent stopped early keeps much of
// its start: the data themselves would leave their noise in the result, and
// zero a dark, ringing margin.
func firstGuess(blur operators.Operator, f frame, planes []float64) ([]float64, error) {
	rows, cols := blur.Dims()
	seen, gathered, guess := make([]float64, cols), make([]float64, cols), f.extend(planes)
	if err := errors.Join(blur.Adjoint(seen, slices.Repeat([]float64{1}, rows)), blur.Adjoint(gathered, planes)); err != nil {
		return nil, err
	}
	j := 0
	for plane := range slices.Chunk(planes, size(f.shape)) {
		lo, hi := slices.Min(plane), slices.Max(plane)
		for end := j + size(f.model); j < end; j++ {
			if seen[j] > 1e-6 {
				// A PSF with negative lobes could take the mean out of range.
				guess[j] = min(max(gathered[j]/seen[j], lo), hi)
			}
		}
	}
	return guess, nil
}
