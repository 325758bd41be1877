package formats

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/cauchy/cauchy/formats/internal/units"
)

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
	// Columns has a role for each column of numbers: "x" and "y" or "lon" and "lat", "z",
	// "g" for the reading, "err" for its error, or "-" to skip it. A unit after a colon,
	// as in "x:ft", overrides the file's. If nil, the header's names tell the roles, or
	// failing those the order: x g, x z g, x y g or x y z g.
	Columns []string
}

// Stations takes a table, or a UBC observation file, for a gravity survey, with a row
// for each station. Units are converted, and longitude and latitude projected.
func (f *File) Stations(options StationOptions) (*Stations, error) {
	s, err := f.survey()
	switch {
	case err != nil:
		return nil, err
	case len(s.columns) < 2:
		return nil, errors.New("it is not a table with a row for each station: x g, x z g, x y g or x y z g")
	case options.Columns == nil:
		err = s.findStationRoles()
	case !s.giveRoles(options.Columns) || !s.areStations():
		err = fmt.Errorf("each of the %d columns of numbers needs one of x, y, lon, lat, z, g, err or -, with g, either x or lon and lat, and no repeats", len(s.columns))
	}
	if err != nil {
		return nil, kindError{err, ErrColumns}
	}
	if err := s.measureStations(); err != nil {
		return nil, err
	}
	s.noteSkipped()
	return &Stations{X: s.values("x", "lon"), Y: s.values("y", "lat"), Z: s.values("z"), Values: s.values("g"), Errors: s.values("err"),
		Columns: s.roles(), Reading: s.Reading}, nil
}

// measureStations brings the columns to metres and mGal.
func (s *survey) measureStations() error {
	for _, c := range s.used() {
		if err := s.checkPresent(c, 1e9); err != nil && c.role != "err" {
			return err
		}
	}
	if err := s.findUnits(units.Gravity); err != nil {
		return err
	}
	if !s.areStations() {
		return kindError{errors.New("degrees can only be projected as both longitude and latitude"), ErrColumns}
	}
	s.convert(s.column("g"))
	s.fillErrors()
	if err := s.checkStationsInMetres(); err != nil {
		return err
	}
	return s.place()
}

// checkStationsInMetres doubts coordinates that could be degrees and would make too small
// a survey as metres. Microgravity has its stations about a metre apart or more, on a
// taped grid.
func (s *survey) checkStationsInMetres() error {
	const leastWidth, leastSpacing, leastUntapedWidth = 1, 0.75, 30 // m
	sides, remote := s.extentInDegrees()
	if sides == nil {
		return nil
	}
	width, n := slices.Max(sides), float64(len(s.values("g")))
	spacing := width / (n - 1)
	if len(sides) == 2 {
		spacing = max(spacing, math.Sqrt(sides[0]*sides[1]/n))
	}
	taped := !slices.ContainsFunc(s.values("x"), func(x float64) bool { return math.Abs(math.Remainder(x, 0.05)) > 1e-9 })
	if width < leastWidth || spacing < leastSpacing || width < leastUntapedWidth && !taped {
		return s.doubtDegrees(sides, width < leastWidth && remote)
	}
	return nil
}

// fillErrors gives the stations without an error the median of the others.
func (s *survey) fillErrors() {
	c := s.column("err")
	if c == nil {
		return
	}
	isMissing := func(v float64) bool { return !(v > 0 && v < 1e9) }
	stated := slices.DeleteFunc(slices.Clone(c.values), isMissing)
	switch {
	case len(stated) == len(c.values):
	case len(stated) == 0 || slices.ContainsFunc(c.values, func(v float64) bool { return v < 0 }) && 4*len(stated) < 3*len(c.values):
		c.role, c.known = skip, true
		s.warnf("the errors were skipped, since %d of the %d are not positive", len(c.values)-len(stated), len(c.values))
	default:
		slices.Sort(stated)
		median := stated[len(stated)/2]
		s.warnf("the error is missing or not positive at %d of the stations, first on %s; they were given the median, %.3g mGal",
			len(c.values)-len(stated), s.row(slices.IndexFunc(c.values, isMissing)), median)
		for i, v := range c.values {
			if isMissing(v) {
				c.values[i] = median
			}
		}
	}
}
