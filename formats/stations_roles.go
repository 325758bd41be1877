package formats

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/cauchy/cauchy/formats/internal/units"
)

// A quantity is what the stations of a table have measured.
type quantity struct {
	role, unit string // of the reading
	kind       units.Kind
	heights    []string // the roles beside z that say where the ground is

	// words are those of a header that tell a column's role. The first role that fits wins.
	words []roleWords

	leastSpacing float64 // m, of the finest surveys
}

type roleWords struct {
	role  string
	words []string
}

var gravityQuantity = &quantity{role: "g", unit: "mGal", kind: units.Gravity, leastSpacing: 0.75, words: stationWords("",
	roleWords{"g", strings.Fields("g gz dg δg gravity grav anomaly bouguer ba cba observed")},
	roleWords{"z", strings.Fields("topo topography")},
)}

// stationWords puts a quantity's own words among those that all tables share.
func stationWords(skipped string, own ...roleWords) []roleWords {
	return slices.Concat([]roleWords{
		{skip, strings.Fields("correction predicted regional " + skipped)},
		{"err", strings.Fields("error errors err sigma σ std stdev stddev stderr sd uncertainty unc")},
		{"lon", strings.Fields("lon long longitude lng")},
		{"lat", strings.Fields("lat latitude")},
	}, own, []roleWords{
		{"z", strings.Fields("z zcoord h elevation elev height altitude alt")},
		{"y", strings.Fields("y north northing ycoord utmy utmn")},
		{"x", strings.Fields("x east easting xcoord utmx utme distance dist position pos offset chainage")},
	})
}

// rolesOf returns the roles that some words speak of.
func (q *quantity) rolesOf(words ...string) (roles []string) {
	for _, entry := range q.words {
		if slices.ContainsFunc(words, func(word string) bool { return slices.Contains(entry.words, word) }) {
			roles = append(roles, entry.role)
		}
	}
	return roles
}

// stationName splits a name into words, also where a unit is run on, as in "ElevFt".
func (q *quantity) stationName(name string) (words []string, runOn string) {
	for _, word := range units.Words(name) {
		for i := 1; i < len(word) && q.rolesOf(word) == nil && units.Named(word).Kind == ""; i++ {
			if q.rolesOf(word[:i]) != nil && units.Named(word[i:]).Kind != "" && (i < len(word)-1 || word[i] == 'm') {
				word, runOn = word[:i], word[i:]
			}
		}
		words = append(words, word)
	}
	return words, runOn
}

// findStationRoles goes by the header's names, or if they say too little by the columns' order.
func (s *survey) findStationRoles() error {
	s.nameStationColumns()
	if s.quantity == magneticQuantity {
		s.settleMagneticColumns()
	}
	if s.has("x") {
		s.recast(skip, "lon", "lat")
	}
	if s.has("lon") != s.has("lat") {
		return errors.New("longitude and latitude can only be projected together")
	}
	if s.areStations() {
		return nil
	}
	return s.orderStationColumns()
}

func (s *survey) nameStationColumns() {
	q, initials := s.quantity, map[string]*column{}
	var inItsUnits, errs []*column
	for _, c := range s.columns {
		words, runOn := q.stationName(c.name)
		c.suffix += " " + runOn
		c.strange = strangeWords(slices.DeleteFunc(slices.Clone(words), func(word string) bool { return q.rolesOf(word) != nil }))
		switch roles := q.rolesOf(words...); {
		case len(roles) > 1 && roles[0] == "err" && roles[1] != q.role: // the error of a coordinate
			c.known = true
		case len(roles) > 0 && roles[0] == "err":
			errs = append(errs, c)
		case len(roles) > 0:
			c.role, c.known = roles[0], true
		case q.isUnitOf(c):
			inItsUnits = append(inItsUnits, c)
		default:
			initials[strings.Join(slices.DeleteFunc(words, func(word string) bool { return word == "utm" || units.Is(word) }), " ")] = c
		}
	}
	if east, north := initials["e"], initials["n"]; east != nil && north != nil && !s.has("x", "y") {
		east.role, north.role = "x", "y"
	}
	if len(inItsUnits) == 1 && !s.has(q.role) {
		inItsUnits[0].role = q.role
	}
	errs = slices.DeleteFunc(errs, func(c *column) bool {
		kind := units.In(c.name+" "+c.below, q.kind).Kind
		return kind != q.kind && kind != units.Fraction && (kind != "" || c.strange != nil || units.In(c.name, units.Length).Kind != "")
	})
	if len(errs) == 1 {
		errs[0].role = "err"
	}
}

// isUnitOf reports whether a column is in a unit of the quantity. Pt and UT alone are a point and a time.
func (q *quantity) isUnitOf(c *column) bool {
	header := c.name + " " + c.below
	return slices.ContainsFunc(units.Words(header), func(word string) bool { return word == "um" || units.Named(word).Kind == q.kind }) &&
		units.In(header, q.kind).Kind == q.kind
}

// strangeWords returns those that are neither a unit nor known to be none.
func strangeWords(words []string) []string {
	words = slices.DeleteFunc(words, func(word string) bool { return slices.Contains(qualifiers, word) || units.Is(word) })
	if len(words) == 0 {
		return nil
	}
	return words
}

func (s *survey) orderStationColumns() error {
	columns := slices.DeleteFunc(slices.Clone(s.columns), func(c *column) bool { return c.role == "err" })
	reading := s.quantity.role
	usual := map[int][]string{2: {"x", reading}, 3: {"x", "z", reading}, 4: {"x", "y", "z", reading}}[len(columns)]
	if len(columns) == 3 && columns[1].role != "z" {
		switch slope := meanSlope(columns[0].values, columns[1].values); {
		case columns[1].role == "y" || slope > 2:
			usual[1] = "y"
		case slope > 0.5:
			return errors.New("the second column could be y or a steep z")
		}
	}
	for i, c := range columns {
		if usual == nil || (c.known || c.role != skip) && c.role != usual[i] {
			if !s.named {
				return fmt.Errorf("cannot tell x and %s among the %d columns of numbers", reading, len(s.columns))
			}
			return fmt.Errorf("cannot tell x and %s among the %d columns of numbers %s", reading, len(s.columns), s.names())
		}
	}
	for i, c := range columns {
		if c.role == skip && c.strange != nil {
			s.warnf("the column %q is not understood, and was taken for %s by its place", c.name, usual[i])
		}
		c.role, c.strange = usual[i], nil
	}
	return nil
}

// areStations reports whether the roles make a survey.
func (s *survey) areStations() bool {
	q, used := s.quantity, slices.DeleteFunc(slices.Sorted(slices.Values(s.roles())), func(role string) bool { return role == skip })
	if len(slices.Compact(slices.Clone(used))) < len(used) || !s.has(q.role) {
		return false
	}
	place := slices.DeleteFunc(used, func(role string) bool {
		return role == q.role || role == "z" || role == "err" || slices.Contains(q.heights, role)
	})
	return slices.Contains([]string{"x", "x,y", "lat,lon"}, strings.Join(place, ","))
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
