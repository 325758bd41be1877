package main

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/cauchy/cauchy/cmd/cauchy/internal/figure"
	"github.com/cauchy/cauchy/formats"
	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/lsq"
	"github.com/cauchy/cauchy/operators/geo"
	"github.com/cauchy/cauchy/recon/impedance"
)

const impedanceIterations = 500

var impedancePriors = named(func(p impedance.Prior) string { return string(p) }, impedance.PriorSmooth, impedance.PriorBlocky)

type impedanceTask struct {
	wavelet, background       string
	interval, delay           float64
	well                      wellFlags
	waveletOut, backgroundOut string
	options                   impedance.Options

	// What --wavelet and --background say, or 0 if they name files.
	hertz, constant float64
}

func impedanceCommand() *cobra.Command {
	return jobSpec{
		use:   "impedance SEISMIC --well FILE.las|--background FILE|NUMBER -o OUT",
		short: "Find acoustic impedance from stacked seismic traces",
		long: `Impedance inverts a stacked section or volume for acoustic impedance. It measures
the noise and the continuity of the reflectors, and weighs its prior itself.

SEISMIC is SEG-Y, SU, or an array of traces × samples or inlines × crosslines ×
samples. The result has its shape and headers, and dead traces are filled in.

A well gives the wavelet's phase and gain, and the background. Its log is LAS, and
its times come from a depth-time table or else from the sonic.

The wavelet is sampled as the traces are, with time zero at index size/2. If none
is given, it has the data's amplitude spectrum and, without a well, zero phase. If the
amplitudes are in other units than the wavelet's, a gain is guessed, with a warning.

The background supplies the low frequencies and the result's units. It is
impedance, not its logarithm: a number, one trace, or a model of the data's shape.`,
		example: `  cauchy impedance cube.sgy --well F02-1.las --depth-time shots.txt --well-inline 362 --well-crossline 336 -o z.sgy --plot tie.png
  cauchy impedance stack.sgy --wavelet ricker:30 --background 4500 -o impedance.sgy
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
	flags.StringVar(&f.wavelet, "wavelet", "", "the `WAVELET`: a file, or ricker:Hz for that peak frequency (default: estimated from the data)")
	flags.StringVar(&f.background, "background", "", "the low-frequency `IMPEDANCE`: a file or a number (default: from --well)")
	f.well.addFlags(cmd)
	flags.StringVar(&f.waveletOut, "wavelet-out", "", "write the wavelet, in the data's units, to `FILE`")
	flags.StringVar(&f.backgroundOut, "background-out", "", "write the background that --well gives to `FILE`")
	flags.Float64Var(&f.delay, "delay", 0, "the first sample is at so many `SECONDS` (default: from the headers)")
	flags.Float64Var(&f.interval, "interval", 0, "the `SECONDS` between samples (default: from the headers)")
	flags.Float64Var(&f.options.Gain, "gain", 0, "multiply the wavelet by `G`; negative for reversed polarity (default: the tie's, or 1 if that is plausible)")
	flags.Float64Var(&f.options.Tie, "tie", 0, "vouch for the wavelet's phase and polarity: it would tie a well with the correlation `R`")
	impedancePriors.addFlag(cmd, &f.options.Prior, "prior", "smooth", "what is assumed of the impedance")
}

func (f *impedanceTask) check(j *job, args []string) (named files, err error) {
	switch gain := f.options.Gain; {
	case f.background == "" && f.well.log == "":
		return named, wrongCallf("--well or --background is needed: a LAS file, or a file or constant of impedance such as 4500")
	case f.backgroundOut != "" && f.background != "":
		return named, wrongCallf("--background-out writes the background that --well gives, so leave out --background")
	case !(math.Abs(f.delay) < 30):
		return named, wrongCallf("--delay is in seconds: for %v ms, give %v", f.delay, f.delay/1000)
	case j.given("tie") && f.well.log != "":
		return named, wrongCallf("--tie does not go with --well, which measures it")
	case j.given("tie") && !(f.options.Tie > 0 && f.options.Tie <= 1):
		return named, wrongCallf("--tie is a correlation above 0 and at most 1, not %v", f.options.Tie)
	case gain < 0 && f.well.log != "":
		return named, wrongCallf("--well finds the polarity, so --gain must be positive")
	case j.given("interval") && !positive(f.interval):
		return named, wrongCallf("--interval must be a positive number of seconds, not %v", f.interval)
	case f.interval >= 0.25:
		return named, wrongCallf("--interval is in seconds: for %v ms, give %v", f.interval, f.interval/1000)
	case j.given("gain") && !positive(math.Abs(gain)):
		return named, wrongCallf("--gain must be a positive or negative number, not %v", gain)
	}
	f.options.Noise, f.options.Strength = j.noise, j.strength
	if named.inputs, err = f.well.check(j); err != nil {
		return named, err
	}
	named.inputs = append(named.inputs, args[0])
	named.outputs = slices.DeleteFunc([]string{f.waveletOut, f.backgroundOut}, func(path string) bool { return path == "" })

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
	named.inputs = slices.DeleteFunc(named.inputs, func(path string) bool { return path == "" })
	return named, nil
}

func (f *impedanceTask) run(j *job, args []string) (outcome, error) {
	stack, seismic, err := f.readSeismic(j, args[0])
	if err != nil {
		return outcome{}, err
	}
	background := []float64{f.constant}
	if f.constant == 0 && f.background != "" {
		if background, err = stack.readBackground(f.background); err != nil {
			return outcome{}, err
		}
	}
	if f.well.log != "" {
		return f.runWithWell(j, stack, seismic, background)
	}
	if f.options.Untied = seismic.Wavelet == nil; f.options.Untied {
		if seismic.Wavelet, err = impedance.EstimateWavelet(seismic); err != nil {
			return outcome{}, err
		}
	}
	res, err := j.invertImpedance(seismic, background, f.options)
	if err != nil {
		return outcome{}, err
	}
	o, err := impedanceOutcome(stack, seismic.Data, res)
	wavelet := f.reportWavelet(&o, seismic.Wavelet, res.Gain, "estimated, for white reflectivity and zero phase")
	if panels := o.panels; f.options.Untied {
		o.panels = func() []figure.Panel {
			return append(panels()[:min(3, 1+len(stack.Cells))], stack.waveletChart("Estimated wavelet", wavelet))
		}
	}
	return o, err
}

func (f *impedanceTask) runWithWell(j *job, stack *stack, seismic impedance.Seismic, background []float64) (outcome, error) {
	well, err := f.well.tie(j, stack, seismic)
	if err != nil {
		return outcome{}, err
	}
	if f.background == "" {
		if background, err = well.Background(seismic); err != nil {
			return outcome{}, err
		}
	}
	well.Apply(&seismic, &f.options)
	res, err := j.invertImpedance(seismic, background, f.options)
	if err != nil {
		return outcome{}, err
	}
	o, err := impedanceOutcome(stack, seismic.Data, res)
	if err != nil {
		return outcome{}, err
	}
	f.reportWavelet(&o, well.Wavelet, f.options.Gain/well.Gain, "estimated at the well")
	before, after := stack.spread(background, well.cell), stack.trace(res.Impedance, well.cell)
	o.facts, o.warnings = append(o.facts, well.facts(before, after)...), append(well.warnings(), o.warnings...)
	o.panels = func() []figure.Panel {
		return append(stack.panels(seismic.Data, res)[:2], well.panels(stack, seismic.Data, before, after)...)
	}
	if f.backgroundOut != "" {
		file, err := stack.result(background)
		if err != nil {
			return outcome{}, err
		}
		o.others = append(o.others, output{f.backgroundOut, file})
	}
	return o, nil
}

// readSeismic returns the traces, with the wavelet if one is given.
func (f *impedanceTask) readSeismic(j *job, path string) (*stack, impedance.Seismic, error) {
	stack, err := readStack(path)
	if err != nil {
		return nil, impedance.Seismic{}, err
	}
	if f.interval > 0 {
		stack.Interval = f.interval
	}
	if j.given("delay") {
		stack.Delay = f.delay
	}
	seismic := impedance.Seismic{Shape: stack.Shape}
	for _, output := range []string{j.output, cmp.Or(f.backgroundOut, j.output)} {
		if err := checkFits(output, stack.file.Array.Shape); err != nil {
			return nil, seismic, err
		}
	}
	if seismic.Wavelet, err = f.readWavelet(stack.Interval); err != nil {
		return nil, seismic, err
	}
	seismic.Data, err = stack.data()
	return stack, seismic, err
}

// reportWavelet says where the wavelet came from, has it written if that was asked, and
// returns it in the data's units.
func (f *impedanceTask) reportWavelet(o *outcome, wavelet []float64, gain float64, estimated string) []float64 {
	scaled := make([]float64, len(wavelet))
	vec.Scale(scaled, gain, wavelet)
	o.facts = append(o.facts, fact{"wavelet", "wavelet", cmp.Or(f.wavelet, estimated)})
	if f.waveletOut != "" {
		o.others = append(o.others, output{f.waveletOut, &formats.File{Array: &formats.Array{Shape: []int{len(scaled)}, Data: scaled}}})
	}
	return scaled
}

func (f *impedanceTask) readWavelet(interval float64) ([]float64, error) {
	if f.wavelet == "" {
		return nil, nil
	}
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
