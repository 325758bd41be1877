package main

import (
	"context"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/cauchy/cauchy/cmd/cauchy/internal/figure"
	"github.com/cauchy/cauchy/formats"
	"github.com/cauchy/cauchy/lsq"
	"github.com/cauchy/cauchy/recon/interpolate"
)

const interpolateIterations = 12

func interpolateCommand() *cobra.Command {
	return jobSpec{
		use:   "interpolate GATHER -o OUT",
		short: "Fill the dead traces of a seismic gather or cube",
		long: `Interpolate predicts dead traces from the live ones, following dipping and crossing
events. It hides live traces in gaps as wide as the real ones, and reports how well it
restored them. Live traces and SEG-Y headers are kept as they are.

GATHER is SEG-Y, SU, or an array of traces × samples or inlines × crosslines × samples.
Traces must be evenly spaced and in order, with a dead one in each place to fill.
A trace is dead if it is all zero or constant, has a NaN, or is marked so in its header.`,
		example: `  cauchy interpolate shot.sgy -o filled.sgy
  cauchy interpolate gather.npy -o filled.npy --plot report.pdf`,
		args:          arguments(1, 1),
		maxIterations: interpolateIterations,
		hasGrid:       true,
		usage: map[string]string{
			"noise":    "assume noise of at least this standard deviation `SIGMA` (default: estimated in each window)",
			"strength": "scale the noise that the prediction allows for by `S`; more is smoother (default 1)",
			"max-iter": "reweight the slope spectra up to `N` times; more suits clean, sparse events",
			"plot":     "draw the gather before and after in `FILE`.png, .svg or .pdf",
		},
		without: []string{"method", "precond", "tol"},
		task:    new(interpolateTask),
	}.command()
}

type interpolateTask struct{}

func (interpolateTask) addFlags(*cobra.Command) {}

func (interpolateTask) check(_ *job, args []string) (files, error) { return files{inputs: args}, nil }

func (interpolateTask) run(j *job, args []string) (outcome, error) {
	path := args[0]
	file, err := limits.Read(path)
	if err != nil {
		return outcome{}, err
	}
	if file.Array == nil {
		return outcome{}, fmt.Errorf("%s holds a sparse matrix, not seismic traces", path)
	}
	if err := checkFits(j.output, file.Array.Shape); err != nil {
		return outcome{}, err
	}
	o, _, err := j.fillTraces(file)
	if err != nil {
		return outcome{}, fmt.Errorf("%s: %w", path, err)
	}
	return o, nil
}

// fillTraces fills a file's dead traces, and marks them live in its headers.
func (j *job) fillTraces(file *formats.File) (o outcome, res interpolate.Result, err error) {
	gather, view := gatherIn(file)
	res, err = solve(j, func(ctx context.Context, settings lsq.Settings) (interpolate.Result, error) {
		return interpolate.Fill(ctx, gather, interpolate.Options{Noise: j.noise, Strength: j.strength, Settings: settings})
	})
	if err != nil {
		return o, res, err
	}
	if file.Seismic != nil {
		for _, i := range res.Filled {
			file.Seismic.Revive(i)
		}
	}
	traces := len(res.Data) / view.samples()
	facts := []fact{
		{"traces", "", traces},
		{"filled", "", append([]int{}, res.Filled...)},
		{"unfilled", "", append([]int{}, res.Unfilled...)},
		{"", "filled", fmt.Sprintf("%d of %d traces", len(res.Filled), traces)},
		{"held_out", "", res.HeldOut},
		{"validated", "", res.Validated},
	}
	if res.HeldOut > 0 {
		facts = append(facts, fact{"validation_snr", "", res.ValidationSNR},
			fact{"", "validation", validation(res)})
	}
	return outcome{
		solve:  res.Solve,
		result: &formats.File{Array: &formats.Array{Shape: file.Array.Shape, Data: res.Data}, Seismic: file.Seismic, Picture: file.Picture},
		grid:   view.grid(res.Data),
		facts:  facts,
		panels: func() []figure.Panel { return view.beforeAndAfter(res) },
	}, res, nil
}

// validation says how well hidden traces were restored, and whether that holds for the dead ones.
func validation(res interpolate.Result) string {
	if res.Validated {
		return fmt.Sprintf("%.1f dB on %d live traces, hidden in gaps like the real ones", res.ValidationSNR, res.HeldOut)
	}
	return fmt.Sprintf("%.1f dB on %d hidden live traces, from which the real gaps cannot be judged to 3 dB", res.ValidationSNR, res.HeldOut)
}

// gatherIn returns a file's traces, and where they lie.
func gatherIn(file *formats.File) (interpolate.Gather, gatherView) {
	gather, view := interpolate.Gather{Shape: file.Array.Shape, Data: file.Array.Data}, gatherView{step: 1, unit: "samples"}
	if seismic := file.Seismic; seismic != nil {
		for i := range gather.Shape[0] {
			gather.Dead = append(gather.Dead, seismic.Trace(i).Dead)
		}
		if n := seismic.TracesPerLine(); n > 0 {
			gather.Shape = []int{gather.Shape[0] / n, n, gather.Shape[1]}
		}
		if seismic.Interval > 0 {
			view = gatherView{start: 1000 * seismic.Trace(0).Delay, step: 1000 * seismic.Interval, unit: "ms"}
		}
	}
	view.shape = gather.Shape
	return gather, view
}
