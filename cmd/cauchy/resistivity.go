package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/cauchy/cauchy/formats"
	"github.com/cauchy/cauchy/lsq"
	"github.com/cauchy/cauchy/operators/geo"
	"github.com/cauchy/cauchy/recon/resistivity"
)

const resistivityIterations = 60

var groundPriors = named(func(p resistivity.Prior) string { return string(p) }, resistivity.Smooth, resistivity.Blocky)

type resistivityTask struct {
	options resistivity.Options
	water   resistivity.Water
	surface float64
}

func resistivityCommand() *cobra.Command {
	return jobSpec{
		use:   "resistivity SURVEY -o OUT",
		short: "Find the ground's resistivity from four-electrode readings",
		long: `Resistivity finds the smoothest section, in Ωm, that fits direct-current readings to
within their error. It takes any array, on the surface with its topography, under
water or in boreholes, and lays its own grid. For sharp contacts, add --prior blocky.
Wrong readings are played down and named.

SURVEY is a RES2DINV .dat file, or in the unified format of pyGIMLi and BERT:
  4                  the number of electrodes
  # x z              their positions in metres, with z up
  0 101.5 ...
  1                  the number of readings
  # a b m n r        or rhoa, or u and i; perhaps err; units as in i/mA and err/%
  1 4 2 3 5.31       electrodes count from 1, and 0 is at infinity

The model is depth × x, top layer first. Its cells' centres go in OUT's name with
.coords.npy, how far the readings decide each in .resolved.npy, the whole for ParaView
in .vtk, and every reading's residual in .residuals.csv.`,
		example: `  cauchy resistivity line.ohm --error 3% -o ohm_m.npy --plot report.pdf
  cauchy resistivity line.dat --prior blocky -o ohm_m.npy
  cauchy resistivity lake.ohm --water 0 --water-resistivity 22.5 -o ohm_m.npy`,
		args:          arguments(1, 1),
		maxIterations: resistivityIterations,
		hasGrid:       true,
		needsNoise:    true,
		usage: map[string]string{
			"noise": "the same as --error, as a `FRACTION`",
			"plot":  "draw the section, and the observed and predicted pseudosections, in `FILE`.png, .svg or .pdf",
		},
		without: []string{"method", "precond", "tol", "double"},
		task:    new(resistivityTask),
	}.command()
}

// A shareFlag is a fraction, written as 0.03 or as 3%.
type shareFlag float64

func (s *shareFlag) String() string { return strconv.FormatFloat(float64(*s), 'g', -1, 64) }
func (s *shareFlag) Type() string   { return "SHARE" }

func (s *shareFlag) Set(text string) error {
	number, percent := strings.CutSuffix(text, "%")
	v, err := strconv.ParseFloat(strings.TrimSpace(number), 64)
	if percent {
		v /= 100
	}
	if err != nil || !(0 < v && v < 1) {
		return errors.New("it must be a fraction between 0 and 1, or per cent with its sign, as in 0.03 or 3%")
	}
	*s = shareFlag(v)
	return nil
}

func (f *resistivityTask) addFlags(cmd *cobra.Command) {
	flags, o := cmd.Flags(), &f.options
	flags.Var((*shareFlag)(&o.RelativeError), "error", "each reading's standard deviation as a `SHARE` of it, such as 3% or 0.03 (default: the file's, or else estimated)")
	flags.Float64Var(&o.AbsoluteError, "abs-error", 0, "add `OHMS` to the standard deviation of each resistance")
	groundPriors.addFlag(cmd, &o.Prior, "prior", "smooth", "what is assumed of the resistivity")
	flags.BoolVar(&o.LeastSquares, "least-squares", false, "trust every reading, instead of playing down blunders")
	flags.BoolVar(&o.UniformStart, "uniform-start", false, "start from uniform ground, even if two layers fit far better")
	flags.Float64Var(&o.MinResistivity, "min", 0, "keep the resistivity at or above `RHO` Ωm")
	flags.Float64Var(&o.MaxResistivity, "max", 0, "keep the resistivity at or below `RHO` Ωm")
	flags.Float64Var(&o.Anisotropy, "anisotropy", 0, "smooth `R` times farther sideways than downward (default 1)")
	flags.Float64Var(&o.Cell, "cell", 0, "make cells about `METRES` wide (default: to suit the electrodes)")
	flags.Float64Var(&o.Depth, "depth", 0, "model `METRES` under the surface (default: to suit the readings)")
	flags.Float64Var(&f.surface, "surface", 0, "the `ELEVATION` of level ground over buried electrodes (default: the file's ground)")
	flags.Float64Var(&f.water.Level, "water", 0, "cover the ground with water up to the `ELEVATION` (default: none)")
	flags.Float64Var(&f.water.Resistivity, "water-resistivity", 0, "the water's `RHO` in Ωm (default: found with the ground's)")
}

func (f *resistivityTask) check(j *job, args []string) (files, error) {
	o := &f.options
	if err := cmp.Or(j.checkPositive("max", "anisotropy", "cell", "depth", "water-resistivity"), checkSize("--abs-error", o.AbsoluteError)); err != nil {
		return files{}, err
	}
	switch {
	case j.given("noise") && j.given("error"):
		return files{}, wrongCallf("--noise and --error are the same thing; give one")
	case j.given("water-resistivity") && !j.given("water"):
		return files{}, wrongCallf("--water-resistivity needs --water, the elevation of the water's surface")
	case finite(f.surface) == nil:
		return files{}, wrongCallf("--surface must be a number, not %v", f.surface)
	case j.given("water"):
		o.Water = &f.water
	}
	o.RelativeError, o.Strength = cmp.Or(o.RelativeError, j.noise), j.strength
	residuals, resolved := besideSection(j.output)
	return files{inputs: args, outputs: []string{residuals, resolved}}, asWrongCall(o.Check())
}

func (f *resistivityTask) run(j *job, args []string) (outcome, error) {
	line, err := limits.ReadResistivity(args[0])
	if err != nil {
		return outcome{}, err
	}
	if err := checkFits(j.output, []int{5, 5}); err != nil {
		return outcome{}, err
	}
	survey := resistivitySurvey(line)
	if j.given("surface") {
		byX := func(p, q geo.RayPoint) int { return cmp.Compare(p.X, q.X) }
		survey.Surface = slices.Compact([]geo.RayPoint{{X: slices.MinFunc(survey.Electrodes, byX).X, Z: f.surface}, {X: slices.MaxFunc(survey.Electrodes, byX).X, Z: f.surface}})
	}
	res, err := j.invertReadings(survey, f.options)
	if fault, ok := errors.AsType[*resistivity.ReadingError](err); ok {
		return outcome{}, fmt.Errorf("%s: line %d: %s", args[0], line.Quadrupoles[fault.Index].Line, fault.Reason)
	}
	if err != nil {
		return outcome{}, err
	}
	o := resistivityOutcome(res, survey)
	o.addReadingReport(res, line, j.output)
	if res.Water == nil && survey.Surface == nil {
		o.warnings = append(o.warnings, waterWarning(survey.Electrodes))
	}
	return o, nil
}

func resistivitySurvey(line *formats.ResistivityLine) resistivity.Survey {
	points := func(places [][2]float64) (all []geo.RayPoint) {
		for _, p := range places {
			all = append(all, geo.RayPoint{X: p[0], Z: p[1]})
		}
		return all
	}
	survey := resistivity.Survey{Electrodes: points(line.Electrodes), Surface: points(line.Surface)}
	for _, q := range line.Quadrupoles {
		survey.Readings = append(survey.Readings, resistivity.Reading{A: q.A, B: q.B, M: q.M, N: q.N, Value: q.Resistance, Error: q.RelativeError})
	}
	return survey
}

func (j *job) invertReadings(survey resistivity.Survey, options resistivity.Options) (resistivity.Result, error) {
	return solve(j, func(ctx context.Context, settings lsq.Settings) (resistivity.Result, error) {
		options.Settings = settings
		return resistivity.Invert(ctx, survey, options)
	})
}

// waterWarning tells of heights that look like soundings. Dry land that is levelled from one
// electrode has a single height of 0, but a bed has none, or one on each shore.
func waterWarning(electrodes []geo.RayPoint) string {
	under, level := 0, 0
	for _, e := range electrodes {
		if e.Z < 0 {
			under++
		} else if e.Z == 0 {
			level++
		}
	}
	if level == 1 || 2*under < len(electrodes) || under+level < len(electrodes) && level == 0 {
		return ""
	}
	return fmt.Sprintf("%d of the %d electrodes lie under an elevation of 0, and were taken to be on dry ground; if water covers them add --water 0, or if soil does --surface 0", under, len(electrodes))
}
