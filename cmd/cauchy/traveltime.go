package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/cauchy/cauchy/cmd/cauchy/internal/figure"
	"github.com/cauchy/cauchy/cmd/cauchy/internal/vtk"
	"github.com/cauchy/cauchy/formats"
	"github.com/cauchy/cauchy/lsq"
	"github.com/cauchy/cauchy/recon/traveltime"
)

const traveltimeIterations = 60

var (
	rayKinds    = named(func(r traveltime.Rays) string { return string(r) }, traveltime.Curved, traveltime.Straight)
	pickPriors  = named(func(p traveltime.Prior) string { return string(p) }, traveltime.Smooth, traveltime.Blocky)
	pickStarts  = named(func(s traveltime.Start) string { return string(s) }, traveltime.Gradient, traveltime.Layered)
	surveyKinds = named(func(s traveltime.SurveyKind) string { return string(s) }, traveltime.Refraction, traveltime.Crosshole)
)

type traveltimeTask struct {
	options  traveltime.Options
	timeUnit float64
	columns  string
}

func traveltimeCommand() *cobra.Command {
	return jobSpec{
		use:   "traveltime PICKS -o OUT",
		short: "Find the ground's velocity from first arrivals",
		long: `Traveltime finds the smoothest velocities, in m/s, that fit first-arrival picks to
within their error. It tells a refraction line from a crosshole survey by the
stations, and lays its own grid. For layers with sharp tops, add --prior blocky.
Wrong picks are played down and named, and times of 0 or less count as unpicked.

PICKS is a pyGIMLi .sgt file, or a table in metres and seconds, with z up:
  sx gx t                 a level line: the source, the geophone and the time
  sx sz gx gz t           a section
  sx sy sz gx gy gz t     a volume, for straight rays
A further column, err, is each pick's error. Under a header the columns may come in
any order, sdepth and gdepth may stand for sz and gz, and t_ms gives the unit.

The model is depth × x, top layer first. Its cells' centres go in OUT's name with
.coords.npy, how far the picks decide each in .resolved.npy, the whole for ParaView
in .vtk, and every pick's residual in .residuals.csv.`,
		example: `  cauchy traveltime line.sgt --error 0.0006 -o velocity.npy --plot report.pdf
  cauchy traveltime line.sgt --prior blocky -o velocity.npy
  cauchy traveltime holes.csv --time-unit ms --rays straight --min 1400 -o velocity.npy`,
		args:          arguments(1, 1),
		maxIterations: traveltimeIterations,
		hasGrid:       true,
		needsNoise:    true,
		usage: map[string]string{
			"noise": "the same as --error `SECONDS`",
			"plot":  "draw the model, the rays' coverage and the fit in `FILE`.png, .svg or .pdf",
		},
		without: []string{"method", "precond", "tol"},
		task:    new(traveltimeTask),
	}.command()
}

func (f *traveltimeTask) addFlags(cmd *cobra.Command) {
	flags, o := cmd.Flags(), &f.options
	flags.Float64Var(&o.Noise, "error", 0, "the standard deviation of every pick, in `SECONDS` (default: the file's, or else estimated)")
	timeUnits.addFlag(cmd, &f.timeUnit, "time-unit", "", "the unit of the file's times and errors (default: the header's, or else s)")
	flags.StringVar(&f.columns, "columns", "", "the table's columns as a `LIST` such as sx:ft,gx:ft,-,t:ms, where - skips one")
	pickPriors.addFlag(cmd, &o.Prior, "prior", "smooth", "what is assumed of the velocity")
	pickStarts.addFlag(cmd, &o.Start, "start", "", "the first model under a refraction line (default: gradient, but layered for --prior blocky)")
	flags.BoolVar(&o.LeastSquares, "least-squares", false, "trust every pick and shot, instead of playing down blunders")
	rayKinds.addFlag(cmd, &o.Rays, "rays", "", "the paths (default: curved, but straight in a volume)")
	surveyKinds.addFlag(cmd, &o.Survey, "survey", "", "the layout (default: recognised from the stations)")
	flags.Float64Var(&o.MinVelocity, "min", 0, "keep the velocity at or above `V` m/s")
	flags.Float64Var(&o.MaxVelocity, "max", 0, "keep the velocity at or below `V` m/s")
	flags.Float64Var(&o.Anisotropy, "anisotropy", 0, "smooth `R` times farther sideways than downward (default: 3 for refraction, 1 for crosshole)")
	flags.Float64Var(&o.Cell, "cell", 0, "make cells about `METRES` wide (default: to suit the stations)")
	flags.Float64Var(&o.Depth, "depth", 0, "model `METRES` under a refraction line (default: a third to half of the longest offset)")
}

func (f *traveltimeTask) check(j *job, args []string) (files, error) {
	o := &f.options
	if err := j.checkPositive("error", "anisotropy", "cell", "depth"); err != nil {
		return files{}, err
	}
	switch {
	case j.given("max") && !(o.MaxVelocity > 0):
		return files{}, wrongCallf("--max must be positive, not %v", o.MaxVelocity)
	case j.given("noise") && j.given("error"):
		return files{}, wrongCallf("--noise and --error are the same thing; give one")
	}
	o.Noise, o.Strength = cmp.Or(o.Noise, j.noise), j.strength
	residuals, resolved := besideSection(j.output)
	return files{inputs: args, outputs: []string{residuals, resolved}}, asWrongCall(o.Check())
}

func (f *traveltimeTask) run(j *job, args []string) (outcome, error) {
	table, err := readPicks(args[0], f.timeUnit, f.columns)
	if err != nil {
		return outcome{}, err
	}
	if err := checkFits(j.output, []int{5, 5}); err != nil {
		return outcome{}, err
	}
	res, err := j.invertPicks(table.picks, f.options)
	if fault, ok := errors.AsType[*traveltime.PickError](err); ok {
		return outcome{}, fmt.Errorf("%s: %s: %s", args[0], table.row(fault.Index), fault.Reason)
	}
	if err != nil {
		return outcome{}, err
	}
	if err := checkFits(j.output, res.Grid.Shape()); err != nil {
		return outcome{}, err
	}
	o := traveltimeOutcome(res)
	table.addTo(&o, j.output)
	o.addPickReport(res, table.picks, pickLines(len(table.picks), table.row), j.output)
	return o, nil
}

func (j *job) invertPicks(picks []traveltime.Pick, options traveltime.Options) (traveltime.Result, error) {
	return solve(j, func(ctx context.Context, settings lsq.Settings) (traveltime.Result, error) {
		options.Settings = settings
		return traveltime.Invert(ctx, picks, options)
	})
}

func traveltimeOutcome(res traveltime.Result) outcome {
	res.Solve.Warning = "" // It is the warnings, joined.
	return outcome{
		solve:  res.Solve,
		result: &formats.File{Array: &formats.Array{Shape: res.Grid.Shape(), Data: res.Velocity}},
		grid: hangingGrid(res.Grid, vtk.Field{Name: "velocity", Values: res.Velocity},
			vtk.Field{Name: "coverage", Values: res.Coverage}, vtk.Field{Name: "resolved", Values: res.Resolved}),
		facts:    traveltimeFacts(res),
		warnings: res.Warnings,
		panels: func() []figure.Panel {
			return []figure.Panel{velocityPanel(res), coveragePanel(res), arrivalsPanel(res), pickMisfitPanel(res)}
		},
	}
}
