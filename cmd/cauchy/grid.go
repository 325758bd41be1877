package main

import (
	"context"

	"github.com/spf13/cobra"

	"github.com/cauchy/cauchy/lsq"
	"github.com/cauchy/cauchy/recon/grid"
)

const gridIterations = 2000

type gridTask struct {
	options        grid.Options
	elevation      float64
	toPole, fill   bool
	field          fieldFlags
	columns, table string
}

func gridCommand() *cobra.Command {
	return jobSpec{
		use:   "grid STATIONS -o GRID",
		short: "Take gravity or magnetic stations to a level grid",
		long: `Grid fits equivalent sources to scattered gravity or total-field readings, and
computes their field on a level grid, continued upward or reduced to the pole if you
ask. It chooses the sources' depth and the damping itself, and measures its error on
stations that it holds out in blocks.

STATIONS is a map, as "cauchy gravity" or "cauchy magnetics" reads it.

GRID is y × x, from the south-west, with NaN far from any station. Beside it go the
nodes' x, y and z in .coords.npy, their errors in .error.npy, the whole for ParaView
in .vtk, and every station's residual in .residuals.csv. Blunders are left out, and
named by their lines.`,
		example: `  cauchy grid bouguer.csv -o bouguer.npy --plot report.pdf
  cauchy grid bouguer.csv --upward 5000 --cell 2000 -o regional.npy
  cauchy grid lines.csv --reduce-to-pole --inclination -62 --declination 17 -o pole.npy`,
		args:          arguments(1, 1),
		maxIterations: gridIterations,
		hasGrid:       true,
		needsNoise:    true,
		usage: map[string]string{
			"noise":    "the standard deviation `SIGMA` of one datum in mGal or nT (default: the err column, or estimated)",
			"strength": "scale the automatic damping by `S`; more is smoother (default 1)",
			"plot":     "draw the stations, the grid and its errors in `FILE`.png, .svg or .pdf",
		},
		without: []string{"method", "precond"},
		task:    new(gridTask),
	}.command()
}

func (f *gridTask) addFlags(cmd *cobra.Command) {
	flags, o := cmd.Flags(), &f.options
	flags.Float64Var(&o.Cell, "cell", 0, "the distance between nodes in `METRES` (default: half the stations' spacing)")
	flags.Float64Var(&f.elevation, "elevation", 0, "the grid's elevation in `METRES` (default: the highest station's)")
	flags.Float64Var(&o.Upward, "upward", 0, "continue the field upward from there by `METRES`")
	flags.BoolVar(&f.toPole, "reduce-to-pole", false, "give the magnetic anomaly that a vertical field would induce")
	f.field.addTo(cmd)
	flags.Float64Var(&o.Reach, "reach", 0, "blank the nodes with no station within `METRES` (default: twice their spacing)")
	flags.BoolVar(&f.fill, "fill", false, "blank no node")
	flags.Float64Var(&o.Block, "block", 0, "hold stations out in squares `METRES` wide (default: four times their spacing)")
	flags.Float64Var(&o.Depth, "depth", 0, "put the top sources `METRES` below the stations (default: the likeliest)")
	flags.BoolVar(&o.LeastSquares, "least-squares", false, "fit every station, even one that looks like a blunder")
	flags.StringVar(&f.columns, "columns", "", "the table's columns as a `LIST` such as x,y,z,g,err or lon,lat,z:ft,tmi, where - skips one")
	flags.StringVar(&f.table, "table", "", "also list the nodes that are not blank, with their values and errors, in the table `FILE`")
}

func (f *gridTask) check(j *job, args []string) (files, error) {
	residuals, errors := besideGrid(j.output)
	named, o := files{inputs: args, outputs: []string{residuals, errors}}, &f.options
	if f.table != "" {
		named.outputs = append(named.outputs, f.table)
	}
	if j.given("elevation") {
		o.Elevation = &f.elevation
	}
	if !f.toPole && (j.given("inclination") || j.given("declination")) {
		return named, wrongCallf("--inclination and --declination apply only with --reduce-to-pole")
	}
	if err := f.field.check(j); err != nil {
		return named, err
	}
	o.Noise, o.Strength = j.noise, j.strength
	return named, asWrongCall(o.Check())
}

func (f *gridTask) run(j *job, args []string) (outcome, error) {
	var kind *potentialField
	if f.toPole || j.given("field") {
		kind = magneticField
	}
	table, err := readStations(args[0], f.columns, kind)
	if err != nil {
		return outcome{}, err
	}
	if table.kind == magneticField {
		if err := table.removeMainField(f.field.Strength); err != nil {
			return outcome{}, err
		}
	}
	if f.toPole {
		direction, err := f.field.direction(j, table)
		if err != nil {
			return outcome{}, err
		}
		f.options.ReduceToPole = &direction
	}
	if err := checkFits(j.output, []int{5, 5}); err != nil {
		return outcome{}, err
	}
	res, err := j.fitGrid(table, f.options)
	if err != nil {
		return outcome{}, err
	}
	o := res.outcome(j.output, f.fill)
	table.addTo(&o, j.output)
	if f.table != "" {
		o.others = append(o.others, output{f.table, res.nodeTable(f.fill)})
	}
	return o, nil
}

func (j *job) fitGrid(table *stationTable, options grid.Options) (gridResult, error) {
	return solve(j, func(ctx context.Context, settings lsq.Settings) (gridResult, error) {
		defer j.bar.await("choosing the sources' depth")()
		options.Settings = settings
		res, err := grid.Fit(ctx, grid.Survey{X: table.X, Y: table.Y, Z: table.Z, Values: table.Values, Errors: table.Errors}, options)
		return gridResult{res, table, options.ReduceToPole != nil}, err
	})
}
