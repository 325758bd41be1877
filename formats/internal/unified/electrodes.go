package unified

import (
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"

	"github.com/cauchy/cauchy/formats/internal/dc"
	"github.com/cauchy/cauchy/formats/internal/text"
	"github.com/cauchy/cauchy/formats/internal/units"
)

// coordinates returns a section's axes by name, in metres, with depths as heights.
func coordinates(s *dc.Survey, places section) (map[string]*axis, error) {
	axes, err := locate(places, false)
	if err != nil {
		return nil, err
	}
	byName := map[string]*axis{}
	for _, a := range axes {
		if a.name == "lon" || a.name == "lat" {
			return nil, text.At(places.line, errors.New("longitude and latitude are not supported; give the positions in metres"))
		}
		if strings.HasPrefix(a.name, " ") {
			return nil, text.At(places.line, fmt.Errorf("the column %q is not understood; the positions may be x, y, z, h and depth", a.name[1:]))
		}
		switch unit := units.In(a.suffix, units.Length); {
		case a.suffix != "" && unit.Kind != units.Length:
			return nil, text.At(places.line, fmt.Errorf("%q after %s is not a unit of length", a.suffix, a.name))
		case a.suffix != "" && unit.Factor != 1:
			s.Converted = append(s.Converted, a.name+" from "+unit.Name)
			for i := range a.values {
				a.values[i] *= unit.Factor
			}
		}
		byName[strings.Replace(a.name, "north", "y", 1)] = a
	}
	if byName["x"] == nil {
		return nil, text.At(places.line, errors.New("the positions have no x"))
	}
	if x, z := byName["x"], byName["z"]; !z.isZero() && z.suffix == "" && x.suffix != "" && units.In(x.suffix, units.Length).Factor != 1 {
		s.Warnf("the elevations have no unit and were taken for metres, unlike x")
	}
	if byName["z"] == nil {
		byName["z"] = &axis{values: make([]float64, len(places.rows))}
	}
	if depth := byName["depth"]; depth != nil {
		for i, d := range depth.values {
			byName["z"].values[i] -= math.Abs(d) // pyGIMLi counts depth upward, and others down
		}
	}
	return byName, nil
}

func zip(x, z []float64) []dc.Point {
	points := make([]dc.Point, len(x))
	for i := range points {
		points[i] = dc.Point{x[i], z[i]}
	}
	return points
}

// placeElectrodes returns the index in s.Electrodes of each electrode's number, which is
// dc.Remote for 0 and for one listed at infinity, and whether they were given on a map.
func placeElectrodes(s *dc.Survey, places section) (index []int, onMap bool, err error) {
	const highestGround = 11000 // m
	axes, err := coordinates(s, places)
	if err != nil {
		return nil, false, err
	}
	index = []int{dc.Remote}
	var x, y, z []float64
	for i, v := range axes["x"].values {
		if dc.IsRemoteMark(v) {
			index = append(index, dc.Remote)
			continue
		}
		index, x, z = append(index, len(x)), append(x, v), append(z, axes["z"].values[i])
		if axes["y"] != nil {
			y = append(y, axes["y"].values[i])
		}
	}
	if x == nil {
		return nil, false, text.At(places.line, errors.New("every electrode is at infinity"))
	}
	// A y that stands alone is the height, unless no ground is as high or it would put boreholes in the air.
	if axes["z"].wasY && (slices.Min(z) > highestGround || slices.Min(z) >= 0 && dc.HasBoreholes(zip(x, z))) {
		y, z = z, make([]float64, len(x))
	}
	if y != nil {
		if x, err = s.AlongLine(x, y); err != nil {
			return nil, false, text.At(places.line, err)
		}
		s.Converted = append(s.Converted, "x and y to the distance along the line")
	}
	s.Electrodes = zip(x, z)
	return index, y != nil, nil
}

// topography reads the list that may follow the readings.
func (r *reader) topography(s *dc.Survey, readings section, onMap bool) error {
	head, err := r.next()
	switch {
	case errors.Is(err, io.EOF):
		return nil
	case err != nil:
		return err
	case len(head.fields) > 1:
		return text.At(head.line, fmt.Errorf("more readings follow the %d that line %d announces", len(readings.rows), readings.line))
	case head.fields[0] == "0":
		return nil
	}
	list, err := r.sectionUnder(head, "points of topography")
	if err != nil {
		return err
	}
	if extra, err := r.next(); err == nil && len(extra.fields) > 1 {
		return text.At(extra.line, fmt.Errorf("more points follow the %d that line %d announces", len(list.rows), list.line))
	}
	axes, err := coordinates(s, list)
	if err != nil {
		return err
	}
	if onMap || axes["y"] != nil {
		s.Warnf("the topography on line %d was left out, since it or the electrodes are on a map", list.line)
		return nil
	}
	// Electrodes without heights have the positions that were read off the tape.
	taped := dc.IsLevel(s.Electrodes) && s.Electrodes[0][1] == 0
	ground, err := dc.NewProfile(zip(axes["x"].values, axes["z"].values), taped)
	if err != nil {
		return text.At(list.line, err)
	}
	if taped {
		s.Drape(ground, true, 0)
		s.Warnf("the electrodes have no heights, so their positions and those of the topography were taken to be along the ground")
	} else {
		s.AddSurface(ground)
	}
	return nil
}
