package main

import (
	"context"
	"fmt"
	"runtime/debug"
	"slices"

	"github.com/spf13/cobra"

	"github.com/cauchy/cauchy/cmd/cauchy/internal/figure"
	"github.com/cauchy/cauchy/formats"
	"github.com/cauchy/cauchy/lsq"
	"github.com/cauchy/cauchy/operators"
	"github.com/cauchy/cauchy/recon/deblur"
)

const (
	deblurIterations = 1000
	deblurGCPercent  = 20
)

var (
	deblurPriors = named(func(p deblur.Prior) string { return string(p) }, deblur.PriorTV, deblur.PriorPatch, deblur.PriorNone)
	boundaries   = named(operators.Boundary.String,
		operators.BoundaryUnknown, operators.BoundaryPeriodic, operators.BoundaryReflect, operators.BoundaryZero)
)

type deblurTask struct {
	psf, mask string
	gamma     float64
	options   deblur.Options
	source    *psfSource // what psf says
}

func deblurCommand() *cobra.Command {
	return jobSpec{
		use:   "deblur IMAGE --psf PSF -o OUT",
		short: "Restore a blurred picture, signal or volume",
		long: `Deblur undoes a known blur in a picture, grey or colour, or in an array or stack.
It measures the noise and weighs its prior itself.

The point-spread function (PSF) is the image of one bright point. In pixels:
  FILE                   a picture or an array, centred at index size/2
  gaussian:σ             or one σ for each axis, as in gaussian:3,1,1
  disk:r                 a lens out of focus
  motion:length,degrees  anticlockwise from the horizontal

The prior is what is assumed of the sharp picture:
  tv     smooth regions and sharp edges
  patch  small patches recur: slower, and the best for photographs
  none   nothing: it stops at the noise level. --method and --precond imply it

Masked, fully transparent, NaN and clipped pixels are filled in from the rest.
Integer pictures are read as 0..1, so noise of 2 in 255 is --noise 0.008.`,
		example: `  cauchy deblur photo.png --psf motion:15,30 -o sharp.png
  cauchy deblur scan.png --psf disk:4 --prior patch --mask scratches.png -o sharp.png
  cauchy deblur stars.npy --psf star.npy --noise 0.01 -o sharp.npy --plot report.pdf`,
		args:          arguments(1, 1),
		maxIterations: deblurIterations,
		usage: map[string]string{
			"noise":  "the standard deviation `SIGMA` of one datum; 0 fits the data as exact (default: estimated)",
			"method": "the iteration for --prior none (default: sd): " + methods.String(),
		},
		task: new(deblurTask),
	}.command()
}

func (f *deblurTask) addFlags(cmd *cobra.Command) {
	cmd.Flags().StringVar(&f.psf, "psf", "", "the blur: a `PSF` as above")
	deblurPriors.addFlag(cmd, &f.options.Prior, "prior", "tv", "what is assumed of the sharp picture")
	cmd.Flags().Float64Var(&f.gamma, "gamma", 1, "deblur the values raised to the power `G`; about 1.5 removes halos from a camera's JPEG")
	cmd.Flags().StringVar(&f.mask, "mask", "", "leave out the pixels where `FILE` is not zero (white in a picture)")
	boundaries.addFlag(cmd, &f.options.Boundary, "boundary", "unknown", "what lies outside the frame")
}

func (f *deblurTask) check(j *job, args []string) (named files, err error) {
	if f.source, err = parsePSF(f.psf); err != nil {
		return named, err
	}
	if named.inputs = append(f.source.files(), args[0]); f.mask != "" {
		named.inputs = append(named.inputs, f.mask)
	}
	if !(f.gamma >= 0.2 && f.gamma <= 5) {
		return named, wrongCallf("--gamma must be from 0.2 to 5, not %v", f.gamma)
	}
	o := &f.options
	o.Noise, o.Strength = j.offIfZero("noise", j.noise), j.strength
	o.Settings = lsq.Settings{Method: j.method, Preconditioner: j.preconditioner}
	if !j.given("prior") {
		o.Prior = "" // A method may imply another.
	}
	return named, asWrongCall(o.Check())
}

func (f *deblurTask) run(j *job, args []string) (outcome, error) {
	// The heap is a few large arrays: quick to collect, and costly to let double.
	defer debug.SetGCPercent(debug.SetGCPercent(deblurGCPercent))
	file, err := limits.Read(args[0])
	if err != nil {
		return outcome{}, err
	}
	if file.Array == nil {
		return outcome{}, fmt.Errorf("%s holds a sparse matrix, not a picture", args[0])
	}
	blurred, psf, err := f.source.pair(file)
	if err != nil {
		return outcome{}, err
	}
	if err := checkFits(j.output, file.Array.Shape); err != nil {
		return outcome{}, err
	}
	if err := markUnusable(&blurred, file.Picture, f.mask); err != nil {
		return outcome{}, err
	}
	blurred.Gamma = f.gamma

	res, err := j.restore(blurred, psf, f.options)
	if err != nil {
		return outcome{}, err
	}
	return outcome{
		solve:  res.Solve,
		result: &formats.File{Array: &formats.Array{Shape: file.Array.Shape, Data: res.Image.Data}, Picture: file.Picture},
		facts:  []fact{{"noise", "noise", res.Noise}, {"weight", "", res.Weight}},
		panels: func() []figure.Panel {
			black, white := 0.0, 1.0
			if file.Picture == nil {
				black, white = slices.Min(res.Image.Data), slices.Max(res.Image.Data)
			}
			return []figure.Panel{
				imagePanel("Blurred", blurred, black, white),
				imagePanel("Restored", res.Image, black, white),
				figure.Convergence(res.Solve, res.Noise, len(blurred.Data)),
			}
		},
	}, nil
}

// restore deblurs an image with the job's settings.
func (j *job) restore(blurred deblur.Image, psf deblur.PSF, options deblur.Options) (deblur.Result, error) {
	return solve(j, func(ctx context.Context, settings lsq.Settings) (deblur.Result, error) {
		options.Settings = settings
		return deblur.Restore(ctx, blurred, psf, options)
	})
}

// imagePanel shows a signal as a curve, and a volume by its middle slice.
func imagePanel(title string, m deblur.Image, black, white float64) figure.Panel {
	axes := len(m.Shape)
	if axes == 1 {
		return figure.Chart{Title: title, XLabel: "sample", Curves: []figure.Curve{{Y: m.Data}}}
	}
	rows, cols := m.Shape[axes-2], m.Shape[axes-1]
	middle := 0
	for _, n := range m.Shape[:axes-2] {
		middle = middle*n + n/2
	}
	size := rows * cols * max(m.Channels, 1)
	return figure.Picture{Title: title, Rows: rows, Cols: cols, Data: m.Data[middle*size:][:size], Black: black, White: white}
}
