package formats

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/cauchy/cauchy/formats/internal/units"
)

// subjects has the axes that a word of a remark speaks of.
var subjects = func() map[string][]string {
	subjects := map[string][]string{}
	for axes, words := range map[string]string{
		"x":                    "x sx gx easting east chainage",
		"y":                    "y sy gy northing north",
		"x y":                  "xy horizontal",
		"z depth topo agl":     "z sz gz h elevation elev height altitude topography depth vertical",
		"x y z depth topo agl": "xyz length dimension geometry",
		"place":                "coordinate coord position distance offset location",
		"lon lat":              "lon long longitude lat latitude",
		"g":                    "g gravity bouguer",
		"g tmi":                "anomaly anomalies",
		"tmi":                  "tmi mag magnetic",
		"t":                    "t time traveltime pick arrival break",
		"err":                  "err error uncertainty uncertainties sigma std",
	} {
		for word := range strings.FieldsSeq(words) {
			subjects[word], subjects[word+"s"] = strings.Fields(axes), strings.Fields(axes)
		}
	}
	return subjects
}()

var (
	fillers = append(strings.Fields(", all and are both expressed given is note the travel unit units values shot source receiver geophone"), qualifiers...)
	// A remark's tokens are words, quantities such as "5 ft", and punctuation.
	remarkToken = regexp.MustCompile(`\d[\d.^e-]* ?\pL*|\pL+|[,;:=(\[/|]|\. | - `)
)

// A statement is a unit that a remark names.
type statement struct {
	remark string
	unit   units.Unit
	axes   []string // none means all that can take the unit
	sure   bool     // If not, the remark may speak of something else, as "spacing in ft" does.
}

// applyRemarks gives the columns that have no unit any that the titles and comments state.
func (s *survey) applyRemarks() error {
	var all []statement
	for _, remark := range s.remarks {
		found := s.listedUnits(remark)
		if found == nil {
			found = statements(remark)
		}
		for _, st := range found {
			st.remark = remark
			all = append(all, st)
		}
	}
	for _, general := range []bool{false, true} {
		for _, c := range s.unitless() {
			for _, st := range all {
				if !st.sure || st.isGeneral() != general || !st.covers(c) {
					continue
				}
				if c.unit.Kind != "" && c.unit != st.unit {
					return fmt.Errorf("by the remark %q, %s could be in %s or in %s", st.remark, c.role, c.unit.Name, st.unit.Name)
				}
				c.unit = st.unit
			}
		}
	}
	for _, st := range all {
		if !st.sure && st.unit.Factor != 1 && slices.ContainsFunc(s.unitless(), st.covers) {
			s.warnf("the remark %q names %s, but it is unclear of what, so that unit was not applied", st.remark, st.unit.Name)
		}
	}
	return nil
}

func (s *survey) unitless() []*column {
	return slices.DeleteFunc(s.used(), func(c *column) bool { return c.unit.Kind != "" })
}

// listedUnits reads a remark that has a unit for each column, or for each in use.
func (s *survey) listedUnits(remark string) (found []statement) {
	list, columns := unitList(remark), s.used()
	if len(list) == len(s.columns) {
		columns = s.columns
	}
	if len(list) != len(columns) {
		return nil
	}
	for i, c := range columns {
		if c.kind != "" && !c.takes(list[i]) {
			return nil
		}
		found = append(found, statement{unit: list[i], axes: []string{c.axis()}, sure: true})
	}
	return found
}

// unitList returns the units of a remark such as "units: km m mGal", which has nothing else.
func unitList(remark string) (list []units.Unit) {
	for _, word := range units.Words(remark) {
		if unit := units.Named(word); unit.Kind != "" && word != "in" {
			list = append(list, unit)
		} else if !slices.Contains(fillers, word) {
			return nil
		}
	}
	return list
}

// isGeneral reports whether a statement gives way to one that names an axis.
func (st statement) isGeneral() bool { return len(st.axes) == 0 || slices.Contains(st.axes, "place") }

func (st statement) covers(c *column) bool {
	switch {
	case !c.takes(st.unit):
		return false
	case len(st.axes) == 0:
		return c.role != "err" // which follows the reading
	case slices.Contains(st.axes, "place") && c.role != "err":
		// Coordinates in feet include the heights, but those in kilometres seldom do.
		return c.isHorizontal() || st.unit.Name != "km" || slices.Contains(st.axes, c.axis())
	}
	return slices.Contains(st.axes, c.axis())
}

// statements finds the units in a remark, each with the words before it that say of what.
func statements(remark string) (found []statement) {
	tokens := remarkToken.FindAllString(units.Plain(remark), -1)
	for i, token := range tokens {
		if strings.ContainsAny(token[:1], ",;:=([/|. ") {
			tokens[i] = ","
		}
	}
	start := 0
	for i, token := range tokens {
		before, after := "", ","
		if i > 0 {
			before = tokens[i-1]
		}
		if i+1 < len(tokens) {
			after = tokens[i+1]
		}
		word := strings.TrimLeft(token, "0123456789.^e- ")
		if token[0] > '9' {
			word = token
		}
		unit := units.Named(word)
		switch {
		case unit.Kind == "", word == "in", word == "s" && before != "in", word == "dd", unit.Kind == units.Other:
			continue
		case word != token:
			// "12 km north" is a mere quantity, but a crew that writes feet may measure in them.
			if scaled := before == "in" || i > 1 && strings.HasPrefix(tokens[i-2], "unit"); scaled || unit.Name == "ft" {
				found = append(found, statement{unit: units.In(token, unit.Kind)})
			}
		default:
			st := subjectOf(tokens[start:i], unit)
			st.sure = st.sure && (isKnown(after) || units.Named(after).Kind != "")
			found = append(found, st)
		}
		start = i + 1
	}
	return found
}

func isKnown(token string) bool { return subjects[token] != nil || slices.Contains(fillers, token) }

// subjectOf reads the tokens before a unit, back to the last clause that it does not understand.
func subjectOf(tokens []string, unit units.Unit) statement {
	st := statement{unit: unit, sure: true}
	for i, token := range slices.Backward(tokens) {
		if isKnown(token) {
			continue
		}
		clause := slices.Index(tokens[i:], ",")
		if clause < 0 {
			return statement{unit: unit}
		}
		tokens = tokens[i+clause:]
		st.sure = slices.ContainsFunc(tokens, func(token string) bool { return subjects[token] != nil || strings.HasPrefix(token, "unit") })
		break
	}
	for _, token := range tokens {
		st.axes = append(st.axes, subjects[token]...)
	}
	// In "gravity survey, units: ft" the subject is not what the unit measures.
	own := map[units.Kind]string{units.Length: "x y z depth topo agl place", units.Angle: "x y lon lat place", units.Time: "t err", units.Gravity: "g err",
		units.Magnetic: "tmi err", units.Fraction: "err"}[unit.Kind]
	st.axes = slices.DeleteFunc(st.axes, func(axis string) bool { return !slices.Contains(strings.Fields(own), axis) })
	return st
}
