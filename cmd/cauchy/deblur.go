package main

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"runtime/debug"
	"slices"
	"strings"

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

	// Under so many values the heap may grow instead, since collecting it so often would take longer.
	largeImage, smallGCPercent = 1 << 22, 200
)

var (
	deblurPriors = named(func(p deblur.Prior) string { return string(p) }, deblur.PriorTV, deblur.PriorPatch, deblur.PriorNone)
	boundaries   = named(operators.Boundary.String,
		operators.BoundaryUnknown, operators.BoundaryPeriodic, operators.BoundaryReflect, operators.BoundaryZero)
)

type deblurTask struct {
	psfs       repeated
	psfOut     string
	maskPath   string
	axes       axisNames
	gamma      float64
	depth      int
	iterations int
	detector   detectorFlags
	options    deblur.Options

	inputs []string   // all that the call reads
	source *psfSource // what psfs say
	mask   *mask      // or nil
}

func deblurCommand() *cobra.Command {
	return jobSpec{
		use:   "deblur IMAGE... [--psf PSF] -o OUT",
		short: "Restore a blurred picture, star field, signal or stack",
		long: `Deblur undoes the blur of a picture, grey or colour, or of an array or stack.
It measures the noise, sees whether the scene is points or extended, and weighs its
prior itself. Channels and frames are restored apart. With several images, OUT is a folder.

The point-spread function (PSF) is the image of one bright point. Without --psf it is
estimated from a photograph's edges, and a picture that is already sharp stays as it is.
A signal, a stack or a star field needs one of:
` + psfHelp + `

The prior is what is assumed of an extended scene:
  tv     smooth regions and sharp edges
  patch  small patches recur: slower, and the best for photographs
  none   nothing: it stops at the noise level. --method and --precond imply it

Masked, fully transparent, NaN and clipped pixels are filled in from the rest.
Integer pictures are read as 0..1, so noise of 2 in 255 is --noise 0.008.
The detector's flags are in the file's own counts.`,
		example: `  cauchy deblur photo.jpg -o sharp.jpg
  cauchy deblur photo.jpg -o sharp.png --psf-out shake.png --plot report.png
  cauchy deblur photo.png --psf motion:15,30 --refine-psf -o sharp.png
  cauchy deblur scan.png --psf disk:4 --prior patch --mask scratches.png -o sharp.png
  cauchy deblur night/*.fits --psf star.fits -o sharp/ --plot report.pdf
  cauchy deblur cells.tif --psf green.tif --psf red.tif -o sharp.tif
  cauchy deblur stack.tif --psf bead.tif --method rl --iterations 30 -o lucy.tif`,
		args:          arguments(1, math.MaxInt),
		maxIterations: deblurIterations,
		usage: map[string]string{
			"output": "write the result to `FILE`, in the format of its extension, or the results into a folder",
			"plot":   "draw the result, any estimated PSF and the convergence in `FILE`.png, .svg or .pdf",
			"noise":  "the standard deviation `SIGMA` of one datum; 0 fits the data as exact (default: estimated)",
			"method": "the iteration for --prior none (default: sd): " + methods.String(),
		},
		task: new(deblurTask),
	}.command()
}

func (f *deblurTask) addFlags(cmd *cobra.Command) {
	flags := cmd.Flags()
	flags.Var(&f.psfs, "psf", "the blur: a `PSF` as above; give it again for each channel (default: estimated)")
	flags.BoolVar(&f.options.RefinePSF, "refine-psf", false, "take --psf for a first guess, and correct it on the picture")
	flags.Var((*gridShape)(&f.options.PSFGrid), "psf-grid", "let the blur vary, with a PSF for each of `ROWSxCOLS` regions: estimated, or a mosaic in --psf")
	flags.StringVar(&f.psfOut, "psf-out", "", "write the PSF that was used to `FILE`, in the format of its extension")
	deblurPriors.addFlag(cmd, &f.options.Prior, "prior", "tv", "what is assumed of the sharp picture")
	flags.Float64Var(&f.gamma, "gamma", 0, "deblur the values raised to the power `G` (default: chosen for an 8-bit picture, otherwise 1)")
	flags.StringVar(&f.maskPath, "mask", "", "leave out the pixels where `FILE` is not zero (white in a picture)")
	boundaries.addFlag(cmd, &f.options.Boundary, "boundary", "unknown", "what lies outside the frame")
	flags.Var(&f.axes, "axes", "name the axes, slowest first, as in TYX, or ZC2YX for pages of 2 channels (default: the file's)")
	depths.addFlag(cmd, &f.depth, "depth", "auto", "the bits of the result's samples; 32 and 64 are floats, in the input's counts")
	f.detector.addTo(cmd)
	flags.IntVar(&f.iterations, "iterations", 0, "make exactly `N` iterations of --method, with no stopping rule")
}

// repeated is a flag that keeps each of its values.
type repeated []string

func (r *repeated) Type() string   { return "string" }
func (r *repeated) String() string { return strings.Join(*r, " ") }

func (r *repeated) Set(text string) error {
	*r = append(*r, text)
	return nil
}

func (f *deblurTask) check(j *job, args []string) (named files, err error) {
	if f.source, err = parsePSF(f.psfs...); err != nil {
		return named, err
	}
	f.inputs = slices.Concat(f.shared(), args)
	if named.inputs = f.inputs; f.psfOut != "" {
		named.outputs = []string{f.psfOut}
	}
	switch {
	case j.given("gamma") && !(f.gamma >= 0.2 && f.gamma <= 5):
		return named, wrongCallf("--gamma must be from 0.2 to 5, not %v", f.gamma)
	case j.format != "" && !j.isBatch(args):
		return named, wrongCallf("--format is for results in a folder; %s has its own extension", j.output)
	}
	if err := cmp.Or(f.detector.check(j), f.fixIterations(j), f.checkBlind(), f.checkGrid()); err != nil {
		return named, err
	}
	o := &f.options
	o.Noise, o.Strength, o.EstimatedPSF = j.offIfZero("noise", j.noise), j.strength, f.source.estimated()
	o.Settings = lsq.Settings{Method: j.method, Preconditioner: j.preconditioner}
	if !j.given("prior") {
		o.Prior = "" // A method may imply another.
	}
	if _, lucy := j.method.(lsq.RichardsonLucy); f.iterations > 0 && !lucy {
		o.Noise = -1 // The others would stop at the noise level.
	}
	return named, asWrongCall(f.detector.apply(j, *o, 1).Check())
}

// fixIterations turns --iterations into a limit that nothing else cuts short.
func (f *deblurTask) fixIterations(j *job) error {
	switch {
	case !j.given("iterations"):
		return nil
	case f.iterations < 1:
		return wrongCallf("--iterations must be at least 1, not %d", f.iterations)
	case j.method == nil:
		return wrongCallf("--iterations needs a --method, such as rl; the default runs until it has converged")
	case j.given("max-iter") || j.given("tol") || j.given("noise"):
		return wrongCallf("--iterations leaves nothing for --max-iter, --tol or --noise to stop")
	}
	j.maxIterations, j.tolerance = f.iterations, -1
	return nil
}

func (f *deblurTask) shared() []string {
	if f.maskPath == "" {
		return f.source.files()
	}
	return append(f.source.files(), f.maskPath)
}

func (f *deblurTask) prepare() (err error) {
	if f.maskPath != "" && f.mask == nil {
		f.mask, err = readMask(f.maskPath)
	}
	return cmp.Or(f.source.load(), err)
}

func (f *deblurTask) run(j *job, args []string) (outcome, error) {
	// The heap is a few large arrays: quick to collect, and costly to let double.
	defer debug.SetGCPercent(debug.SetGCPercent(deblurGCPercent))
	if err := checkDepth(j.output, f.depth); err != nil {
		return outcome{}, err
	}
	e, err := f.read(args[0])
	if err != nil {
		return outcome{}, err
	}
	if len(e.file.Array.Data) < largeImage {
		debug.SetGCPercent(smallGCPercent)
	}
	if err := cmp.Or(checkFits(j.output, e.shapeAt(j.output)), f.checkEstimable(e, args[0])); err != nil {
		return outcome{}, err
	}
	psfPaths := f.psfPaths(j, e)
	if err := f.checkPSFPaths(j, e, psfPaths); err != nil {
		return outcome{}, err
	}
	done, err := solve(j, func(ctx context.Context, settings lsq.Settings) ([]restoration, error) {
		options := f.detector.apply(j, f.options, fullScale(e.file))
		options.Settings = settings
		return f.restoreParts(ctx, j, e, options)
	})
	if err != nil {
		return outcome{}, err
	}
	o := e.report(done, j.output)
	o.panels, o.columns = func() []figure.Panel { return e.panels(done) }, plotColumns(done)
	o.result = &formats.File{Array: e.file.Array, Picture: e.file.Picture, Metadata: withHistory(e.file.Metadata, f.history(e, done))}
	if f.keepsJPEG(e, done, j.output) {
		o.verbatim = jpegBytes(args[0])
	}
	err = cmp.Or(f.store(&o, e, done, j.output), savePSFs(&o, done, psfPaths))
	return o, err
}

func (f *deblurTask) read(path string) (*exposure, error) {
	file, err := limits.Read(path)
	if err := cmp.Or(err, f.prepare()); err != nil {
		return nil, err
	}
	if file.Array == nil {
		return nil, fmt.Errorf("%s holds a sparse matrix, not a picture", path)
	}
	if len(file.Array.Data) == 0 || len(file.Array.Shape) == 0 {
		return nil, fmt.Errorf("%s is empty: its shape is %v", path, file.Array.Shape)
	}
	e := &exposure{file: file, gamma: f.gamma}
	if e.hyperstack, err = hyperstackOf(file, f.axes, f.source.axes()); err != nil {
		return nil, err
	}
	if f.axes != nil {
		file.Metadata = cmp.Or(file.Metadata, new(formats.Metadata))
		file.Metadata.Axes, file.Metadata.AxesErr = e.axes, nil
	}
	e.splitColour = f.source.perChannel()
	e.markClipping(f.detector.saturation)
	return e, e.markMissing(f.mask)
}

// restore deblurs an image with the job's settings.
func (j *job) restore(blurred deblur.Image, psf deblur.PSF, options deblur.Options) (deblur.Result, error) {
	return solve(j, func(ctx context.Context, settings lsq.Settings) (deblur.Result, error) {
		if options.Settings = settings; psf.Data == nil {
			defer j.bar.await(estimating)()
		}
		return deblur.Restore(ctx, blurred, psf, options)
	})
}
