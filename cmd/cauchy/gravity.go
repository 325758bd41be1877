package main

import (
	"cmp"
	"context"

	"github.com/spf13/cobra"

	"github.com/cauchy/cauchy/lsq"
	"github.com/cauchy/cauchy/recon/gravity"
)

var gravityField = &potentialField{
	reading: "g", unit: "mGal", columns: "x,y,-,g or x:ft,g:ugal or lon,lat,g",
	property: "density", quantity: "density contrast", propertyUnit: "kg/m³",
	ubcExtension: ".den", ubcUnit: "g/cm³", perUBCUnit: 1000,
}

type gravityTask struct {
	potentialTask
	contrast float64 // of a basin's fill
}

func gravityCommand() *cobra.Command {
	f := &gravityTask{potentialTask: potentialTask{kind: gravityField}}
	return f.spec(jobSpec{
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
		task: f,
	}).command()
}

func (f *gravityTask) addFlags(cmd *cobra.Command) {
	f.potentialTask.addFlags(cmd)
	cmd.Flags().Float64Var(&f.contrast, "basement", 0, "find the depth to basement under fill of this density `CONTRAST` in kg/m³, such as -400")
}

func (f *gravityTask) check(j *job, args []string) (files, error) {
	named, err := f.potentialTask.check(j, args)
	if j.given("basement") {
		named.outputs, err = append(named.outputs, depthTablePath(j.output)), cmp.Or(checkBasement(j), err)
	}
	return named, cmp.Or(err, asWrongCall(f.options.Check()))
}

func (f *gravityTask) run(j *job, args []string) (outcome, error) {
	table, err := readStations(args[0], f.columns, gravityField)
	if err != nil {
		return outcome{}, err
	}
	survey := gravity.Survey{X: table.X, Y: table.Y, Z: table.Z, Anomaly: table.Values, Errors: table.Errors}
	if j.given("basement") {
		return f.runBasement(j, table, survey)
	}
	return f.invert(j, table, func() (potentialResult, error) { return j.invertGravity(survey, f.options) })
}

func (j *job) invertGravity(survey gravity.Survey, options gravity.Options) (potentialResult, error) {
	return solve(j, func(ctx context.Context, settings lsq.Settings) (potentialResult, error) {
		options.Settings = settings
		res, err := gravity.Invert(ctx, survey, options)
		return gravityResult(survey.Anomaly, res), err
	})
}

func gravityResult(observed []float64, res gravity.Result) potentialResult {
	return potentialResult{
		kind: gravityField, model: res.Density, resolved: res.Resolved, shape: res.Shape, air: res.Air, prisms: res.Prisms,
		observed: observed, predicted: res.Predicted, regional: res.Regional, errors: res.Errors, suspects: res.Suspects,
		noise: res.Noise, rms: res.RMS, chiSquared: res.ChiSquared, warnings: res.Warnings, solve: res.Solve,
	}
}
