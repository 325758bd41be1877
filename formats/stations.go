package formats

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
)

// Stations are the readings of a gravity or magnetic survey, in metres and mGal or nT.
type Stations struct {
	// Y is nil for a profile. Z is the elevation, or nil if the table has none.
	X, Y, Z []float64
	Values  []float64

	// Ground is the elevation under each station of a magnetic survey, or nil if the table does not tell.
	Ground []float64

	// Field is the inducing field, or nil if the file does not state it.
	Field *InducingField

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

	// Magnetic takes the readings for the total field, in nT. Their role is then "tmi" in
	// place of "g". The role "topo" is the ground's elevation, and "agl" the height above it.
	Magnetic bool
}

// Stations takes a table, or a UBC observation file, for a gravity or magnetic survey,
// with a row for each station. Units are converted, and longitude and latitude projected.
func (f *File) Stations(options StationOptions) (*Stations, error) {
	s, err := f.survey()
	if err != nil {
		return nil, err
	}
	q := gravityQuantity
	if options.Magnetic {
		q = magneticQuantity
	}
	switch s.quantity = q; {
	case f.Field != nil && !options.Magnetic:
		return nil, errors.New("it starts with an inducing field, so its observations are magnetic and not of gravity")
	case len(s.columns) < 2:
		return nil, fmt.Errorf("it is not a table with a row for each station: x %[1]s, x z %[1]s, x y %[1]s or x y z %[1]s", q.role)
	case options.Columns == nil:
		err = s.findStationRoles()
	case !s.giveRoles(options.Columns) || !s.areStations():
		err = fmt.Errorf("each of the %d columns of numbers needs one of x, y, lon, lat, %s, err or -, with %s, either x or lon and lat, and no repeats",
			len(s.columns), strings.Join(slices.Concat([]string{"z"}, q.heights, []string{q.role}), ", "), q.role)
	}
	if err != nil {
		return nil, kindError{err, ErrColumns}
	}
	if err := s.measureStations(); err != nil {
		return nil, err
	}
	s.noteSkipped()
	z, ground := s.heights()
	return &Stations{X: s.values("x", "lon"), Y: s.values("y", "lat"), Z: z, Ground: ground, Values: s.values(q.role), Errors: s.values("err"),
		Field: f.Field, Columns: s.roles(), Reading: s.Reading}, nil
}

// measureStations brings the columns to metres and the unit of the quantity.
func (s *survey) measureStations() error {
	for _, c := range s.used() {
		if err := s.checkPresent(c, 1e9); err != nil && c.role != "err" {
			return err
		}
	}
	if err := s.findUnits(s.quantity.kind); err != nil {
		return err
	}
	if !s.areStations() {
		return kindError{errors.New("degrees can only be projected as both longitude and latitude"), ErrColumns}
	}
	s.convert(s.column(s.quantity.role))
	s.fillErrors()
	if err := s.checkStationsInMetres(); err != nil {
		return err
	}
	return s.place()
}

// checkStationsInMetres doubts coordinates that could be degrees and would make too small
// a survey as metres. The finest surveys are on a taped grid.
func (s *survey) checkStationsInMetres() error {
	const leastWidth, leastUntapedWidth = 1, 30 // m
	sides, remote := s.extentInDegrees()
	if sides == nil {
		return nil
	}
	width, n := slices.Max(sides), float64(len(s.values("x")))
	spacing := width / (n - 1)
	if len(sides) == 2 {
		spacing = max(spacing, math.Sqrt(sides[0]*sides[1]/n))
	}
	taped := !slices.ContainsFunc(s.values("x"), func(x float64) bool { return math.Abs(math.Remainder(x, 0.05)) > 1e-9 })
	if width < leastWidth || spacing < s.quantity.leastSpacing || width < leastUntapedWidth && !taped {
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
		s.warnf("the error is missing or not positive at %d of the stations, first on %s; they were given the median, %.3g %s",
			len(c.values)-len(stated), s.row(slices.IndexFunc(c.values, isMissing)), median, s.quantity.unit)
		for i, v := range c.values {
			if isMissing(v) {
				c.values[i] = median
			}
		}
	}
}
