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
	priors     = named(func(p deblur.Prior) string { return string(p) }, deblur.PriorTV, deblur.PriorPatch, deblur.PriorNone)
	boundaries = named(operators.Boundary.String,
		operators.BoundaryUnknown, operators.BoundaryPeriodic, operators.BoundaryReflect, operators.BoundaryZero)
)

type deblurFlags struct {
	solverFlags
	psf      string
	mask     string
	strength float64
	gamma    float64
	prior    deblur.Prior
	boundary operators.Boundary
}

func deblurCommand() *cobra.Command {
	var f deblurFlags
	cmd := &cobra.Command{
		Use:   "deblur IMAGE --psf PSF -o OUT",
		Short: "Restore a blurred picture, signal or volume",
		Long: `Deblur undoes a known blur in a picture, grey or colour, or in an array or stack.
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
		Example: `  cauchy deblur photo.png --psf motion:15,30 -o sharp.png
  cauchy deblur scan.png --psf disk:4 --prior patch --mask scratches.png -o sharp.png
  cauchy deblur stars.npy --psf star.npy --noise 0.01 -o sharp.npy --plot report.pdf`,
		Args: arguments(1, 1),
		RunE: f.run,
	}
	cmd.Flags().StringVar(&f.psf, "psf", "", "the blur: a `PSF` as above")
	priors.addFlag(cmd, &f.prior, "prior", "tv", "what is assumed of the sharp picture")
	cmd.Flags().Float64Var(&f.strength, "strength", 1, "scale the prior's automatic weight by `S`; more is smoother")
	cmd.Flags().Float64Var(&f.gamma, "gamma", 1, "deblur the values raised to the power `G`; about 1.5 removes halos from a camera's JPEG")
	cmd.Flags().StringVar(&f.mask, "mask", "", "leave out the pixels where `FILE` is not zero (white in a picture)")
	boundaries.addFlag(cmd, &f.boundary, "boundary", "unknown", "what lies outside the frame")
	f.addTo(cmd, solverDefaults{maxIterations: deblurIterations, noise: "estimated"})
	cmd.Flag("noise").Usage = "the standard deviation `SIGMA` of one datum; 0 fits the data as exact (default: estimated)"
	cmd.Flag("method").Usage = "the iteration for --prior none (default: sd): " + methods.String()
	return cmd
}

func (f *deblurFlags) run(cmd *cobra.Command, args []string) error {
	source, err := parsePSF(f.psf)
	if err != nil {
		return err
	}
	inputs := append(source.files(), args[0])
	if f.mask != "" {
		inputs = append(inputs, f.mask)
	}
	job, err := f.start(cmd, inputs...)
	if err != nil {
		return err
	}
	options, err := f.options(cmd)
	if err != nil {
		return err
	}
	// The heap is a few large arrays: quick to collect, and costly to let double.
	defer debug.SetGCPercent(debug.SetGCPercent(deblurGCPercent))
	file, err := limits.Read(args[0])
	if err != nil {
		return err
	}
	if file.Array == nil {
		return fmt.Errorf("%s holds a sparse matrix, not a picture", args[0])
	}
	blurred, psf, err := source.pair(file)
	if err != nil {
		return err
	}
	if err := checkFits(f.output, file.Array.Shape); err != nil {
		return err
	}
	if err := markUnusable(&blurred, file.Picture, f.mask); err != nil {
		return err
	}
	blurred.Gamma = f.gamma

	res, err := job.restore(blurred, psf, options)
	if err != nil {
		return err
	}
	return job.finish(outcome{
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
	})
}

// options returns what the flags ask for, leaving the rest to the library.
func (f *deblurFlags) options(cmd *cobra.Command) (deblur.Options, error) {
	options := deblur.Options{Boundary: f.boundary, Settings: lsq.Settings{Method: f.method, Preconditioner: f.preconditioner}}
	if cmd.Flags().Changed("prior") {
		options.Prior = f.prior
	}
	if cmd.Flags().Changed("noise") {
		options.Noise = zeroIsOff(f.noise)
	}
	if cmd.Flags().Changed("strength") {
		if options.Strength = f.strength; !(f.strength > 0) {
			return options, wrongCallf("--strength must be positive, not %v; --prior none uses no prior", f.strength)
		}
	}
	if !(f.gamma >= 0.2 && f.gamma <= 5) {
		return options, wrongCallf("--gamma must be from 0.2 to 5, not %v", f.gamma)
	}
	if err := options.Check(); err != nil {
		return options, wrongCallf("%w", err)
	}
	return options, nil
}

// restore deblurs an image with the job's settings.
func (j *job) restore(blurred deblur.Image, psf deblur.PSF, options deblur.Options) (res deblur.Result, err error) {
	err = j.solve(func(ctx context.Context, settings lsq.Settings) error {
		options.Settings = settings
		res, err = deblur.Restore(ctx, blurred, psf, options)
		return err
	})
	return res, err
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
