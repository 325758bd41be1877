package main

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"unicode"

	"github.com/cauchy/cauchy/formats"
	"github.com/cauchy/cauchy/recon/gravity"
)

// gravityWords are the words of a header that tell a column's role.
var gravityWords = map[string][]string{
	"x":       {"x", "east", "easting", "xcoord", "utmx", "utme", "distance", "dist", "position", "pos", "offset", "chainage"},
	"y":       {"y", "north", "northing", "ycoord", "utmy", "utmn"},
	"z":       {"z", "zcoord", "h", "elevation", "elev", "height", "altitude", "alt", "topo", "topography"},
	"g":       {"g", "gz", "dg", "δg", "gravity", "grav", "anomaly", "bouguer", "ba", "cba", "observed", "mgal", "ugal", "µgal", "μgal", "microgal"},
	"degrees": {"lon", "long", "longitude", "lat", "latitude"},
	"-":       {"error", "err", "sigma", "std", "sd", "uncertainty", "correction", "predicted", "regional"},
}

// gravityUnits convert to metres and mGal.
var gravityUnits = map[string]float64{
	"km": 1000, "ft": 0.3048, "feet": 0.3048,
	"ugal": 1e-3, "µgal": 1e-3, "μgal": 1e-3, "microgal": 1e-3,
	"gu": 0.1, "um": 0.1, "µm": 0.1, "μm": 0.1, // as in µm/s²
}

// A gravityTable is a survey as it was read.
type gravityTable struct {
	gravity.Survey
	layout string // as --columns spells it
	lines  []int  // nil unless the file is text
}

func readGravityTable(path, columns string) (*gravityTable, error) {
	file, err := limits.Read(path)
	if err != nil {
		return nil, err
	}
	if file.Array == nil || len(file.Array.Shape) != 2 || file.Array.Shape[1] < 2 || len(file.Array.Data) == 0 {
		return nil, fmt.Errorf("%s is not a table with a row for each station: x g, x z g, x y g or x y z g", path)
	}
	t := &gravityTable{}
	var names []string
	if file.Table != nil {
		names, t.lines = file.Table.Names, file.Table.Lines
	}
	values := make([][]float64, file.Array.Shape[1])
	for i, v := range file.Array.Data {
		values[i%len(values)] = append(values[i%len(values)], v)
	}
	roles := strings.Split(strings.ToLower(strings.ReplaceAll(columns, " ", "")), ",")
	if columns == "" {
		if roles, err = gravityRoles(names, values); err != nil {
			return nil, fmt.Errorf("%s: %w; say which is which, as in --columns x,y,-,g", path, err)
		}
	} else if len(roles) != len(values) || !validGravityRoles(roles) {
		return nil, wrongCallf("--columns needs one of x, y, z, g or - for each of the %d columns of numbers in %s, with x and g and no repeats", len(values), path)
	}
	t.layout = strings.Join(roles, ",")
	for c, role := range roles {
		target := map[string]*[]float64{"x": &t.X, "y": &t.Y, "z": &t.Z, "g": &t.Anomaly}[role]
		if target == nil {
			continue
		}
		unit := 1.0
		if names != nil {
			for _, word := range headerWords(names[c]) {
				unit = cmp.Or(gravityUnits[word], unit)
			}
		}
		for i, v := range values[c] {
			if !(math.Abs(v) < 1e9) {
				return nil, fmt.Errorf("%s: %s: %s is missing or out of range (%v)", path, t.row(i), role, v)
			}
			*target = append(*target, unit*v)
		}
	}
	return t, nil
}

func (t *gravityTable) row(i int) string {
	if t.lines == nil {
		return fmt.Sprint("row ", i+1)
	}
	return fmt.Sprint("line ", t.lines[i])
}

func headerWords(name string) []string {
	return strings.FieldsFunc(strings.ToLower(name), func(r rune) bool { return !unicode.IsLetter(r) })
}

// gravityRoles goes by the header's names, or if they say too little by the columns' order.
func gravityRoles(names []string, values [][]float64) ([]string, error) {
	roles := slices.Repeat([]string{"?"}, len(values))
	for c, name := range names {
		for _, role := range []string{"-", "degrees", "g", "z", "y", "x"} {
			if slices.ContainsFunc(headerWords(name), func(word string) bool { return slices.Contains(gravityWords[role], word) }) {
				roles[c] = role
				break
			}
		}
	}
	if slices.Contains(roles, "degrees") && !slices.Contains(roles, "x") {
		return nil, errors.New("longitude and latitude must be projected to metres first")
	}
	named := slices.Clone(roles)
	for c, role := range named {
		if role == "?" || role == "degrees" {
			named[c] = "-"
		}
	}
	if validGravityRoles(named) {
		return named, nil
	}
	usual := map[int][]string{2: {"x", "g"}, 3: {"x", "z", "g"}, 4: {"x", "y", "z", "g"}}[len(values)]
	if len(values) == 3 && roles[1] != "z" {
		switch slope := meanSlope(values[0], values[1]); {
		case roles[1] == "y" || slope > 2:
			usual[1] = "y"
		case slope > 0.5:
			return nil, errors.New("the second column could be y or a steep z")
		}
	}
	for c, role := range roles {
		if usual == nil || role != "?" && role != usual[c] {
			return nil, fmt.Errorf("cannot tell x and g among the %d columns %s", len(values), strings.TrimSpace("of numbers "+strings.Join(names, ", ")))
		}
	}
	return usual, nil
}

func validGravityRoles(roles []string) bool {
	used := slices.DeleteFunc(slices.Sorted(slices.Values(roles)), func(role string) bool { return role == "-" })
	return slices.Contains([]string{"g,x", "g,x,z", "g,x,y", "g,x,y,z"}, strings.Join(used, ","))
}

// meanSlope is how far v moves for each step along x: little for the ground
// under a profile, and much for the y of stations that cover an area.
func meanSlope(x, v []float64) float64 {
	points := make([][]float64, len(x))
	for i := range points {
		points[i] = []float64{x[i], v[i]}
	}
	slices.SortFunc(points, slices.Compare)
	travel := 0.0
	for i, p := range points[1:] {
		travel += math.Abs(p[1] - points[i][1])
	}
	return travel / (slices.Max(x) - slices.Min(x))
}

// conflict names the first repeat of a station that noise cannot explain, if there is one.
func (t *gravityTable) conflict(noise float64) string {
	first := map[[2]float64]int{}
	for i, g := range t.Anomaly {
		place := [2]float64{t.X[i]}
		if t.Y != nil {
			place[1] = t.Y[i]
		}
		if j, repeated := first[place]; !repeated {
			first[place] = i
		} else if math.Abs(g-t.Anomaly[j]) > 6*noise {
			return fmt.Sprintf("%s repeats the station of %s with %.6g mGal, not %.6g; both were fitted", t.row(i), t.row(j), g, t.Anomaly[j])
		}
	}
	return ""
}

// writeGravityTable writes a survey, and beside it any result's fit.
func writeGravityTable(path string, s gravity.Survey, res *gravity.Result) error {
	columns := choices[[]float64]{{"x", s.X}, {"y", s.Y}, {"z", s.Z}, {"g", s.Anomaly}}
	if res != nil {
		columns = append(columns, choices[[]float64]{{"predicted", res.Predicted}, {"regional", res.Regional}}...)
	}
	columns = slices.DeleteFunc(columns, func(c choice[[]float64]) bool { return c.value == nil })
	array := &formats.Array{Shape: []int{len(s.X), len(columns)}}
	for i := range s.X {
		for _, c := range columns {
			array.Data = append(array.Data, c.value[i])
		}
	}
	return formats.Write(path, &formats.File{Array: array, Table: &formats.Table{Names: columns.names()}})
}
