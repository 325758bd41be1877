package deblur

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/cauchy/cauchy/lsq"
	"github.com/cauchy/cauchy/operators"
	"github.com/cauchy/cauchy/regularize"
)

// descend restores with no prior: a solver fits the whole image, and stops early.
func (p *problem) descend(ctx context.Context) (Result, error) {
	image := p.image
	blur, err := operators.Convolution(image.Shape, p.psf.Data, p.psf.Shape, p.Boundary)
	if err != nil {
		return Result{}, err
	}
	fit := lsq.Problem{A: blur}
	if image.Channels > 1 {
		if fit.A, err = operators.BlockDiagonal(slices.Repeat([]operators.Operator{blur}, image.Channels)...); err != nil {
			return Result{}, err
		}
	}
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
		noise = p.unit * pixelNoise(p.samples())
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
		settings.Stop = noiseFloor{noise}
	}

	solve, err := lsq.Solve(ctx, fit, settings)
	if err != nil {
		return Result{}, err
	}
	if _, estimated := settings.Stop.(noiseFloor); estimated && solve.Status == lsq.NoiseLevel {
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
		bridge(plane, image.Shape, p.psf.Shape, p.least/2+p.most/2)
	}
	return planes, weights, count
}

// firstGuess gives each unknown the mean of the pixels that its light fell on,
// or the nearest pixel if there are none. A descent stopped early keeps much of
// its start: the data themselves would leave their noise in the result, and
// zero a dark, ringing margin.
func firstGuess(blur operators.Operator, f frame, planes []float64) ([]float64, error) {
	pixels, unknowns := blur.Dims()
	seen, gathered := make([]float64, unknowns), make([]float64, unknowns)
	if err := blur.Adjoint(seen, slices.Repeat([]float64{1}, pixels)); err != nil {
		return nil, err
	}
	guess := make([]float64, len(planes)/pixels*unknowns)
	for c := range len(planes) / pixels {
		plane, model := planes[c*pixels:][:pixels], guess[c*unknowns:][:unknowns]
		if err := blur.Adjoint(gathered, plane); err != nil {
			return nil, err
		}
		f.extend(model, plane)
		lo, hi := slices.Min(plane), slices.Max(plane)
		for j, share := range seen {
			if share > 1e-6 {
				// A PSF with negative lobes could take the mean out of range.
				model[j] = min(max(gathered[j]/share, lo), hi)
			}
		}
	}
	return guess, nil
}

// A noiseFloor stops at an estimated noise level, or where the residual levels
// off above it: the estimate sees neither errors in the PSF nor compression,
// and fitting those only adds grain.
type noiseFloor struct{ sigma float64 }

func (n noiseFloor) Watcher(data int) (func(lsq.Progress) (bool, error), error) {
	const window, leastGain = 10, 0.03 // iterations, and the fraction that they must take off
	reached := func(lsq.Progress) (bool, error) { return false, nil }
	if n.sigma > 0 {
		var err error
		if reached, err = (regularize.Discrepancy{Sigma: n.sigma}).Watcher(data); err != nil {
			return nil, err
		}
	}
	return func(p lsq.Progress) (bool, error) {
		best, earlier := &p.Notes()[0], &p.Notes()[1] // zero until they are set
		*best = min(cmp.Or(*best, math.Inf(1)), p.ResidualNorm)
		if p.Iteration%window == 0 {
			if *earlier > 0 && *best > (1-leastGain)**earlier {
				return true, nil
			}
			*earlier = *best
		}
		return reached(p)
	}, nil
}
