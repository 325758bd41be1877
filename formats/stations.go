package formats

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"unicode"
)

// gravityWords are the words of a header that tell a column's role.
var gravityWords = map[string][]string{
	"x":   {"x", "east", "easting", "xcoord", "utmx", "utme", "distance", "dist", "position", "pos", "offset", "chainage"},
	"y":   {"y", "north", "northing", "ycoord", "utmy", "utmn"},
	"z":   {"z", "zcoord", "h", "elevation", "elev", "height", "altitude", "alt", "topo", "topography"},
	"g":   {"g", "gz", "dg", "δg", "gravity", "grav", "anomaly", "bouguer", "ba", "cba", "observed", "mgal", "ugal", "µgal", "μgal", "microgal"},
	"lon": {"lon", "long", "longitude"},
	"lat": {"lat", "latitude"},
	"err": {"error", "err", "sigma", "std", "sd", "uncertainty"},
	"-":   {"correction", "predicted", "regional"},
}

// gravityUnits convert to metres and mGal.
var gravityUnits = map[string]float64{
	"km": 1000, "ft": 0.3048, "feet": 0.3048,
	"ugal": 1e-3, "µgal": 1e-3, "μgal": 1e-3, "microgal": 1e-3,
	"gu": 0.1, "um": 0.1, "µm": 0.1, "μm": 0.1, // as in µm/s²
}

// Stations are the readings of a gravity survey, in metres and mGal.
type Stations struct {
	// Y is nil for a profile. Z is the elevation, or nil if the table has none.
	X, Y, Z []float64
	Values  []float64

	// Errors has the standard deviation of each value, or is nil if the table has none.
	Errors []float64

	// Columns has the role that each column was given, as in [StationOptions].
	Columns []string

	Reading
}

// StationOptions adjusts [File.Stations]. The zero value works.
type StationOptions struct {
	// Columns has a role for each column of numbers: "x", "y", "z", "g" for the
	// reading, or "-" to skip it. If nil, the header's names tell the roles, or
	// failing those the order: x g, x z g, x y g or x y z g.
	Columns []string
}

// Stations takes a table for a gravity survey, with a row for each station. Units
// in the header's names, such as km or µGal, are converted.
func (f *File) Stations(options StationOptions) (*Stations, error) {
	width, names, err := f.columns()
	if err != nil {
		return nil, err
	}
	if width < 2 {
		return nil, errors.New("it is not a table with a row for each station: x g, x z g, x y g or x y z g")
	}
	values := make([][]float64, width)
	for i, v := range f.Array.Data {
		values[i%width] = append(values[i%width], v)
	}
	s := &Stations{Columns: slices.Clone(options.Columns)}
	if s.Columns == nil {
		s.Columns, err = gravityRoles(names, values)
	} else if len(s.Columns) != width || !validGravityRoles(s.Columns) {
		err = fmt.Errorf("each of the %d columns of numbers needs one of x, y, z, g or -, with x and g and no repeats", width)
	}
	if err != nil {
		return nil, kindError{err, ErrColumns}
	}
	for c, role := range s.Columns {
		target := map[string]*[]float64{"x": &s.X, "y": &s.Y, "z": &s.Z, "g": &s.Values, "err": &s.Errors, "lon": &s.X, "lat": &s.Y}[role]
		if target == nil {
			continue
		}
		unit := 1.0
		if names != nil {
			unit = unitOf(names[c])
		}
		for i, v := range values[c] {
			if !(math.Abs(v) < 1e9) {
				return nil, fmt.Errorf("%s: %s is missing or out of range (%v)", f.RowName(i), role, v)
			}
			*target = append(*target, unit*v)
		}
	}
	if slices.Contains(s.Columns, "lon") {
		if err := s.project(s.X, s.Y, f.RowName); err != nil {
			return nil, err
		}
	}
	return s, nil
}

func unitOf(name string) float64 {
	unit := 1.0
	for _, word := range headerWords(name) {
		unit = cmp.Or(gravityUnits[word], unit)
	}
	return unit
}

func headerWords(name string) []string {
	return strings.FieldsFunc(strings.ToLower(name), func(r rune) bool { return !unicode.IsLetter(r) })
}

// gravityRoles goes by the header's names, or if they say too little by the columns' order.
func gravityRoles(names []string, values [][]float64) ([]string, error) {
	roles := slices.Repeat([]string{"?"}, len(values))
	for c, name := range names {
		for _, role := range []string{"-", "err", "lon", "lat", "g", "z", "y", "x"} {
			if slices.ContainsFunc(headerWords(name), func(word string) bool { return slices.Contains(gravityWords[role], word) }) {
				roles[c] = role
				break
			}
		}
	}
	if slices.Contains(roles, "lon") != slices.Contains(roles, "lat") && !slices.Contains(roles, "x") {
		return nil, errors.New("longitude and latitude can only be projected together")
	}
	named := slices.Clone(roles)
	for c, role := range named {
		if role == "?" || (role == "lon" || role == "lat") && slices.Contains(roles, "x") {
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
	used := slices.DeleteFunc(slices.Sorted(slices.Values(roles)), func(role string) bool { return role == "-" || role == "err" })
	return slices.Contains([]string{"g,x", "g,x,z", "g,x,y", "g,x,y,z", "g,lat,lon", "g,lat,lon,z"}, strings.Join(used, ","))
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
