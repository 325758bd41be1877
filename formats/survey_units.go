package formats

import (
	"cmp"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/cauchy/cauchy/formats/internal/units"
)

// qualifiers are words of a column's name that say nothing of its unit.
var qualifiers = strings.Fields(`a above absolute amsl anom asl coord coordinate coordinates complete corr corrected data datum dec decimal
	dev deviation e ellipsoid ellipsoidal etrs final first free air faa gps grid ground in level line local map measured msl n nad navd ngvd obs observed
	of orthometric profile raw reading reduced rel relative res residual s sea simple sta standard station stn surface total utm val value w wgs zone`)

// besideUnits are further words that a row of units may hold.
var besideUnits = strings.Fields("na none east north west south")

// factored matches a name such as "mGal*100", which may have been multiplied or may need to be.
var factored = regexp.MustCompile(`(?:[*×]|[ (\[]x) ?(?:10|1e)`)

// findUnits gives each column in use the unit that the caller, its name, the row of
// units or a remark states, if any does. The reading is of the given kind.
func (s *survey) findUnits(reading units.Kind) error {
	for _, c := range s.used() {
		c.kind = reading
		switch c.axis() {
		case "x", "y", "z", "depth", "topo", "agl":
			c.kind = units.Length
		case "lon", "lat":
			c.kind = units.Angle
		}
		if c.unit.Kind != "" { // The caller has given it.
			continue
		}
		if err := c.findUnit(); err != nil {
			return kindError{err, ErrColumns}
		}
	}
	if err := s.applyRemarks(); err != nil {
		return kindError{err, ErrColumns}
	}
	for _, c := range s.used() {
		if c.unit.Kind == units.Angle && c.kind == units.Length {
			c.role, c.kind = strings.NewReplacer("x", "lon", "y", "lat").Replace(c.role), units.Angle
		}
		if c.unit.Kind == "" && c.strange != nil {
			s.warnf("%q in the column %q is not understood, and was not taken for a unit", strings.Join(c.strange, " "), c.name)
		}
	}
	for i, cells := range s.labels {
		if cell := cells[0]; units.Is(cell) && len(cell) > 1 {
			s.warnf("the column of words %s holds the unit %q, which was not applied", s.labelName(i), cell)
		}
	}
	return nil
}

func (c *column) findUnit() error {
	if c.given != "" {
		if c.unit = units.In(c.given, c.kind); !c.takes(c.unit) {
			return fmt.Errorf("%q is not a unit of %s for %s", c.given, c.kind, c.role)
		}
		return nil
	}
	named, below := units.In(c.suffix, c.kind), units.In(c.below, c.kind)
	strange := slices.DeleteFunc(strangeWords(units.Words(c.below)), func(word string) bool { return slices.Contains(besideUnits, word) })
	switch {
	case len(strange) > 0 || units.Several(c.below, c.kind) || units.HasQuantity(c.below):
		return fmt.Errorf("the unit %q of the column %q is not known", c.below, c.name)
	case units.Several(c.suffix, c.kind):
		return fmt.Errorf("the column %q names more than one unit", c.name)
	case factored.MatchString(c.name + " " + c.below):
		return fmt.Errorf("the factor in the unit of the column %q could multiply or divide", c.name)
	case named.Kind != "" && below.Kind != "" && named != below:
		return fmt.Errorf("the column %q has the unit %q under it", c.name, c.below)
	}
	if c.unit = cmp.Or(named, below); c.unit.Kind != "" && !c.takes(c.unit) {
		return fmt.Errorf("the column %q is in %s, which is not a unit of %s", c.name, c.unit.Name, c.kind)
	}
	return nil
}

// takes reports whether the column can be in a unit.
func (c *column) takes(u units.Unit) bool {
	return u.Kind == c.kind || u.Kind == units.Angle && c.isHorizontal() || u.Kind == units.Fraction && c.role == "err"
}

// shareUnits gives a column without a unit that of its fellows: y that of x, a receiver
// that of the source, and the error that of the reading.
func (s *survey) shareUnits(reading *column) {
	for _, c := range s.used() {
		for _, other := range s.used() {
			if c.unit.Kind == "" && c.kind == other.kind && c.role != "err" && other.role != "err" && c.isHorizontal() == other.isHorizontal() {
				c.unit = other.unit
			}
		}
	}
	if c := s.column("err"); c != nil {
		c.unit = cmp.Or(c.unit, reading.unit)
	}
}

// convert brings every column to the unit of its kind.
func (s *survey) convert(reading *column) {
	s.shareUnits(reading)
	var along units.Unit
	for _, c := range s.used() {
		if c.isHorizontal() && c.kind == units.Length {
			along = c.unit
		}
		if c.unit.Kind != "" && c.unit.Factor != 1 {
			s.Converted = append(s.Converted, c.role+" from "+c.unit.Name)
			for i := range c.values {
				c.values[i] *= c.unit.Factor
			}
		}
	}
	if c := s.column("err"); c != nil && c.unit.Kind == units.Fraction {
		for i, v := range reading.values {
			c.values[i] *= math.Abs(v)
		}
	}
	for _, c := range s.used() {
		if c.kind != units.Length || c.unit.Kind != "" || along.Kind == "" || along.Factor == 1 {
			continue
		}
		// Heights in metres are usual beside distances in kilometres, and no ground is 9 km high.
		if highest := max(slices.Max(c.values), -slices.Min(c.values)); highest > 0 && (along.Name != "km" || highest < 9) {
			s.warnf("%s has no unit and was taken for metres, though the distances are in %s", c.role, along.Name)
		}
	}
}
