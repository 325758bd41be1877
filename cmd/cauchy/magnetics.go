package main

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/spf13/cobra"

	"github.com/cauchy/cauchy/lsq"
	"github.com/cauchy/cauchy/recon/magnetics"
)

var magneticField = &potentialField{
	reading: "tmi", unit: "nT", columns: "x,y,z,agl,tmi or x:ft,tmi:pT or lon,lat,-,tmi",
	property: "susceptibility", quantity: "susceptibility", propertyUnit: "SI",
	ubcExtension: ".sus", ubcUnit: "SI", perUBCUnit: 1,
}

type magneticsTask struct {
	potentialTask
	field      fieldFlags
	azimuth    float64
	topography string
}

func magneticsCommand() *cobra.Command {
	f := &magneticsTask{potentialTask: potentialTask{kind: magneticField}}
	return f.spec(jobSpec{
		use:   "magnetics STATIONS -o SUSCEPTIBILITY",
		short: "Find the susceptibility under a magnetic profile or map",
		long: `Magnetics finds the susceptibility, in SI units, that explains a total-field anomaly.
It measures the noise, lays out the cells and fits a regional trend itself.

STATIONS is a UBC observation file, which states the inducing field, or a table in
metres and nT, which needs --field, --inclination and --declination:
  x tmi,    x z tmi     a profile, which gives a section: layers × x
  x y tmi,  x y z tmi   a map, which gives a volume: layers × y × x
Names in a header say which column is which, in any order, and may add lon and lat,
err, and units. Raw readings have the main field subtracted.

Z is the sensor's elevation. The ground is at the sensor, unless --height, --topography
or a column says otherwise: topo for its elevation, or agl for the height above it.

The top layer comes first. Beside SUSCEPTIBILITY go the cells' centres in .coords.npy, how
far the data decide each in .resolved.npy, the whole for ParaView in .vtk, and every
station's residual in .residuals.csv. Blunders are left out, and named by their lines.`,
		example: `  cauchy magnetics obs.mag --height 40 -o susceptibility.npy --plot report.pdf
  cauchy magnetics line.csv --field 48000 --inclination 60 --declination 3 --azimuth 45 -o section.npy
  cauchy magnetics flown.xyz --inclination -62 --declination 1 --topography dem.xyz --prior compact -o ore.npy`,
		task: f,
	}).command()
}

func (f *magneticsTask) addFlags(cmd *cobra.Command) {
	flags := cmd.Flags()
	f.field.addTo(cmd)
	flags.Float64Var(&f.azimuth, "azimuth", 0, "the direction in which a profile's x rises, in `DEGREES` east of north (default 90)")
	flags.StringVar(&f.topography, "topography", "", "the ground's elevation, as a table or UBC `FILE` of x y z, or x z for a profile")
	f.potentialTask.addFlags(cmd)
	flags.Lookup("min").Usage += "; -inf allows either sign (default 0)"
}

func (f *magneticsTask) check(j *job, args []string) (files, error) {
	named, err := f.potentialTask.check(j, args)
	if f.options.Bounds.Min = f.bounds.Min; f.topography != "" {
		named.inputs = append(slices.Clone(args), f.topography)
	}
	if !(math.Abs(f.azimuth) <= 360) {
		return named, wrongCallf("--azimuth must be from -360 to 360 degrees, not %v", f.azimuth)
	}
	return named, cmp.Or(err, f.field.check(j), asWrongCall(magnetics.Options(f.options).Check()))
}

func (f *magneticsTask) run(j *job, args []string) (outcome, error) {
	table, err := readStations(args[0], f.columns, magneticField)
	if err != nil {
		return outcome{}, err
	}
	field, err := f.field.inducing(j, table)
	if err != nil {
		return outcome{}, err
	}
	if err := f.placeGround(j, table); err != nil {
		return outcome{}, err
	}
	survey := magnetics.Survey{X: table.X, Y: table.Y, Z: table.Z, Ground: table.Ground, Anomaly: table.Values, Errors: table.Errors, Field: field, Azimuth: f.azimuth}
	switch {
	case table.Y != nil && j.given("azimuth"):
		return outcome{}, wrongCallf("--azimuth is for a profile with x alone; the x and y of %s are east and north", args[0])
	case table.Y == nil && !j.given("azimuth"):
		survey.Azimuth = 90
		table.warnf("the profile was taken to run east; the anomaly's shape depends on that, so give its --azimuth")
	}
	return f.invert(j, table, func() (potentialResult, error) { return j.invertMagnetics(survey, magnetics.Options(f.options)) })
}

func (j *job) invertMagnetics(survey magnetics.Survey, options magnetics.Options) (potentialResult, error) {
	return solve(j, func(ctx context.Context, settings lsq.Settings) (potentialResult, error) {
		options.Settings = settings
		res, err := magnetics.Invert(ctx, survey, options)
		field := survey.Field
		facts := []fact{{"field_nt", "field, nT", field.Strength}, {"inclination", "inclination, °", field.Inclination}, {"declination", "declination, °", field.Declination}}
		if res.Prisms.Y == nil {
			facts = append(facts, fact{"azimuth", "azimuth, °", res.Azimuth})
		}
		return potentialResult{
			kind: magneticField, model: res.Susceptibility, resolved: res.Resolved, shape: res.Shape, air: res.Air, prisms: res.Prisms,
			observed: survey.Anomaly, predicted: res.Predicted, regional: res.Regional, errors: res.Errors, suspects: res.Suspects,
			noise: res.Noise, rms: res.RMS, chiSquared: res.ChiSquared, warnings: res.Warnings, solve: res.Solve, facts: facts,
		}, err
	})
}
