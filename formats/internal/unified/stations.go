package unified

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/cauchy/cauchy/formats/internal/units"
)

// axisNames has the axis that each name of a station's column stands for.
var axisNames = map[string]string{
	"x": "x", "distance": "x", "east": "x", "easting": "x", "lon": "lon", "long": "lon", "longitude": "lon",
	"y": "y", "north": "north", "northing": "north", "lat": "lat", "latitude": "lat",
	"z": "z", "h": "z", "elev": "z", "elevation": "z", "height": "z", "alt": "z", "altitude": "z", "topo": "z", "topography": "z",
	"depth": "depth",
}

// An axis is a column of the stations.
type axis struct {
	name, suffix string
	values       []float64
	wasY         bool // It is z, but the file calls it y.
}

func (a *axis) isZero() bool {
	return a == nil || !slices.ContainsFunc(a.values, func(v float64) bool { return v != 0 })
}

// label returns the axis's name at one end of a ray, and its unit. What follows the name
// in the file stays with it unless it is plainly a unit.
func (a *axis) label(end string) (name, unit string) {
	if units.Is(a.suffix) {
		return end + a.name, strings.TrimLeft(a.suffix, "/_")
	}
	return end + a.name + a.suffix, ""
}

// locate returns the stations' axes. Columns that it does not know come last, if all are
// wanted or if they may be the missing heights.
func locate(s section, all bool) ([]*axis, error) {
	names := s.names
	if names == nil {
		names = []string{"x", "y", "z"}
	}
	for len(names) < s.width {
		names = append(names, fmt.Sprint("column ", len(names)+1))
	}
	known := map[string]*axis{}
	var unknown []*axis
	for column, name := range names[:s.width] {
		a := &axis{name: axisNames[stem(name)], suffix: suffix(name)}
		isKnown := a.name != "" && known[a.name] == nil
		for _, row := range s.rows {
			v, err := row.number(column)
			if err != nil && isKnown {
				return nil, err
			} else if err != nil {
				v = math.NaN()
			}
			a.values = append(a.values, v)
		}
		if isKnown {
			known[a.name] = a
		} else {
			a.name, a.suffix = " "+name, ""
			unknown = append(unknown, a)
		}
	}
	// pyGIMLi keeps a section's heights in y or in z, and zeros in the other.
	switch y := known["y"]; {
	case y != nil && known["z"].isZero() && known["depth"].isZero():
		y.name, y.wasY, known["z"], known["y"], known["depth"] = "z", true, y, nil, nil
	case y != nil && slices.Min(y.values) == slices.Max(y.values):
		known["y"] = nil
	}
	level := known["z"] == nil && known["depth"] == nil
	if level && unknown == nil {
		known["z"] = &axis{name: "z", values: make([]float64, len(s.rows))}
	}
	var axes []*axis
	for _, name := range []string{"x", "lon", "y", "north", "lat", "z", "depth"} {
		if known[name] != nil {
			axes = append(axes, known[name])
		}
	}
	if all || level {
		axes = append(axes, unknown...)
	}
	return axes, nil
}
