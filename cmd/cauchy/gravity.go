package main

import (
	"context"
	"math"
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

type gravityFlags struct {
	solverFlags
	options      gravity.Options
	bounds       regularize.Box
	columns, fit string
}

func gravityCommand() *cobra.Command {
	var f gravityFlags
	cmd := &cobra.Command{
		Use:   "gravity STATIONS -o DENSITY",
		Short: "Find the density under a gravity profile or map",
		Long: `Gravity finds the density contrast, in kg/m³, that explains a Bouguer anomaly.
It measures the noise, lays out the cells and fits a regional trend itself.

STATIONS is a table in metres and mGal, where z is the elevation:
  x g,    x z g     a profile, which gives a section: layers × x
  x y g,  x y z g   a map, which gives a volume: layers × y × x
Names in a header say which column is which, in any order.

The top layer comes first. The cells' centres and a VTK file go beside DENSITY.`,
		Example: `  cauchy gravity profile.txt -o density.npy --plot report.pdf
  cauchy gravity basin.csv --min -600 --max 0 --trend none -o density.npy
  cauchy gravity map.csv --prior compact --min 0 --max 800 --noise 0.02 -o ore.npy`,
		Args: arguments(1, 1),
		RunE: f.run,
	}
	flags, o := cmd.Flags(), &f.options
	gravityPriors.addFlag(cmd, &o.Prior, "prior", "smooth", "what is assumed of the density")
	gravityTrends.addFlag(cmd, &o.Trend, "trend", "linear", "the regional field")
	flags.Float64Var(&f.bounds.Min, "min", 0, "keep the density contrast at or above `V` kg/m³")
	flags.Float64Var(&f.bounds.Max, "max", 0, "keep the density contrast at or below `V` kg/m³")
	flags.Float64Var(&o.DepthWeight, "depth-weight", 0, "the exponent `BETA`; more puts mass deeper, 0 is none (default: 1.5 for a profile, 2 for a map)")
	flags.Float64Var(&o.Cell, "cell", 0, "the cells' width in `METRES` (default: about the stations' spacing)")
	flags.Float64Var(&o.Depth, "depth", 0, "the model's depth in `METRES` (default: a third of the survey's length)")
	flags.IntVar(&o.Layers, "layers", 0, "use `N` layers (default: each a tenth thicker than the last)")
	flags.Float64Var(&o.Height, "height", 0, "the stations' height above the ground in `METRES`")
	flags.StringVar(&f.columns, "columns", "", "the table's columns as a `LIST` such as x,y,-,g, where - skips one")
	flags.StringVar(&f.fit, "fit", "", "write the observed, predicted and regional anomaly to the table `FILE`")
	f.addTo(cmd, solverDefaults{maxIterations: gravityIterations, hasGrid: true, without: []string{"method", "precond", "checkpoint"}})
	cmd.Flag("noise").Usage = "the standard deviation `SIGMA` of one datum in mGal; 0 fits the data as exact (default: estimated)"
	cmd.Flag("plot").Usage = "draw the model and the data fit in `FILE`.png, .svg or .pdf"
	return cmd
}

func (f *gravityFlags) run(cmd *cobra.Command, args []string) error {
	if err := f.completeOptions(cmd); err != nil {
		return err
	}
	job, err := f.start(cmd, args[0])
	if err != nil {
		return err
	}
	if err := f.checkFit(args[0]); err != nil {
		return err
	}
	table, err := readGravityTable(args[0], f.columns)
	if err != nil {
		return err
	}
	shape := []int{5, 5}
	if table.Y != nil {
		shape = append(shape, 5)
	}
	if err := checkFits(f.output, shape); err != nil {
		return err
	}
	res, err := job.invertGravity(table.Survey, f.options)
	if err != nil {
		return err
	}
	if conflict := table.conflict(res.Noise); conflict != "" {
		res.Solve.Warning = strings.TrimSuffix(conflict+"; "+res.Solve.Warning, "; ")
	}
	o := gravityOutcome(table.Survey, res)
	o.facts = append(o.facts, fact{"columns", "columns", table.layout})
	if err := job.finish(o); err != nil || f.fit == "" {
		return err
	}
	return writeGravityTable(f.fit, table.Survey, &res)
}

// completeOptions adds the flags whose zero differs from the library's.
func (f *gravityFlags) completeOptions(cmd *cobra.Command) error {
	changed, o := cmd.Flags().Changed, &f.options
	if changed("noise") {
		o.Noise = zeroIsOff(f.noise)
	}
	if changed("depth-weight") {
		if err := checkSize("--depth-weight", o.DepthWeight); err != nil {
			return err
		}
		o.DepthWeight = zeroIsOff(o.DepthWeight)
	}
	if !changed("min") {
		f.bounds.Min = math.Inf(-1)
	}
	if !changed("max") {
		f.bounds.Max = math.Inf(1)
	}
	o.Bounds = &f.bounds
	if err := o.Check(); err != nil {
		return wrongCall{err}
	}
	return nil
}

func (f *gravityFlags) checkFit(input string) error {
	if f.fit == "" {
		return nil
	}
	centres, _ := besideModel(f.output)
	if slices.ContainsFunc([]string{f.output, centres, f.plot}, func(other string) bool { return samePlace(f.fit, other) }) {
		return wrongCallf("two outputs both name %s", f.fit)
	}
	return formats.CheckOutput(f.fit, input)
}

func (j *job) invertGravity(survey gravity.Survey, options gravity.Options) (res gravity.Result, err error) {
	err = j.solve(func(ctx context.Context, settings lsq.Settings) error {
		options.Settings = settings
		res, err = gravity.Invert(ctx, survey, options)
		return err
	})
	return res, err
}

func gravityOutcome(survey gravity.Survey, res gravity.Result) outcome {
	p := res.Prisms
	ground := make([]float64, len(res.Air))
	for j, air := range res.Air {
		if !air {
			ground[j] = 1
		}
	}
	return outcome{
		solve:  res.Solve,
		result: &formats.File{Array: &formats.Array{Shape: res.Shape, Data: res.Density}},
		grid: &vtk.Grid{
			Shape:  res.Shape,
			Fields: []vtk.Field{{Name: "density", Values: res.Density}, {Name: "ground", Values: ground}},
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
			{"min_density", "least density, kg/m³", slices.Min(res.Density)},
			{"max_density", "greatest density, kg/m³", slices.Max(res.Density)},
		},
		panels: func() []figure.Panel { return gravityPanels(survey.Anomaly, res) },
	}
}
