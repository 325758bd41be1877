package main

import (
	"github.com/spf13/cobra"

	"github.com/cauchy/cauchy/lsq"
	"github.com/cauchy/cauchy/operators/geo"
	"github.com/cauchy/cauchy/recon/gravity"
	"github.com/cauchy/cauchy/regularize"
)

// A potentialField has the words and units in which gravity and magnetics differ.
type potentialField struct {
	reading, unit string // the role of the data's column, and their unit
	columns       string // examples of --columns

	property, quantity, propertyUnit string // of the model: in a word, and in full

	ubcExtension, ubcUnit string
	perUBCUnit            float64
}

// A potentialResult is what gravity.Result and magnetics.Result have in common.
type potentialResult struct {
	kind *potentialField

	model, resolved []float64
	shape           []int
	air             []bool
	prisms          geo.Prisms

	observed, predicted, regional, errors []float64
	suspects                              []int
	noise, rms, chiSquared                float64

	warnings []string
	solve    lsq.Result
	facts    []fact // the field's own
}

const potentialIterations = 20_000

var (
	potentialPriors = named(func(p gravity.Prior) string { return string(p) }, gravity.PriorSmooth, gravity.PriorCompact)
	potentialTrends = named(gravity.Trend.String, gravity.TrendNone, gravity.TrendConstant, gravity.TrendLinear, gravity.TrendQuadratic)
)

// potentialTask is the part of a task that gravity and magnetics share.
type potentialTask struct {
	kind              *potentialField
	options           gravity.Options // of which magnetics has every one
	bounds            regularize.Box
	columns, fit, ubc string
}

// spec completes a command's declaration.
func (f *potentialTask) spec(s jobSpec) jobSpec {
	s.args, s.maxIterations, s.hasGrid, s.without = arguments(1, 1), potentialIterations, true, []string{"method", "precond"}
	s.usage = map[string]string{
		"noise": "the standard deviation `SIGMA` of one datum in " + f.kind.unit + "; 0 fits the data as exact (default: the err column, or estimated)",
		"plot":  "draw the model and the data fit in `FILE`.png, .svg or .pdf",
	}
	return s
}

func (f *potentialTask) addFlags(cmd *cobra.Command) {
	flags, o, k := cmd.Flags(), &f.options, f.kind
	potentialPriors.addFlag(cmd, &o.Prior, "prior", "smooth", "what is assumed of the "+k.property)
	potentialTrends.addFlag(cmd, &o.Trend, "trend", "linear", "the regional field")
	flags.Float64Var(&f.bounds.Min, "min", 0, "keep the "+k.quantity+" at or above `V` "+k.propertyUnit)
	flags.Float64Var(&f.bounds.Max, "max", 0, "keep the "+k.quantity+" at or below `V` "+k.propertyUnit)
	flags.Float64Var(&o.DepthWeight, "depth-weight", 0, "the exponent `BETA`; more puts sources deeper, 0 is none (default: what puts a small body at its depth)")
	flags.Float64Var(&o.Cell, "cell", 0, "the cells' width in `METRES` (default: about the stations' spacing)")
	flags.Float64Var(&o.Depth, "depth", 0, "the model's depth in `METRES` (default: a third of the survey's length)")
	flags.IntVar(&o.Layers, "layers", 0, "use `N` layers (default: each a tenth thicker than the last)")
	flags.Float64Var(&o.Height, "height", 0, "the stations' height above the ground in `METRES`")
	flags.BoolVar(&o.LeastSquares, "least-squares", false, "fit every station, even one that looks like a blunder")
	flags.StringVar(&f.columns, "columns", "", "the table's columns as a `LIST` such as x,y,-,"+k.reading+",err or lon,lat,z:ft,"+k.reading+", where - skips one")
	flags.StringVar(&f.ubc, "ubc", "", "also write a UBC mesh and model in "+k.ubcUnit+", as `NAME`.msh and "+k.ubcExtension)
	flags.StringVar(&f.fit, "fit", "", "write the observed, predicted and regional anomaly to the table `FILE`")
}

// check completes the options, which the caller is to judge.
func (f *potentialTask) check(j *job, args []string) (files, error) {
	named, o := files{inputs: args, texts: f.kind.ubcPaths(f.ubc)}, &f.options
	residuals, resolved := besideFit(j.output)
	if named.outputs = []string{residuals, resolved}; f.fit != "" {
		named.outputs = append(named.outputs, f.fit)
	}
	err := checkSize("--depth-weight", o.DepthWeight)
	o.Noise, o.Strength = j.offIfZero("noise", j.noise), j.strength
	o.DepthWeight, o.Bounds = j.offIfZero("depth-weight", o.DepthWeight), new(j.openSides(f.bounds))
	return named, err
}

// invert checks that the output can hold a model of the stations, finds one, and reports it.
func (f *potentialTask) invert(j *job, table *stationTable, find func() (potentialResult, error)) (outcome, error) {
	shape := []int{5, 5}
	if table.Y != nil {
		shape = append(shape, 5)
	}
	if err := checkFits(j.output, shape); err != nil {
		return outcome{}, err
	}
	res, err := find()
	if err != nil {
		return outcome{}, err
	}
	o := res.outcome()
	o.texts = res.ubcOutputs(f.ubc)
	f.addStations(&o, j.output, table, res)
	return o, nil
}

// addStations reports how the table was read and fitted.
func (f *potentialTask) addStations(o *outcome, model string, table *stationTable, res potentialResult) {
	table.addTo(o, model)
	if f.fit != "" {
		o.others = append(o.others, output{f.fit, f.kind.table(table.Stations, choices[[]float64]{{"predicted", res.predicted}, {"regional", res.regional}}...)})
	}
	table.addFit(o, model, res)
}
