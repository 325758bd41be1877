package formats

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/cauchy/cauchy/formats/internal/units"
)

// stationWords are the words of a header that tell a column's role. The first role that fits wins.
var stationWords = []struct {
	role  string
	words []string
}{
	{skip, strings.Fields("correction predicted regional")},
	{"err", strings.Fields("error errors err sigma σ std stdev stddev stderr sd uncertainty unc")},
	{"lon", strings.Fields("lon long longitude lng")},
	{"lat", strings.Fields("lat latitude")},
	{"g", strings.Fields("g gz dg δg gravity grav anomaly bouguer ba cba observed")},
	{"z", strings.Fields("z zcoord h elevation elev height altitude alt topo topography")},
	{"y", strings.Fields("y north northing ycoord utmy utmn")},
	{"x", strings.Fields("x east easting xcoord utmx utme distance dist position pos offset chainage")},
}

// rolesOf returns the roles that some words speak of.
func rolesOf(words ...string) (roles []string) {
	for _, entry := range stationWords {
		if slices.ContainsFunc(words, func(word string) bool { return slices.Contains(entry.words, word) }) {
			roles = append(roles, entry.role)
		}
	}
	return roles
}

// stationName splits a name into words, also where a unit is run on, as in "ElevFt".
func stationName(name string) (words []string, runOn string) {
	for _, word := range units.Words(name) {
		for i := 1; i < len(word) && rolesOf(word) == nil && units.Named(word).Kind == ""; i++ {
			if rolesOf(word[:i]) != nil && units.Named(word[i:]).Kind != "" && (i < len(word)-1 || word[i] == 'm') {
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
	initials := map[string]*column{}
	var inGravityUnits, errs []*column
	for _, c := range s.columns {
		words, runOn := stationName(c.name)
		c.suffix += " " + runOn
		c.strange = strangeWords(slices.DeleteFunc(slices.Clone(words), func(word string) bool { return rolesOf(word) != nil }))
		switch roles := rolesOf(words...); {
		case len(roles) > 1 && roles[0] == "err" && roles[1] != "g": // the error of a coordinate
			c.known = true
		case len(roles) > 0 && roles[0] == "err":
			errs = append(errs, c)
		case len(roles) > 0:
			c.role, c.known = roles[0], true
		case units.In(c.name+" "+c.below, units.Gravity).Kind == units.Gravity:
			inGravityUnits = append(inGravityUnits, c)
		default:
			initials[strings.Join(slices.DeleteFunc(words, func(word string) bool { return word == "utm" || units.Is(word) }), " ")] = c
		}
	}
	if east, north := initials["e"], initials["n"]; east != nil && north != nil && !s.has("x", "y") {
		east.role, north.role = "x", "y"
	}
	if len(inGravityUnits) == 1 && !s.has("g") {
		inGravityUnits[0].role = "g"
	}
	errs = slices.DeleteFunc(errs, func(c *column) bool {
		kind := units.In(c.name+" "+c.below, units.Gravity).Kind
		return kind != units.Gravity && kind != units.Fraction && (kind != "" || c.strange != nil || units.In(c.name, units.Length).Kind != "")
	})
	if len(errs) == 1 {
		errs[0].role = "err"
	}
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
	usual := map[int][]string{2: {"x", "g"}, 3: {"x", "z", "g"}, 4: {"x", "y", "z", "g"}}[len(columns)]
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
				return fmt.Errorf("cannot tell x and g among the %d columns of numbers", len(s.columns))
			}
			return fmt.Errorf("cannot tell x and g among the %d columns of numbers %s", len(s.columns), s.names())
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
	used := slices.DeleteFunc(slices.Sorted(slices.Values(s.roles())), func(role string) bool { return role == skip })
	return slices.Contains([]string{"g,x", "g,x,z", "g,x,y", "g,x,y,z", "g,lat,lon", "g,lat,lon,z"}, strings.TrimPrefix(strings.Join(used, ","), "err,"))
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
