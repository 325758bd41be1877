package formats

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/cauchy/cauchy/formats/internal/units"
)

// A Pick is the time of a first arrival, in metres and seconds.
type Pick struct {
	// Source and Receiver are x, y and z, with z up. In a section y is 0.
	Source, Receiver [3]float64

	// Error is the standard deviation of Time, or 0 if the table has none. Both are 0
	// for a trace that was not picked.
	Time, Error float64
}

// PickOptions adjusts [File.Arrivals] and [File.Picks]. The zero value works.
type PickOptions struct {
	// TimeUnit is the unit of the table's times and errors in seconds, such as 1e-3.
	// Zero means the header's, or else seconds if such times are plausible.
	TimeUnit float64

	// Columns, unless empty, has a role for each column of numbers, with commas between:
	// s for the source or g for the geophone before x, y, z, depth, lon or lat; t; err;
	// valid; or - to skip it. A unit after a colon, as in sx:ft, overrides the file's.
	Columns string
}

// Arrivals are the picks of a table, one for each row, and how they were read.
type Arrivals struct {
	Picks []Pick

	// Columns has the role that each column was given, as in [PickOptions].
	Columns []string

	Reading
}

// Picks returns just the picks of [File.Arrivals].
func (f *File) Picks(options PickOptions) ([]Pick, error) {
	a, err := f.Arrivals(options)
	if err != nil {
		return nil, err
	}
	return a.Picks, nil
}

// Arrivals takes a table, or a pyGIMLi .sgt file, for first arrivals, with a row for each.
// Without a header the columns are sx gx t, sx sz gx gz t or sx sy sz gx gy gz t, and
// then perhaps err. Units are converted, and longitude and latitude projected. Whether
// each time is possible is left to the inversion.
func (f *File) Arrivals(options PickOptions) (*Arrivals, error) {
	s, err := f.survey()
	switch {
	case err != nil:
		return nil, err
	case !(options.TimeUnit >= 0) || math.IsInf(options.TimeUnit, 0):
		return nil, errors.New("the unit of time must be 0 or a positive number of seconds")
	case len(s.columns) == 0:
		return nil, fmt.Errorf("it is not a table of picks, with columns such as %s", pickLayouts[5])
	}
	if err := s.findPickRoles(options.Columns, f.Format == "sgt"); err != nil {
		return nil, kindError{err, ErrColumns}
	}
	if err := s.measurePicks(options.TimeUnit); err != nil {
		return nil, err
	}
	s.orientDepths(f.Format == "sgt")
	picks := s.picks()
	if slow := firstOfTooSlow(picks); slow >= 0 {
		if err := s.explainSlow(picks[slow], slow); err != nil {
			return nil, err
		}
	}
	s.noteSkipped()
	return &Arrivals{Picks: picks, Columns: s.roles(), Reading: s.Reading}, nil
}

// measurePicks brings the columns to metres and seconds.
func (s *survey) measurePicks(timeUnit float64) error {
	for _, c := range s.used() {
		if err := s.checkPresent(c, math.Inf(1)); err != nil && c.role != "t" && c.role != "err" {
			return err
		}
	}
	s.zeroUnpicked()
	t := s.column("t")
	if timeUnit != 0 {
		t.kind = units.Time
		if err := t.findUnit(); err == nil && t.unit.Kind != "" && t.unit.Factor != timeUnit {
			return kindError{fmt.Errorf("a unit of %g s contradicts the column %q", timeUnit, strings.TrimSpace(cmp.Or(t.name, "t")+" "+cmp.Or(t.given, t.below))), ErrTimeUnit}
		}
		t.unit = units.Seconds(timeUnit)
	}
	if err := s.findUnits(units.Time); err != nil {
		return err
	}
	if err := s.checkPickRoles(); err != nil {
		return kindError{err, ErrColumns}
	}
	s.convert(t)
	s.settleSecondAxis()
	return s.place()
}

// unpickedMarks are the times that picking programs write for a trace without a pick.
var unpickedMarks = []float64{0, -1, -9, -99, -999, -999.25, -999.99, -9999, -99999}

// zeroUnpicked gives a time and an error of 0 to every trace that is marked as not picked.
func (s *survey) zeroUnpicked() {
	t, errs, valid := s.values("t"), s.values("err"), s.values("valid")
	for i, v := range t {
		unpicked := math.IsNaN(v) || slices.Contains(unpickedMarks, v) || valid != nil && valid[i] == 0
		if unpicked {
			t[i] = 0
		}
		if errs != nil && (unpicked || math.IsNaN(errs[i])) {
			errs[i] = 0
		}
	}
}

// settleSecondAxis takes y for the height where there are only two axes, as pyGIMLi
// does, unless its name or its size makes it a northing.
func (s *survey) settleSecondAxis() {
	const highestGround = 11000 // m, up or down
	second := s.column("sy", "sz")
	if second == nil || s.rolesGiven || s.has("slon", "sdepth") || s.has("sy") && s.has("sz") || strings.Contains(strings.ToLower(second.name), "north") {
		return
	}
	v := s.along(second.axis())
	if least := max(slices.Min(v), -slices.Max(v)); least > highestGround && slices.Min(s.along("x")) > highestGround {
		s.recast("sy", "sz")
		s.recast("gy", "gz")
		s.warnf("the second coordinate is over %.0f km, so it was taken for a northing and the ground for level", math.Floor(least/1000))
		return
	}
	s.recast("sz", "sy")
	s.recast("gz", "gy")
}

// orientDepths deals with depths of which none is positive. In a .sgt file they are
// heights, since pyGIMLi counts depth upward.
func (s *survey) orientDepths(upward bool) {
	depths := s.along("depth")
	switch {
	case len(depths) == 0 || s.has("sz") || s.rolesGiven || slices.Max(depths) > 0 || slices.Min(depths) == 0:
	case upward:
		s.recast("sz", "sdepth")
		s.recast("gz", "gdepth")
		s.warnf("no depth is positive, so the depths were taken for heights")
	default:
		s.warnf("no depth is positive, which puts the stations above the datum; if they are heights, call them sz and gz")
	}
}

func (s *survey) picks() []Pick {
	picks := make([]Pick, len(s.values("t")))
	for _, c := range s.used() {
		axis := c.axis()
		for i, v := range c.values {
			p := &picks[i]
			point := &p.Source
			if c.role[0] == 'g' {
				point = &p.Receiver
			}
			switch axis {
			case "x", "lon":
				point[0] = v
			case "y", "lat":
				point[1] = v
			case "z":
				point[2] += v
			case "depth":
				point[2] -= v
			case "t":
				p.Time = v
			case "err":
				p.Error = v
			}
		}
	}
	return picks
}

const slowestGround = 30 // m/s

// firstOfTooSlow returns the first pick that is slower than any ground if most are, or else -1.
func firstOfTooSlow(picks []Pick) int {
	first, slow, picked := len(picks), 0, 0
	for i, p := range picks {
		if p.Time != 0 {
			picked++
		}
		if p.offset() > 0 && p.offset() < slowestGround*p.Time {
			first, slow = min(first, i), slow+1
		}
	}
	if 2*slow <= picked {
		return -1
	}
	return first
}

// explainSlow refuses such picks unless their units are stated. The times may be in a
// smaller unit, or the distances in a larger one, so it does not guess.
func (s *survey) explainSlow(p Pick, row int) error {
	const longestLine = 0.2 // degrees
	if sides, remote := s.extentInDegrees(); remote && slices.Max(sides) < longestLine {
		if err := s.doubtDegrees(sides, true); err != nil {
			return err
		}
	} else if x := s.column("sx"); x != nil && x.unit.Kind == "" && p.offset() < p.Time {
		s.warnf("%s is slower than 1 m/s; if the positions are degrees or kilometres, give them that unit", s.row(row))
	}
	if s.column("t").unit.Kind != "" {
		return nil
	}
	return kindError{fmt.Errorf("%s: %g s over %.4g m is only %.3g m/s, and most picks are as slow", s.row(row), p.Time, p.offset(), p.offset()/p.Time), ErrTimeUnit}
}

func (p Pick) offset() float64 { return floats.Distance(p.Source[:], p.Receiver[:], 2) }
