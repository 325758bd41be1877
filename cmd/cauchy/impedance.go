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

type impedanceTask struct {
	wavelet, background string
	interval            float64
	options             impedance.Options

	// What --wavelet and --background say, or 0 if they name files.
	hertz, constant float64
}

func impedanceCommand() *cobra.Command {
	return jobSpec{
		use:   "impedance SEISMIC --wavelet FILE|ricker:Hz --background FILE|NUMBER -o OUT",
		short: "Find acoustic impedance from stacked seismic traces",
		long: `Impedance inverts a stacked section or volume for acoustic impedance. It measures
the noise and the continuity of the reflectors, and weighs its prior itself.

SEISMIC is SEG-Y, SU, or an array of traces × samples or inlines × crosslines ×
samples. The result has its shape and headers, and dead traces are filled in.

The wavelet is sampled as the traces are, with time zero at index size/2. If the
amplitudes are in other units than the wavelet's, a gain is guessed, with a warning.

The background supplies the low frequencies and the result's units. It is
impedance, not its logarithm: a number, one trace, or a model of the data's shape.`,
		example: `  cauchy impedance stack.sgy --wavelet ricker:30 --background 4500 -o impedance.sgy
  cauchy impedance line.npy --wavelet tie.txt --background wells.npy --prior blocky -o z.npy
  cauchy impedance cube.npy --interval 0.004 --wavelet ricker:25 --background trend.txt -o z.npy --plot z.pdf`,
		args:          arguments(1, 1),
		maxIterations: impedanceIterations,
		hasGrid:       true,
		needsNoise:    true,
		usage:         map[string]string{"plot": "draw the impedance and the data fit in `FILE`.png, .svg or .pdf"},
		without:       []string{"precond"},
		task:          new(impedanceTask),
	}.command()
}

func (f *impedanceTask) addFlags(cmd *cobra.Command) {
	flags := cmd.Flags()
	flags.StringVar(&f.wavelet, "wavelet", "", "the `WAVELET`: a file, or ricker:Hz for that peak frequency")
	flags.StringVar(&f.background, "background", "", "the low-frequency `IMPEDANCE`: a file or a number")
	flags.Float64Var(&f.interval, "interval", 0, "the `SECONDS` between samples (default: from the headers)")
	flags.Float64Var(&f.options.Gain, "gain", 0, "multiply the wavelet by `G`; negative for reversed polarity (default: 1 if that is plausible)")
	impedancePriors.addFlag(cmd, &f.options.Prior, "prior", "smooth", "what is assumed of the impedance")
}

func (f *impedanceTask) check(j *job, args []string) (named files, err error) {
	switch gain := f.options.Gain; {
	case f.wavelet == "":
		return named, wrongCallf("--wavelet is needed: a file, or ricker:Hz")
	case f.background == "":
		return named, wrongCallf("--background is needed: a file, or a constant impedance such as 4500")
	case j.given("interval") && !positive(f.interval):
		return named, wrongCallf("--interval must be a positive number of seconds, not %v", f.interval)
	case f.interval >= 0.25:
		return named, wrongCallf("--interval is in seconds: for %v ms, give %v", f.interval, f.interval/1000)
	case j.given("gain") && !positive(math.Abs(gain)):
		return named, wrongCallf("--gain must be a positive or negative number, not %v", gain)
	}
	f.options.Noise, f.options.Strength = j.noise, j.strength
	named.inputs = []string{args[0]}

	if kind, hertz, _ := strings.Cut(strings.ToLower(f.wavelet), ":"); kind != "ricker" {
		named.inputs = append(named.inputs, f.wavelet)
	} else if f.hertz, err = strconv.ParseFloat(strings.TrimSuffix(hertz, "hz"), 64); err != nil || !positive(f.hertz) {
		return named, wrongCallf("--wavelet %s needs a positive peak frequency, as in ricker:30", f.wavelet)
	}
	if f.constant, err = strconv.ParseFloat(f.background, 64); err != nil {
		f.constant, named.inputs = 0, append(named.inputs, f.background)
	} else if !positive(f.constant) {
		return named, wrongCallf("--background must be a positive impedance, not %s", f.background)
	}
	return named, nil
}

func (f *impedanceTask) run(j *job, args []string) (outcome, error) {
	stack, err := readStack(args[0])
	if err != nil {
		return outcome{}, err
	}
	if f.interval > 0 {
		stack.Interval = f.interval
	}
	if err := checkFits(j.output, stack.file.Array.Shape); err != nil {
		return outcome{}, err
	}
	wavelet, err := f.readWavelet(stack.Interval)
	if err != nil {
		return outcome{}, err
	}
	background := []float64{f.constant}
	if f.constant == 0 {
		if background, err = stack.readBackground(f.background); err != nil {
			return outcome{}, err
		}
	}
	seismic := impedance.Seismic{Shape: stack.Shape, Wavelet: wavelet}
	if seismic.Data, err = stack.data(); err != nil {
		return outcome{}, err
	}
	res, err := j.invertImpedance(seismic, background, f.options)
	if err != nil {
		return outcome{}, err
	}
	return impedanceOutcome(stack, seismic.Data, res)
}

func (f *impedanceTask) readWavelet(interval float64) ([]float64, error) {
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

func (j *job) invertImpedance(seismic impedance.Seismic, background []float64, options impedance.Options) (impedance.Result, error) {
	return solve(j, func(ctx context.Context, settings lsq.Settings) (impedance.Result, error) {
		options.Settings = settings
		return impedance.Invert(ctx, seismic, background, options)
	})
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
