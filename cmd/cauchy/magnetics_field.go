package main

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/cauchy/cauchy/operators/geo"
)

// The Earth's field is from 22,000 to 67,000 nT at the surface.
const weakestField, strongestField = 20_000, 70_000

func isEarthly(strength float64) bool { return strength >= weakestField && strength <= strongestField }

// fieldFlags give the inducing field, or override a file's.
type fieldFlags struct{ geo.InducingField }

func (f *fieldFlags) addTo(cmd *cobra.Command) {
	flags := cmd.Flags()
	flags.Float64Var(&f.Strength, "field", 0, "the inducing field's strength in `NT` (default: a UBC file's, or that of raw readings)")
	flags.Float64Var(&f.Inclination, "inclination", 0, "its `DEGREES` below the horizontal, negative in the south (default: a UBC file's)")
	flags.Float64Var(&f.Declination, "declination", 0, "its `DEGREES` east of the y axis, or north (default: a UBC file's)")
}

func (f *fieldFlags) check(j *job) error {
	switch {
	case j.given("field") && isEarthly(1000*f.Strength):
		return wrongCallf("--field is in nT: %v µT is --field %.6g", f.Strength, 1000*f.Strength)
	case isEarthly(j.strength):
		return wrongCallf("--strength scales the prior's weight; the inducing field's strength is --field %v", j.strength)
	}
	field := f.InducingField
	field.Strength = cmp.Or(field.Strength, weakestField)
	return cmp.Or(j.checkPositive("field"), asWrongCall(field.Check()))
}

// direction returns the field that the flags and the file give, whose Strength may be 0.
func (f *fieldFlags) direction(j *job, t *stationTable) (geo.InducingField, error) {
	field := f.InducingField
	if t.Field == nil {
		if missing := slices.DeleteFunc([]string{"inclination", "declination"}, j.given); len(missing) > 0 {
			return field, wrongCallf("a table does not state the inducing field; give --%s, as the IGRF has them for the survey's place and date",
				strings.Join(missing, " and --"))
		}
		return field, nil
	}
	field.Strength = cmp.Or(field.Strength, t.Field.Strength)
	if !j.given("inclination") {
		field.Inclination = t.Field.Inclination
	}
	if !j.given("declination") {
		field.Declination = t.Field.Declination
	}
	return field, nil
}

// inducing returns the whole field, and leaves an anomaly in the table.
func (f *fieldFlags) inducing(j *job, t *stationTable) (geo.InducingField, error) {
	field, err := f.direction(j, t)
	if err == nil {
		err = t.removeMainField(field.Strength)
	}
	switch field.Strength = cmp.Or(field.Strength, t.mainField); {
	case err != nil:
		return field, err
	case field.Strength == 0:
		return field, wrongCallf("a table of anomalies does not tell the inducing field's strength; give --field in nT, such as 50000")
	case !isEarthly(field.Strength):
		t.warnf("a field of %v nT is not the Earth's, and the susceptibility is in inverse proportion to it; see --field", field.Strength)
	}
	return field, nil
}

// removeMainField turns raw readings of the total field into anomalies, and leaves
// anomalies alone. The strength is 0 if it is not known.
func (t *stationTable) removeMainField(strength float64) error {
	const mostCrustal = 0.05 // of the field, as a survey's median anomaly
	sorted := slices.Sorted(slices.Values(t.Values))
	n := len(sorted)
	median, spread := sorted[n/2], sorted[3*n/4]-sorted[n/4]
	isMain := func(level float64) bool {
		return isEarthly(level) && (strength == 0 || math.Abs(level-strength) < mostCrustal*strength)
	}
	for unit, factor := range map[string]float64{"uT": 1e3, "pT": 1e-3, "tesla": 1e9} {
		if isMain(factor*median) && spread < mostCrustal*median {
			return fmt.Errorf("the readings keep close to %.6g, like the whole field in %s; state their unit in the header, or as tmi:%[2]s or tmi:nT in --columns", median, unit)
		}
	}
	switch {
	case !isEarthly(median):
		return nil
	case strength == 0:
		t.mainField = median
		t.warnf("the readings hold the main field; their median, %.7g nT, was taken for it and subtracted", median)
	case isMain(median):
		t.mainField = strength
		t.warnf("the readings hold the main field; its %.7g nT were subtracted", strength)
	default:
		t.mainField = median
		t.warnf("the readings hold a main field of about %.7g nT, which was subtracted, but the inducing field is given as %.7g nT; check --field", median, strength)
	}
	for i := range t.Values {
		t.Values[i] -= t.mainField
	}
	return nil
}
