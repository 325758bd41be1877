package main

import (
	"context"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/cauchy/cauchy/cmd/cauchy/internal/figure"
	"github.com/cauchy/cauchy/cmd/cauchy/internal/vtk"
	"github.com/cauchy/cauchy/formats"
	"github.com/cauchy/cauchy/lsq"
	"github.com/cauchy/cauchy/recon/gravity"
	"github.com/cauchy/cauchy/regularize"
)

const gravityIterations = 20_000

var (
	gravityPriors = named(func(p gravity.Prior) string { return string(p) }, gravity.PriorSmooth, gravity.PriorCompact)
	gravityTrends = named(gravity.Trend.String, gravity.TrendNone, gravity.TrendConstant, gravity.TrendLinear, gravity.TrendQuadratic)
)

type gravityTask struct {
	options      gravity.Options
	bounds       regularize.Box
	columns, fit string
	contrast     float64 // of a basin's fill
	ubc          string
}

func gravityCommand() *cobra.Command {
	return jobSpec{
		use:   "gravity STATIONS -o DENSITY",
		short: "Find the density under a gravity profile or map",
		long: `Gravity finds the density contrast, in kg/m³, that explains a Bouguer anomaly.
It measures the noise, lays out the cells and fits a regional trend itself.

STATIONS is a table in metres and mGal, where z is the elevation:
  x g,    x z g     a profile, which gives a section: layers × x
  x y g,  x y z g   a map, which gives a volume: layers × y × x
Names in a header say which column is which, in any order, and may add lon and lat,
err, and units. A UBC observation file is read too.

The top layer comes first. Beside DENSITY go the cells' centres in .coords.npy, how
far the data decide each in .resolved.npy, the whole for ParaView in .vtk, and every
station's residual in .residuals.csv. Blunders are left out, and named by their lines.`,
		example: `  cauchy gravity profile.txt -o density.npy --plot report.pdf
  cauchy gravity valley.csv --basement -400 -o depth.npy --plot report.pdf
  cauchy gravity basin.csv --min -600 --max 0 --trend none -o density.npy
  cauchy gravity map.csv --prior compact --min 0 --max 800 --noise 0.02 -o ore.npy`,
		args:          arguments(1, 1),
		maxIterations: gravityIterations,
		hasGrid:       true,
		usage: map[string]string{
			"noise": "the standard deviation `SIGMA` of one datum in mGal; 0 fits the data as exact (default: the err column, or estimated)",
			"plot":  "draw the model and the data fit in `FILE`.png, .svg or .pdf",
		},
		without: []string{"method", "precond"},
		task:    new(gravityTask),
	}.command()
}

func (f *gravityTask) addFlags(cmd *cobra.Command) {
	flags, o := cmd.Flags(), &f.options
	gravityPriors.addFlag(cmd, &o.Prior, "prior", "smooth", "what is assumed of the density")
	gravityTrends.addFlag(cmd, &o.Trend, "trend", "linear", "the regional field")
	flags.Float64Var(&f.bounds.Min, "min", 0, "keep the density contrast at or above `V` kg/m³")
	flags.Float64Var(&f.bounds.Max, "max", 0, "keep the density contrast at or below `V` kg/m³")
	flags.Float64Var(&o.DepthWeight, "depth-weight", 0, "the exponent `BETA`; more puts mass deeper, 0 is none (default: what puts a small body at its depth)")
	flags.Float64Var(&o.Cell, "cell", 0, "the cells' width in `METRES` (default: about the stations' spacing)")
	flags.Float64Var(&o.Depth, "depth", 0, "the model's depth in `METRES` (default: a third of the survey's length)")
	flags.IntVar(&o.Layers, "layers", 0, "use `N` layers (default: each a tenth thicker than the last)")
	flags.Float64Var(&o.Height, "height", 0, "the stations' height above the ground in `METRES`")
	flags.BoolVar(&o.LeastSquares, "least-squares", false, "fit every station, even one that looks like a blunder")
	flags.Float64Var(&f.contrast, "basement", 0, "find the depth to basement under fill of this density `CONTRAST` in kg/m³, such as -400")
	flags.StringVar(&f.columns, "columns", "", "the table's columns as a `LIST` such as x,y,-,g,err or lon,lat,z:ft,g, where - skips one")
	flags.StringVar(&f.ubc, "ubc", "", "also write a UBC mesh and model in g/cm³, as `NAME`.msh and .den")
	flags.StringVar(&f.fit, "fit", "", "write the observed, predicted and regional anomaly to the table `FILE`")
}

func (f *gravityTask) check(j *job, args []string) (files, error) {
	named, o := files{inputs: args, texts: ubcPaths(f.ubc)}, &f.options
	residuals, resolved := besideDensity(j.output)
	if named.outputs = []string{residuals, resolved}; f.fit != "" {
		named.outputs = append(named.outputs, f.fit)
	}
	if j.given("basement") {
		named.outputs = append(named.outputs, depthTablePath(j.output))
		if err := checkBasement(j); err != nil {
			return named, err
		}
	}
	if err := checkSize("--depth-weight", o.DepthWeight); err != nil {
		return named, err
	}
	o.Noise, o.Strength = j.offIfZero("noise", j.noise), j.strength
	o.DepthWeight, o.Bounds = j.offIfZero("depth-weight", o.DepthWeight), new(j.openSides(f.bounds))
	return named, asWrongCall(o.Check())
}

func (f *gravityTask) run(j *job, args []string) (outcome, error) {
	table, err := readGravityTable(args[0], f.columns)
	if err != nil {
		return outcome{}, err
	}
	if j.given("basement") {
		return f.runBasement(j, table)
	}
	shape := []int{5, 5}
	if table.Y != nil {
		shape = append(shape, 5)
	}
	if err := checkFits(j.output, shape); err != nil {
		return outcome{}, err
	}
	res, err := j.invertGravity(table.Survey, f.options)
	if err != nil {
		return outcome{}, err
	}
	o := gravityOutcome(table.Survey, res)
	o.texts = ubcOutputs(f.ubc, res)
	table.addTo(&o, j.output)
	if f.fit != "" {
		o.others = append(o.others, output{f.fit, gravityTableFile(table.Survey, &res)})
	}
	table.addFit(&o, j.output, res)
	return o, nil
}

func (j *job) invertGravity(survey gravity.Survey, options gravity.Options) (gravity.Result, error) {
	return solve(j, func(ctx context.Context, settings lsq.Settings) (gravity.Result, error) {
		options.Settings = settings
		return gravity.Invert(ctx, survey, options)
	})
}

func gravityOutcome(survey gravity.Survey, res gravity.Result) outcome {
	p := res.Prisms
	ground := make([]float64, len(res.Air))
	for j, air := range res.Air {
		if !air {
			ground[j] = 1
		}
	}
	res.Solve.Warning = "" // Each has a line of its own.
	o := outcome{
		warnings: slices.Clone(res.Warnings),
		solve:    res.Solve,
		result:   &formats.File{Array: &formats.Array{Shape: res.Shape, Data: res.Density}},
		grid: &vtk.Grid{
			Shape:  res.Shape,
			Fields: []vtk.Field{{Name: "density", Values: res.Density}, {Name: "ground", Values: ground}, {Name: "resolved", Values: res.Resolved}},
			Corner: func(index []int) [3]float64 {
				if p.Y == nil {
					return [3]float64{p.X[index[1]], 0, p.Z[index[0]]}
				}
				return [3]float64{p.X[index[2]], p.Y[index[1]], p.Z[index[0]]}
			},
		},
		facts: []fact{
			{"stations", "stations", len(survey.Anomaly)},
			{"shape", "cells", res.Shape},
			{"noise", "noise, mGal", res.Noise},
			{"rms_mgal", "RMS misfit, mGal", res.RMS},
			{"chi_squared", "χ² per station", res.ChiSquared},
			{"min_density", "least density, kg/m³", slices.Min(res.Density)},
			{"max_density", "greatest density, kg/m³", slices.Max(res.Density)},
		},
		panels: func() []figure.Panel { return gravityPanels(survey.Anomaly, res) },
	}
	if strings.Contains(res.Solve.Kernel, "precorrected") {
		o.facts = append(o.facts, fact{"operator", "operator", "interpolated, within 0.1% of the exact sums"})
	}
	return o
}
