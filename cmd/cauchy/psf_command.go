package main

import (
	"fmt"
	"math"
	"slices"

	"github.com/spf13/cobra"
	"gonum.org/v1/gonum/floats"

	"github.com/cauchy/cauchy/cmd/cauchy/internal/figure"
	"github.com/cauchy/cauchy/formats"
	"github.com/cauchy/cauchy/internal/atomicfile"
	"github.com/cauchy/cauchy/recon/deblur"
)

// psfTask holds the flags of cauchy psf.
type psfTask struct {
	image, output, plot string
	json                bool
}

func psfCommand() *cobra.Command {
	var f psfTask
	cmd := &cobra.Command{
		Use:   "psf PSF... [-o OUT] [--plot FILE]",
		Short: "Compute or measure a point-spread function, and write or plot it",
		Long: `Psf makes the point-spread function that deblur would use, and reports its widths.
Several make one channel each. A PSF is one of:
` + psfHelp,
		Example: `  cauchy psf stars:field.fits -o psf.fits --plot psf.png
  cauchy psf widefield:na=1.4,wavelength=520/610 --image cells.tif -o psf.tif
  cauchy psf confocal:na=1.2,immersion=water,wavelength=520,excitation=488,xy=60,z=150 --json`,
		Args: arguments(1, math.MaxInt),
		RunE: f.run,
	}
	cmd.Flags().StringVarP(&f.output, "output", "o", "", "write the PSF to `FILE`, in the format of its extension")
	cmd.Flags().StringVar(&f.image, "image", "", "take the axes, voxel size, optics and any stars from the image in `FILE`")
	cmd.Flags().StringVar(&f.plot, "plot", "", "draw sections and profiles in `FILE` (.png, .svg or .pdf)")
	cmd.Flags().BoolVar(&f.json, "json", false, "print one JSON object")
	return cmd
}

func (f *psfTask) run(cmd *cobra.Command, args []string) error {
	source, err := parsePSF(args...)
	if err != nil {
		return err
	}
	if err := f.checkOutputs(append(source.files(), f.image)); err != nil {
		return err
	}
	psfs, err := f.psfs(source)
	if err != nil {
		return err
	}
	var written []string
	if f.output != "" {
		file, err := psfFile(f.output, psfs)
		if err != nil {
			return err
		}
		if err := formats.Write(f.output, file); err != nil {
			return err
		}
		written = append(written, f.output)
	}
	if f.plot != "" {
		if err := plotPSFs(f.plot, psfs); err != nil {
			return err
		}
		written = append(written, f.plot)
	}
	facts, warning := psfReport(psfs)
	if written != nil {
		facts = append(facts, fact{"", "wrote", written})
	}
	if warning != "" {
		cmd.PrintErrln("cauchy: warning:", warning)
		facts = append(facts, fact{"warning", "", warning})
	}
	return printFacts(cmd.OutOrStdout(), f.json, facts)
}

func (f *psfTask) checkOutputs(inputs []string) error {
	if f.output != "" {
		if err := formats.CheckOutput(f.output, inputs...); err != nil {
			return err
		}
	}
	if f.plot == "" {
		return nil
	}
	if err := figure.CheckFormat(f.plot); err != nil {
		return wrongCall{err}
	}
	if samePlace(f.plot, f.output) {
		return wrongCallf("two outputs both name %s", f.plot)
	}
	if slices.ContainsFunc(inputs, func(input string) bool { return samePlace(f.plot, input) }) {
		return fmt.Errorf("cannot write %s: it would overwrite an input", f.plot)
	}
	return atomicfile.Check(f.plot)
}

// psfs returns the PSF of each channel, scaled to sum 1.
func (f *psfTask) psfs(source *psfSource) ([]channelPSF, error) {
	if err := source.load(); err != nil {
		return nil, err
	}
	var e *exposure
	channels := source.channels()
	if f.image != "" {
		var err error
		if e, err = readExposure(f.image, source.axes()); err != nil {
			return nil, err
		}
		e.splitColour = source.perChannel()
		channels = e.channels()
	}
	psfs := make([]channelPSF, channels)
	for c := range psfs {
		var metadata *formats.Metadata
		image := deblur.Image{Shape: []int{128, 128}}
		switch spec := source.specs[c%len(source.specs)]; {
		case e != nil:
			image, metadata = e.part(part{channel: c}), e.file.Metadata
		case spec.measured() && spec.path == "":
			return nil, wrongCallf("%s needs an image: give %s:FILE or --image", spec.kind, spec.kind)
		case spec.optics != nil && spec.optics.voxel.z > 0:
			image.Shape = []int{64, 128, 128}
		}
		p, err := source.forChannel(image, metadata, c, channels)
		if err != nil {
			return nil, err
		}
		if psfs[c], err = p.normalised(); err != nil {
			return nil, err
		}
	}
	return psfs, nil
}

// psfReport gives people each channel in turn, and programs the first and a list of all.
func psfReport(psfs []channelPSF) (facts []fact, warning string) {
	var objects []map[string]any
	for c, p := range psfs {
		own := append([]fact{{"shape", "shape", p.Shape}}, p.facts...)
		if sides := p.voxel.sides(len(p.Shape)); sides != nil {
			widths := p.FWHM()
			floats.Mul(widths, sides)
			own = append(own, fact{"voxel_metres", "", sides}, fact{"", "voxel", p.voxel}, fact{"psf_fwhm_metres", "", slices.Clone(widths)})
			floats.Scale(1e9, widths)
			own = append(own, fact{"", "PSF's FWHM, nm", formatVector(widths, " × ")})
		}
		objects = append(objects, jsonObject(own))
		if len(psfs) > 1 {
			facts = append(facts, fact{"", "channel", c})
		}
		for _, f := range own {
			if c > 0 {
				f.key = ""
			}
			facts = append(facts, f)
		}
		if p.warning != "" && len(psfs) > 1 {
			p.warning = fmt.Sprintf("channel %d: %s", c, p.warning)
		}
		warning = joinWarnings(warning, p.warning)
	}
	return append(facts, fact{"channels", "", objects}), warning
}
