package formats

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/cauchy/cauchy/formats/internal/units"
)

// pickLayouts are the columns of a table without a header, by their number.
var pickLayouts = map[int]string{
	3: "sx gx t", 4: "sx gx t err",
	5: "sx sz gx gz t", 6: "sx sz gx gz t err",
	7: "sx sy sz gx gy gz t", 8: "sx sy sz gx gy gz t err",
}

var pickAxes = map[string]string{
	"x": "x|east|easting", "y": "y|north|northing", "z": "z|elev|elevation|height", "depth": "depth",
	"lon": "lon|long|longitude", "lat": "lat|latitude",
}

// pickNames recognises each role's names in lower case, without punctuation or unit.
var pickNames = func() map[string]*regexp.Regexp {
	names := map[string]*regexp.Regexp{
		"t":     regexp.MustCompile("^(?:t|tt|time|traveltime|pick|firstbreak|arrival)$"),
		"err":   regexp.MustCompile("^(?:t|time|pick)?(?:err|error|sigma|std|uncertainty)$"),
		"valid": regexp.MustCompile("^valid$"),
	}
	for end, words := range map[string]string{"s": "s|src|source|shot|t|tx|1", "g": "g|r|rx|rec|rcv|receiver|geophone|2"} {
		for axis, spellings := range pickAxes {
			names[end+axis] = regexp.MustCompile(fmt.Sprintf("^(?:(?:%s)(?:utm)?(?:%s)|(?:%[2]s)(?:%[1]s))$", words, spellings))
		}
	}
	return names
}()

var punctuation = regexp.MustCompile(`[^\pL\d]`)

// pickRole returns the role that the longest start of a name spells, and the rest of the
// name. The rest must be a unit or a qualifier, unless the name is known to have a role.
func pickRole(name string, known bool) (role, rest string) {
	name = units.Plain(name)
	for end := min(len(name), 40); end > 0; end-- {
		start, rest := name[:end], name[end:]
		if punctuation.MatchString(start[end-1:]) {
			continue
		}
		for role, pattern := range pickNames {
			if !pattern.MatchString(punctuation.ReplaceAllString(start, "")) {
				continue
			}
			apart, words := rest == "" || punctuation.MatchString(rest[:1]), units.Words(rest)
			isUnit := len(words) == 1 && units.Is(rest)
			qualified := apart && len(words) > 0 && strangeWords(words) == nil && (role != "t" && role != "err" || units.In(rest, units.Time).Kind == units.Time)
			if punctuation.ReplaceAllString(rest, "") == "" || isUnit || qualified || apart && known {
				return role, rest
			}
		}
	}
	return skip, ""
}

// findPickRoles goes by the caller's list, the header's names or the columns' number.
func (s *survey) findPickRoles(list string, fromSGT bool) error {
	width := len(s.columns)
	for _, c := range s.columns {
		if role, rest := pickRole(c.name, fromSGT); role != skip {
			c.role, c.suffix, c.known, c.strange = role, rest, true, strangeWords(units.Words(rest))
		}
	}
	switch {
	case list != "":
		roles := strings.Split(list, ",")
		if !s.giveRoles(roles) || slices.ContainsFunc(s.roles(), func(role string) bool { return role != skip && pickNames[role] == nil }) {
			return fmt.Errorf("each of the %d columns of numbers needs one of t, err, valid or -, or s or g before x, y, z, depth, lon or lat", width)
		}
	case s.named:
		s.preferPlainNames()
		if s.has("sx") {
			s.recast(skip, "slon", "slat", "glon", "glat")
		}
	case pickLayouts[width] == "":
		return fmt.Errorf("it has %d columns and no header; expected columns such as %s", width, pickLayouts[5])
	default:
		for i, role := range strings.Fields(pickLayouts[width]) {
			s.columns[i].role = role
		}
	}
	return s.checkPickRoles()
}

// preferPlainNames skips a column such as sx_utm or t_samples beside one that is just sx or t_ms.
func (s *survey) preferPlainNames() {
	isPlain := func(c *column) bool {
		words := units.Words(c.suffix)
		return len(words) == 0 || len(words) == 1 && units.Is(c.suffix) && units.Named(words[0]).Kind != units.Other
	}
	for _, c := range s.used() {
		if !isPlain(c) && slices.ContainsFunc(s.columns, func(other *column) bool { return other.role == c.role && isPlain(other) }) {
			c.role, c.known = skip, false
		}
	}
}

func (s *survey) checkPickRoles() error {
	for _, c := range s.columns {
		if first := s.column(c.role); c.role != skip && first != c {
			return fmt.Errorf("the columns %q and %q both mean %s", cmp.Or(first.name, c.role), cmp.Or(c.name, c.role), c.role)
		}
	}
	needed := []string{"sx", "gx", "t"}
	if s.has("slon", "slat", "glon", "glat") {
		if c := s.column("sx", "sy", "gx", "gy"); c != nil {
			return fmt.Errorf("%s is a length, but other positions are in degrees", c.role)
		}
		needed = []string{"slon", "slat", "glon", "glat", "t"}
	}
	for _, axis := range []string{"y", "z", "depth"} {
		if s.has("s"+axis, "g"+axis) && (axis != "depth" || !s.has("sz")) {
			needed = append(needed, "s"+axis, "g"+axis)
		}
	}
	for _, role := range needed {
		if !s.has(role) {
			among := s.names()
			if s.rolesGiven || !s.named {
				among = strings.Join(s.roles(), ", ")
			}
			return fmt.Errorf("no column is %s among %s; a table of picks has positions and times, named as in %s", role, among, pickLayouts[6])
		}
	}
	return nil
}
