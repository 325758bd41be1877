// Package deblur restores signals, pictures and volumes that a known
// point-spread function has blurred.
//
// [Restore] needs only an [Image] and a [PSF], measured or made by [Gaussian],
// [Disk] or [Motion]. By default it assumes nothing about the scene outside the
// frame but solves for that too, so the borders do not ring.
package deblur

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/cauchy/cauchy/lsq"
	"github.com/cauchy/cauchy/operators"
	"github.com/cauchy/cauchy/regularize"
)

// A Prior is what is assumed of the sharp image.
type Prior string

// PriorNone fits the data down to the noise level and no further. It keeps the
// image non-negative, unless the data are signed or the method takes no
// constraints.
const PriorNone Prior = "none"

// Options adjusts a restoration. The zero value works.
type Options struct {
	// Prior, if empty, is the package's choice for general use.
	Prior Prior

	// Boundary says what lies outside the frame. It is unknown by default.
	Boundary operators.Boundary

	// Noise is the standard deviation of one value of the image. Zero has it
	// estimated, and a negative value turns off the stop at the noise level.
	Noise float64

	// Settings goes to the solver, with a default of 1000 iterations. Its Start
	// must be nil, and a Stop replaces the stop at the noise level.
	Settings lsq.Settings
}

const defaultIterations = 1000

// A Result is a restored image and an account of the solve.
type Result struct {
	// Image has the shape, channels and units of the input.
	Image Image

	// Noise is the level that was given or estimated, or 0 if none was used.
	Noise float64

	// Solve is the solver's report. Its X holds one channel after another, each
	// with any margin outside the frame.
	Solve lsq.Result
}

// Restore undoes the blur of an image, and changes neither argument. If ctx ends
// first, it returns the best image so far, with the status [lsq.Cancelled].
func Restore(ctx context.Context, blurred Image, psf PSF, options Options) (Result, error) {
	if err := cmp.Or(options.check(), blurred.check()); err != nil {
		return Result{}, err
	}
	psf, err := psf.fitted(blurred.Shape)
	if err != nil {
		return Result{}, err
	}
	blur, err := operators.Convolution(blurred.Shape, psf.Data, psf.Shape, options.Boundary)
	if err != nil {
		return Result{}, err
	}
	problem := lsq.Problem{A: blur, B: blurred.planes()}
	if blurred.Channels > 1 {
		if problem.A, err = operators.BlockDiagonal(slices.Repeat([]operators.Operator{blur}, blurred.Channels)...); err != nil {
			return Result{}, err
		}
	}

	settings := options.Settings
	settings.MaxIterations = cmp.Or(settings.MaxIterations, defaultIterations)
	frame := newFrame(blurred.Shape, psf.Shape, options.Boundary)
	if settings.Start, err = firstGuess(blur, frame, problem.B); err != nil {
		return Result{}, err
	}
	noise := options.Noise
	if noise <= 0 {
		noise = estimateNoise(blurred)
	}
	if takesConstraints(settings.Method) && !signed(blurred.Data, noise) {
		problem.Constraint = regularize.NonNegative{}
	}
	switch {
	case options.Noise < 0 || settings.Stop != nil:
		noise = 0
	case options.Noise > 0:
		settings.Stop = regularize.Discrepancy{Sigma: noise}
	default:
		settings.Stop = noiseFloor{noise}
	}

	solve, err := lsq.Solve(ctx, problem, settings)
	if err != nil {
		return Result{}, err
	}
	if _, estimated := settings.Stop.(noiseFloor); estimated && solve.Status == lsq.NoiseLevel {
		noise = max(noise, solve.ResidualNorm/math.Sqrt(float64(len(problem.B))))
	}
	return Result{Image: frame.crop(solve.X, blurred.Channels), Noise: noise, Solve: solve}, nil
}

func (o Options) check() error {
	switch {
	case o.Prior != "" && o.Prior != PriorNone:
		return fmt.Errorf("deblur: unknown prior %q; the choices are: %s", o.Prior, PriorNone)
	case math.IsNaN(o.Noise) || math.IsInf(o.Noise, 0):
		return fmt.Errorf("deblur: the noise level is %v", o.Noise)
	case o.Settings.Start != nil:
		return errors.New("deblur: Settings.Start must be nil: the start is made from the image")
	}
	return nil
}

func takesConstraints(method lsq.Method) bool {
	return method == nil || method.Handles()&lsq.Constraints != 0
}

// signed reports whether the data go further below zero than noise would take them.
func signed(data []float64, noise float64) bool {
	return slices.Min(data) < -6*noise-1e-9*slices.Max(data)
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
