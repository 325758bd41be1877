package formats

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/cauchy/cauchy/formats/internal/units"
)

// along returns the values of every column on an axis, one column after another.
func (s *survey) along(axis string) []float64 {
	return slices.Concat(s.values(axis), s.values("s"+axis), s.values("g"+axis))
}

// place turns any longitudes and latitudes into metres.
func (s *survey) place() error {
	if !s.has("lon", "slon") {
		return s.checkOneZone()
	}
	for _, c := range s.used() {
		toward := map[string][2]string{"lon": {"east", "west"}, "lat": {"north", "south"}}[c.axis()]
		if c.kind == units.Angle && c.mentions(toward[1]) && !c.mentions(toward[0]) && slices.Min(c.values) >= 0 {
			s.Converted = append(s.Converted, c.role+" from degrees "+toward[1])
			for i := range c.values {
				c.values[i] *= -1
			}
		}
	}
	x, y, rows := s.along("lon"), s.along("lat"), len(s.columns[0].values)
	if err := s.project(x, y, func(i int) string { return s.row(i % rows) }); err != nil {
		return err
	}
	for _, end := range []string{"", "s", "g"} {
		if s.has(end + "lon") {
			s.column(end+"lon").values, x = x[:rows:rows], x[rows:]
			s.column(end+"lat").values, y = y[:rows:rows], y[rows:]
		}
	}
	return nil
}

// mentions reports whether the column's header has a point of the compass, or its initial.
func (c *column) mentions(point string) bool {
	words := units.Words(c.suffix + " " + c.below)
	return slices.Contains(words, point) || slices.Contains(words, point[:1])
}

// checkOneZone refuses UTM coordinates of several zones, which do not lie in one plane.
func (s *survey) checkOneZone() error {
	const leastEasting = 1e5
	if x := s.along("x"); slices.Min(x) < leastEasting || s.rolesGiven {
		return nil
	}
	zones := map[string][]string{}
	for _, c := range s.columns {
		if c.role == skip && slices.Contains(units.Words(c.name), "zone") {
			zones[c.name] = strings.Fields(strings.Trim(fmt.Sprint(c.values), "[]"))
		}
	}
	for i, name := range s.labelNames {
		if i < len(s.labels) && slices.Contains(units.Words(name), "zone") {
			zones[name] = s.labels[i]
		}
	}
	number := func(zone string) string {
		return strings.TrimFunc(zone, func(r rune) bool { return r < '0' || r > '9' })
	}
	for _, cells := range zones {
		if i := slices.IndexFunc(cells, func(zone string) bool { return number(zone) != number(cells[0]) }); i >= 0 {
			return kindError{fmt.Errorf("%s is in zone %s and %s in zone %s; give all in one UTM zone, or as longitude and latitude",
				s.row(0), cells[0], s.row(i), cells[i]), ErrColumns}
		}
	}
	return nil
}

// extentInDegrees returns the sides of the box around the survey, one for a profile, and
// whether that box is far from the origin. There are no sides if the coordinates have a
// unit, or cannot be degrees in either order.
func (s *survey) extentInDegrees() (sides []float64, remote bool) {
	if c := s.column("x", "sx"); c == nil || c.unit.Kind != "" {
		return nil, false
	}
	var reaches []float64
	for _, axis := range []string{"x", "y"} {
		v := s.along(axis)
		if len(v) == 0 {
			continue
		}
		side := slices.Max(v) - slices.Min(v)
		reaches = append(reaches, max(slices.Max(v), -slices.Min(v)))
		for i, first := 0, v[0]; i < len(v); i++ { // across the date line
			v[i] = math.Remainder(v[i]-first, 360)
		}
		sides = append(sides, min(side, slices.Max(v)-slices.Min(v)))
	}
	if slices.Max(reaches) > 360 || len(reaches) == 2 && slices.Min(reaches) > 90 || slices.Max(sides) == 0 {
		return nil, false
	}
	return sides, slices.Max(reaches) > 3*slices.Max(sides)
}

// doubtDegrees refuses coordinates that are surely degrees, since it cannot tell which
// is the longitude. If the caller has named them, or they may be metres, it warns.
func (s *survey) doubtDegrees(sides []float64, sure bool) error {
	span := fmt.Sprintf("the coordinates look like degrees: as metres they span only %.3g m", slices.Max(sides))
	if sure && !s.rolesGiven {
		return kindError{fmt.Errorf("%s; call them lon and lat, or give them a unit", span), ErrColumns}
	}
	s.warnf("%s, and were taken so; if they are not metres, call them lon and lat or give them a unit", span)
	return nil
}
