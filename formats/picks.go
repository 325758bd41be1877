package formats

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"
)

// A Pick is the time of a first arrival, in metres and seconds.
type Pick struct {
	// Source and Receiver are x, y and z, with z up. In a section y is 0.
	Source, Receiver [3]float64

	// Error is the standard deviation of Time, or 0 if the table has none.
	Time, Error float64
}

// PickOptions adjusts [File.Picks]. The zero value works.
type PickOptions struct {
	// TimeUnit is the unit of the table's times and errors in seconds, such as 1e-3.
	// Zero means the header's, or else seconds if such times are plausible.
	TimeUnit float64
}

var timeUnits = map[string]float64{"s": 1, "ms": 1e-3, "us": 1e-6, "ns": 1e-9}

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

// Picks takes a table, or a pyGIMLi .sgt file, for first arrivals, with a row for each.
// Without a header the columns are sx gx t, sx sz gx gz t or sx sy sz gx gy gz t, and
// then perhaps err. Whether each time is possible is left to the inversion.
func (f *File) Picks(options PickOptions) ([]Pick, error) {
	width, names, err := f.columns()
	unit := options.TimeUnit
	switch {
	case err != nil:
		return nil, err
	case !(unit >= 0) || math.IsInf(unit, 0):
		return nil, errors.New("the unit of time must be 0 or a positive number of seconds")
	case width == 0:
		return nil, fmt.Errorf("it is not a table of picks, with columns such as %s", pickLayouts[5])
	case names == nil && pickLayouts[width] == "":
		return nil, fmt.Errorf("it has %d columns and no header; expected columns such as %s", width, pickLayouts[5])
	case names == nil:
		names = strings.Fields(pickLayouts[width])
	}
	columns, units, err := findPickColumns(names)
	if err != nil {
		return nil, kindError{err, ErrColumns}
	}
	if unit != 0 && units["t"] != 0 && unit != units["t"] {
		return nil, kindError{fmt.Errorf("a unit of %g s contradicts the column %q", unit, names[columns["t"]]), ErrTimeUnit}
	}
	unit = cmp.Or(unit, units["t"])
	var picks []Pick
	for row := range slices.Chunk(f.Array.Data, width) {
		picks = append(picks, pickFrom(row, columns, cmp.Or(unit, 1), cmp.Or(units["err"], unit, 1)))
	}
	if unit == 0 {
		if err := f.checkSeconds(picks); err != nil {
			return nil, kindError{err, ErrTimeUnit}
		}
	}
	return picks, nil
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
			units[role] = timeUnits[match[len(match)-1]]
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

func pickFrom(row []float64, columns map[string]int, timeUnit, errorUnit float64) Pick {
	value := func(role string) float64 {
		if i, found := columns[role]; found {
			return row[i]
		}
		return 0
	}
	point := func(end string) [3]float64 {
		return [3]float64{value(end + "x"), value(end + "y"), value(end+"z") - value(end+"depth")}
	}
	return Pick{Source: point("s"), Receiver: point("g"), Time: timeUnit * value("t"), Error: errorUnit * value("err")}
}

// checkSeconds refuses times that make most picks slower than any ground. They
// may be in a smaller unit, or the distances in a larger one, so it does not guess.
func (f *File) checkSeconds(picks []Pick) error {
	const slowestGround = 30 // m/s
	first, slow := math.MaxInt, 0
	for i, p := range picks {
		if p.offset() > 0 && p.offset() < slowestGround*p.Time {
			first, slow = min(first, i), slow+1
		}
	}
	if 2*slow <= len(picks) {
		return nil
	}
	p := picks[first]
	return fmt.Errorf("%s: %g s over %.4g m is only %.3g m/s, and most picks are as slow", f.RowName(first), p.Time, p.offset(), p.offset()/p.Time)
}

func (p Pick) offset() float64 { return floats.Distance(p.Source[:], p.Receiver[:], 2) }
