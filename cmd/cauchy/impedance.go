package main

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/cauchy/cauchy/cmd/cauchy/internal/figure"
	"github.com/cauchy/cauchy/lsq"
	"github.com/cauchy/cauchy/operators/geo"
	"github.com/cauchy/cauchy/recon/impedance"
)

const impedanceIterations = 500

var impedancePriors = named(func(p impedance.Prior) string { return string(p) }, impedance.PriorSmooth, impedance.PriorBlocky)

type impedanceFlags struct {
	solverFlags
	wavelet, background string
	interval            float64
	options             impedance.Options

	// What --wavelet and --background say, or 0 if they name files.
	hertz, constant float64
}

func impedanceCommand() *cobra.Command {
	var f impedanceFlags
	cmd := &cobra.Command{
		Use:   "impedance SEISMIC --wavelet FILE|ricker:Hz --background FILE|NUMBER -o OUT",
		Short: "Find acoustic impedance from stacked seismic traces",
		Long: `Impedance inverts a stacked section or volume for acoustic impedance. It measures
the noise and the continuity of the reflectors, and weighs its prior itself.

SEISMIC is SEG-Y, SU, or an array of traces × samples or inlines × crosslines ×
samples. The result has its shape and headers, and dead traces are filled in.

The wavelet is sampled as the traces are, with time zero at index size/2. If the
amplitudes are in other units than the wavelet's, a gain is guessed, with a warning.

The background supplies the low frequencies and the result's units. It is
impedance, not its logarithm: a number, one trace, or a model of the data's shape.`,
		Example: `  cauchy impedance stack.sgy --wavelet ricker:30 --background 4500 -o impedance.sgy
  cauchy impedance line.npy --wavelet tie.txt --background wells.npy --prior blocky -o z.npy
  cauchy impedance cube.npy --interval 0.004 --wavelet ricker:25 --background trend.txt -o z.npy --plot z.pdf`,
		Args: arguments(1, 1),
		RunE: f.run,
	}
	flags := cmd.Flags()
	flags.StringVar(&f.wavelet, "wavelet", "", "the `WAVELET`: a file, or ricker:Hz for that peak frequency")
	flags.StringVar(&f.background, "background", "", "the low-frequency `IMPEDANCE`: a file or a number")
	flags.Float64Var(&f.interval, "interval", 0, "the `SECONDS` between samples (default: from the headers)")
	flags.Float64Var(&f.options.Gain, "gain", 0, "multiply the wavelet by `G`; negative for reversed polarity (default: 1 if that is plausible)")
	impedancePriors.addFlag(cmd, &f.options.Prior, "prior", "smooth", "what is assumed of the impedance")
	flags.Float64Var(&f.options.Strength, "strength", 1, "scale the prior's automatic weights by `S`; more is smoother")
	f.addTo(cmd, solverDefaults{maxIterations: impedanceIterations, hasGrid: true, without: []string{"precond"}})
	cmd.Flag("noise").Usage = "the standard deviation `SIGMA` of one sample (default: estimated)"
	cmd.Flag("plot").Usage = "draw the impedance and the data fit in `FILE`.png, .svg or .pdf"
	return cmd
}

// parse checks the command's own flags, and returns the files that they name.
func (f *impedanceFlags) parse(cmd *cobra.Command) (files []string, err error) {
	positive := func(v float64) bool { return v > 0 && !math.IsInf(v, 0) }
	changed := cmd.Flags().Changed
	switch gain := f.options.Gain; {
	case f.wavelet == "":
		return nil, wrongCallf("--wavelet is needed: a file, or ricker:Hz")
	case f.background == "":
		return nil, wrongCallf("--background is needed: a file, or a constant impedance such as 4500")
	case changed("interval") && !positive(f.interval):
		return nil, wrongCallf("--interval must be a positive number of seconds, not %v", f.interval)
	case f.interval >= 0.25:
		return nil, wrongCallf("--interval is in seconds: for %v ms, give %v", f.interval, f.interval/1000)
	case changed("gain") && !positive(math.Abs(gain)):
		return nil, wrongCallf("--gain must be a positive or negative number, not %v", gain)
	case changed("noise") && !positive(f.noise):
		return nil, wrongCallf("--noise must be positive, not %v: it sets the prior's weight", f.noise)
	case !positive(f.options.Strength):
		return nil, wrongCallf("--strength must be positive, not %v", f.options.Strength)
	}
	f.options.Noise = f.noise

	if kind, hertz, _ := strings.Cut(strings.ToLower(f.wavelet), ":"); kind != "ricker" {
		files = append(files, f.wavelet)
	} else if f.hertz, err = strconv.ParseFloat(strings.TrimSuffix(hertz, "hz"), 64); err != nil || !positive(f.hertz) {
		return nil, wrongCallf("--wavelet %s needs a positive peak frequency, as in ricker:30", f.wavelet)
	}
	if f.constant, err = strconv.ParseFloat(f.background, 64); err != nil {
		f.constant, files = 0, append(files, f.background)
	} else if !positive(f.constant) {
		return nil, wrongCallf("--background must be a positive impedance, not %s", f.background)
	}
	return files, nil
}

func (f *impedanceFlags) run(cmd *cobra.Command, args []string) error {
	files, err := f.parse(cmd)
	if err != nil {
		return err
	}
	job, err := f.start(cmd, append(files, args[0])...)
	if err != nil {
		return err
	}
	stack, err := readStack(args[0])
	if err != nil {
		return err
	}
	if f.interval > 0 {
		stack.Interval = f.interval
	}
	if err := checkFits(f.output, stack.file.Array.Shape); err != nil {
		return err
	}
	wavelet, err := f.readWavelet(stack.Interval)
	if err != nil {
		return err
	}
	background := []float64{f.constant}
	if f.constant == 0 {
		if background, err = stack.readBackground(f.background); err != nil {
			return err
		}
	}
	seismic := impedance.Seismic{Shape: stack.Shape, Wavelet: wavelet}
	if seismic.Data, err = stack.data(); err != nil {
		return err
	}
	res, err := job.invertImpedance(seismic, background, f.options)
	if err != nil {
		return err
	}
	o, err := impedanceOutcome(stack, seismic.Data, res)
	if err != nil {
		return err
	}
	return job.finish(o)
}

func (f *impedanceFlags) readWavelet(interval float64) ([]float64, error) {
	if f.hertz > 0 {
		if interval == 0 {
			return nil, wrongCallf("--wavelet %s needs --interval SECONDS, since the data do not give their sample interval", f.wavelet)
		}
		wavelet, err := geo.Ricker(f.hertz, interval)
		if err != nil {
			return nil, wrongCall{err}
		}
		return wavelet, nil
	}
	file, err := limits.Read(f.wavelet)
	if err != nil {
		return nil, err
	}
	if err := checkInterval(f.wavelet, file, interval); err != nil {
		return nil, err
	}
	wavelet, err := file.Vector()
	if err != nil {
		return nil, fmt.Errorf("the wavelet %s: %w", f.wavelet, err)
	}
	return wavelet, nil
}

func (j *job) invertImpedance(seismic impedance.Seismic, background []float64, options impedance.Options) (res impedance.Result, err error) {
	err = j.solve(func(ctx context.Context, settings lsq.Settings) error {
		options.Settings = settings
		res, err = impedance.Invert(ctx, seismic, background, options)
		return err
	})
	return res, err
}

func impedanceOutcome(stack *stack, data []float64, res impedance.Result) (outcome, error) {
	result, err := stack.result(res.Impedance)
	return outcome{
		solve:  res.Solve,
		result: result,
		grid:   stack.grid(res.Impedance),
		facts: []fact{
			{"shape", "grid", stack.Shape},
			{"noise", "noise", res.Noise},
			{"gain", "wavelet gain", res.Gain},
			{"min_impedance", "least impedance", slices.Min(res.Impedance)},
			{"max_impedance", "greatest impedance", slices.Max(res.Impedance)},
		},
		panels: func() []figure.Panel { return stack.panels(data, res) },
	}, err
}
