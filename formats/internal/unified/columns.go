package unified

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/cauchy/cauchy/formats/internal/dc"
	"github.com/cauchy/cauchy/formats/internal/text"
	"github.com/cauchy/cauchy/formats/internal/units"
)

var (
	electrodeRoles = []string{"a", "b", "m", "n"}
	quantityRoles  = []string{"r", "rhoa", "k", "u", "i", "err"}

	// unusedColumns are understood, and have no bearing on the resistivity.
	unusedColumns = strings.Fields("ip iperr ma phi phia sp t")
)

// roles has the role that each name of a reading's column stands for.
var roles = map[string]string{
	"a": "a", "c1": "a", "b": "b", "c2": "b", "m": "m", "p1": "m", "n": "n", "p2": "n",
	"r": "r", "z": "r", "rho": "r", "resistance": "r", "rhoa": "rhoa", "ra": "rhoa", "k": "k",
	"u": "u", "v": "u", "voltage": "u", "i": "i", "current": "i",
	"err": "err", "error": "err", "std": "err", "valid": "valid",
}

// An electricalUnit is factor times the SI unit of the role that it is of.
type electricalUnit struct {
	of     string
	factor float64
}

// electricalUnits are spelled as [unitName] gives them.
var electricalUnits = map[string]electricalUnit{
	"": {"", 1}, "percent": {"err", 0.01}, "m": {"k", 1},
	"v": {"u", 1}, "mv": {"u", 1e-3}, "uv": {"u", 1e-6},
	"a": {"i", 1}, "ma": {"i", 1e-3}, "ua": {"i", 1e-6},
	"ohm": {"r", 1}, "ohms": {"r", 1}, "mohm": {"r", 1e-3}, "kohm": {"r", 1e3},
	"ohmm": {"rhoa", 1}, "ohmmeter": {"rhoa", 1}, "ohmmetre": {"rhoa", 1}, "ohmft": {"rhoa", 0.3048}, "ohmcm": {"rhoa", 0.01},
}

func unitName(suffix string) string {
	return strings.ReplaceAll(strings.Join(units.Words(suffix), ""), "ω", "ohm")
}

// unitIn returns a word of a remark that is a unit other than the SI's, or "".
func unitIn(remark string) string {
	for _, word := range units.Words(remark) {
		length := units.Named(word)
		if length.Kind == units.Length && length.Factor != 1 && word != "in" || slices.Contains([]string{"mv", "uv", "ma", "ua", "kohm"}, word) {
			return word
		}
	}
	return ""
}

// roleOf returns a column's role, or "", and what follows its name.
func roleOf(name string) (role, unit string) {
	if rest, ok := strings.CutPrefix(strings.ToLower(name), "rho_a"); ok {
		return "rhoa", rest
	}
	if role = roles[stem(name)]; stem(name) == "rho" && electricalUnits[unitName(suffix(name))].of == "rhoa" {
		role = "rhoa"
	}
	return role, suffix(name)
}

// namesElectrodes tells the header of resistivity readings from a remark.
func namesElectrodes(names []string) bool {
	var found []string
	for _, name := range names {
		if role, _ := roleOf(name); role != "" {
			found = append(found, role)
		}
	}
	return slices.Contains(found, "a") && slices.Contains(found, "m") && (2*len(found) > len(names) || slices.Contains(found, "b") && slices.Contains(found, "n"))
}

type column struct {
	index int
	unit  electricalUnit
}

// columns are those of resistivity readings, by role.
type columns map[string]column

func findColumns(s *dc.Survey, readings section) (columns, error) {
	names := readings.names
	switch {
	case readings.column("s") >= 0 && readings.column("g") >= 0:
		return nil, text.At(readings.line, errors.New("these are travel times, not resistivity readings"))
	case names == nil && (readings.width == 5 || readings.width == 6):
		names = []string{"a", "b", "m", "n", "rhoa", "err"}[:readings.width]
		s.Warnf("the readings' columns have no names, and were taken for %s", strings.Join(names, " "))
	case len(names) != readings.width || !namesElectrodes(names):
		return nil, text.At(readings.rows[0].line, fmt.Errorf("the readings need a comment above them that names their %d columns, such as # a b m n r", readings.width))
	}
	found := columns{}
	for i, name := range names {
		role, after := roleOf(name)
		if role == "" {
			if s.Skipped = append(s.Skipped, name); !slices.Contains(unusedColumns, strings.TrimRight(stem(name), "0123456789")) {
				s.Warnf("the column %q is not understood, and was skipped", name)
			}
			continue
		}
		unit, known := electricalUnits[unitName(after)]
		suits := unit.of == "" || unit.of == role || role == "err" && (unit.of == "r" || unit.of == "rhoa")
		switch _, twice := found[role]; {
		case twice:
			return nil, text.At(readings.line, fmt.Errorf("the columns %q and %q mean the same", names[found[role].index], name))
		case !known || !suits || strings.ContainsAny(strings.TrimPrefix(after, "/1"), "0123456789") || strings.HasPrefix(after, "/10"):
			return nil, text.At(readings.line, fmt.Errorf("the unit of the column %q is not known for %s", name, role))
		case unit.factor != 1:
			s.Converted = append(s.Converted, role+" from "+strings.Trim(after, "/_()[]"))
		}
		found[role] = column{i, unit}
	}
	return found, nil
}
