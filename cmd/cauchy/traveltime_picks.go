package main

import (
	"cmp"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/cauchy/cauchy/operators/geo"
	"github.com/cauchy/cauchy/recon/traveltime"
)

var timeUnits = choices[float64]{{"s", 1}, {"ms", 1e-3}, {"us", 1e-6}, {"ns", 1e-9}}

// pickLayouts are the columns of a table without a header, by their number.
var pickLayouts = map[int]string{
	3: "sx gx t", 4: "sx gx t err",
	5: "sx sz gx gz t", 6: "sx sz gx gz t err",
	7: "sx sy sz gx gy gz t", 8: "sx sy sz gx gy gz t err",
}

// pickColumns recognises names in lower case, without punctuation. A time's unit is the first group.
var pickColumns = func() map[string]*regexp.Regexp {
	const unit = "(s|ms|us|ns)?(?:ec|econds)?$"
	columns := map[string]*regexp.Regexp{
		"t":   regexp.MustCompile("^(?:t|tt|time|traveltime|pick|firstbreak|arrival)" + unit),
		"err": regexp.MustCompile("^(?:t|time)?(?:err|error|sigma|std|uncertainty)" + unit),
	}
	for end, words := range map[string]string{"s": "s|src|source|shot|t|tx|1", "g": "g|r|rx|rec|rcv|receiver|geophone|2"} {
		for axis, names := range map[string]string{"x": "x", "y": "y", "z": "z|elev|elevation", "depth": "depth"} {
			columns[end+axis] = regexp.MustCompile(fmt.Sprintf("^(?:(?:%s)(?:%s)|(?:%[2]s)(?:%[1]s))m?$", words, names))
		}
	}
	return columns
}()

// A pickTable is the picks of a file, and the line of each if it is text.
type pickTable struct {
	path  string
	picks []traveltime.Pick
	lines []int
}

func (t pickTable) fault(row int, reason string) error {
	if t.lines == nil {
		return fmt.Errorf("%s: row %d: %s", t.path, row+1, reason)
	}
	return fmt.Errorf("%s: line %d: %s", t.path, t.lines[row], reason)
}

// readPicks reads picks whose times are in the given unit, or if that is 0 in the header's.
func readPicks(path string, unit float64) (pickTable, error) {
	t := pickTable{path: path}
	file, err := limits.Read(path)
	if err != nil {
		return t, err
	}
	if file.Array == nil || len(file.Array.Shape) != 2 || file.Picture != nil || file.Seismic != nil {
		return t, fmt.Errorf("%s is not a table of picks, with columns such as %s", path, pickLayouts[5])
	}
	width := file.Array.Shape[1]
	names := strings.Fields(pickLayouts[width])
	if file.Table != nil {
		if t.lines = file.Table.Lines; file.Table.Names != nil {
			names = file.Table.Names
		}
	}
	if len(names) == 0 {
		return t, fmt.Errorf("%s has %d columns and no header; expected columns such as %s", path, width, pickLayouts[5])
	}
	columns, units, err := findPickColumns(names)
	if err != nil {
		return t, fmt.Errorf("%s: %w", path, err)
	}
	if unit != 0 && units["t"] != 0 && unit != units["t"] {
		return t, fmt.Errorf("%s: --time-unit contradicts the column %q", path, names[columns["t"]])
	}
	unit = cmp.Or(unit, units["t"])
	for row := range slices.Chunk(file.Array.Data, width) {
		t.picks = append(t.picks, pickFrom(row, columns, cmp.Or(unit, 1), cmp.Or(units["err"], unit, 1)))
	}
	if unit == 0 {
		return t, t.checkSeconds()
	}
	return t, nil
}

// findPickColumns returns the place of each column that it knows, and the units that the names give.
func findPickColumns(names []string) (columns map[string]int, units map[string]float64, err error) {
	columns, units = map[string]int{}, map[string]float64{}
	plain := strings.NewReplacer(" ", "", "_", "", "-", "", ".", "", "/", "", "(", "", ")", "", "[", "", "]", "", "µ", "u", "μ", "u", "milli", "m")
	for i, name := range names {
		for role, pattern := range pickColumns {
			match := pattern.FindStringSubmatch(plain.Replace(strings.ToLower(name)))
			if match == nil {
				continue
			}
			if other, seen := columns[role]; seen {
				return nil, nil, fmt.Errorf("the columns %q and %q both mean %s", names[other], name, role)
			}
			columns[role] = i
			if unit, err := timeUnits.find(match[len(match)-1]); err == nil {
				units[role] = unit.value
			}
		}
	}
	has := func(role string) bool { _, found := columns[role]; return found }
	needed := []string{"sx", "gx", "t"}
	for _, axis := range []string{"y", "z", "depth"} {
		if has("s"+axis) != has("g"+axis) && axis != "depth" || axis == "depth" && has("sdepth") != has("gdepth") && !has("sz") {
			needed = append(needed, "s"+axis, "g"+axis)
		}
	}
	for _, role := range needed {
		if !has(role) {
			return nil, nil, fmt.Errorf("no column is %s among %s; a table of picks has positions and times, named as in %s",
				role, strings.Join(names, ", "), pickLayouts[6])
		}
	}
	if has("sy") && !has("sz") && !has("sdepth") { // With two axes, the second is the height.
		columns["sz"], columns["gz"] = columns["sy"], columns["gy"]
		delete(columns, "sy")
		delete(columns, "gy")
	}
	return columns, units, nil
}

func pickFrom(row []float64, columns map[string]int, timeUnit, errorUnit float64) traveltime.Pick {
	value := func(role string) float64 {
		if i, found := columns[role]; found {
			return row[i]
		}
		return 0
	}
	point := func(end string) geo.RayPoint {
		return geo.RayPoint{X: value(end + "x"), Y: value(end + "y"), Z: value(end+"z") - value(end+"depth")}
	}
	return traveltime.Pick{Source: point("s"), Receiver: point("g"), Time: timeUnit * value("t"), Error: errorUnit * value("err")}
}

// checkSeconds refuses times that make most picks slower than any ground. They
// may be in a smaller unit, or the distances in a larger one, so it does not guess.
func (t pickTable) checkSeconds() error {
	const slowestGround = 30 // m/s
	first, slow := math.MaxInt, 0
	for i, p := range t.picks {
		if p.Offset() > 0 && p.Offset() < slowestGround*p.Time {
			first, slow = min(first, i), slow+1
		}
	}
	if 2*slow <= len(t.picks) {
		return nil
	}
	p := t.picks[first]
	return t.fault(first, fmt.Sprintf("%g s over %.4g m is only %.3g m/s, and most picks are as slow; "+
		"if the times are in milliseconds, add --time-unit ms (or us, ns, or s to keep them)", p.Time, p.Offset(), p.Offset()/p.Time))
}
