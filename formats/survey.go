package formats

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/cauchy/cauchy/formats/internal/content"
	"github.com/cauchy/cauchy/formats/internal/source"
	"github.com/cauchy/cauchy/formats/internal/units"
)

// ReadSurvey is [Limits.Read] for a file that is to be taken for a survey. An empty cell,
// NaN or n/a is NaN and no error, and a .sgt file keeps all of its columns.
func (l Limits) ReadSurvey(path string) (*File, error) { return l.readWith(path, parseSurvey) }

func parseSurvey(f *format, src *source.Source) (*content.File, error) {
	src.Survey = true
	return f.read(src)
}

// A Reading says how a table was taken for a survey.
type Reading struct {
	// Projection is what made metres of longitude and latitude, or nil.
	Projection *Projection

	// Converted has each column that was in another unit than the result's, as in "x from ft".
	Converted []string

	// Skipped has the names of the columns of numbers that were not used.
	Skipped []string

	// Warnings has what was not understood, or had to be assumed.
	Warnings []string
}

func (r *Reading) warnf(format string, args ...any) {
	if warning := fmt.Sprintf(format, args...); !slices.Contains(r.Warnings, warning) {
		r.Warnings = append(r.Warnings, warning)
	}
}

// skip is the role of a column that is not used.
const skip = "-"

// A column is one of a survey's table.
type column struct {
	name   string
	values []float64
	role   string
	known  bool // Its name is understood, even if it is skipped.

	// A unit may be given by the caller, end the name, or stand in the row below it.
	given, suffix, below string
	strange              []string // words of the name that could be a unit that is not known

	kind units.Kind
	unit units.Unit
}

// axis is the role without its s for source or g for geophone.
func (c *column) axis() string {
	if len(c.role) > 1 && (c.role[0] == 's' || c.role[0] == 'g') {
		return c.role[1:]
	}
	return c.role
}

func (c *column) isHorizontal() bool {
	return slices.Contains([]string{"x", "y", "lon", "lat"}, c.axis())
}

// A survey is a table on its way to stations or picks.
type survey struct {
	Reading
	columns             []*column
	quantity            *quantity // of a table of stations
	named, rolesGiven   bool
	remarks, labelNames []string
	labels              [][]string
	row                 func(i int) string
}

// survey returns no columns for a file that is not a table.
func (f *File) survey() (*survey, error) {
	width, names, err := f.columns()
	if err != nil {
		return nil, err
	}
	s := &survey{named: names != nil, row: f.RowName}
	for j := range width {
		c := &column{role: skip, values: make([]float64, f.Array.Shape[0])}
		for i := range c.values {
			c.values[i] = f.Array.Data[i*width+j]
		}
		if s.named {
			c.name, c.suffix = names[j], names[j]
		}
		if f.Table != nil && len(f.Table.Units) == width {
			c.below = f.Table.Units[j]
		}
		s.columns = append(s.columns, c)
	}
	if t := f.Table; t != nil && !slices.ContainsFunc(t.Labels, func(cells []string) bool { return len(cells) == 0 }) {
		s.remarks, s.labels, s.labelNames = t.Preamble, t.Labels, t.LabelNames
	}
	return s, nil
}

func (s *survey) labelName(i int) string {
	if i < len(s.labelNames) {
		return fmt.Sprintf("%q", s.labelNames[i])
	}
	return fmt.Sprint(i + 1)
}

// giveRoles takes the caller's roles, each perhaps with a unit as in "x:ft". It reports
// whether there is one for each column.
func (s *survey) giveRoles(roles []string) bool {
	if len(roles) != len(s.columns) {
		return false
	}
	for i, c := range s.columns {
		c.role, c.given, _ = strings.Cut(roles[i], ":")
		c.known = true
	}
	s.rolesGiven = true
	return true
}

// column returns the first that has one of the roles, or nil.
func (s *survey) column(roles ...string) *column {
	if i := slices.IndexFunc(s.columns, func(c *column) bool { return slices.Contains(roles, c.role) }); i >= 0 {
		return s.columns[i]
	}
	return nil
}

func (s *survey) has(roles ...string) bool { return s.column(roles...) != nil }

func (s *survey) values(roles ...string) []float64 {
	if c := s.column(roles...); c != nil {
		return c.values
	}
	return nil
}

// used returns the columns that hold a quantity.
func (s *survey) used() []*column {
	return slices.DeleteFunc(slices.Clone(s.columns), func(c *column) bool { return c.role == skip || c.role == "valid" })
}

// recast gives the columns of some roles another.
func (s *survey) recast(role string, from ...string) {
	for _, c := range s.columns {
		if slices.Contains(from, c.role) {
			c.role = role
		}
	}
}

func (s *survey) roles() (roles []string) {
	for _, c := range s.columns {
		roles = append(roles, c.role)
	}
	return roles
}

func (s *survey) names() string {
	var names []string
	for _, c := range s.columns {
		names = append(names, c.name)
	}
	return strings.Join(names, ", ")
}

// bookkeeping are the words of columns that identify a row, or that an inversion wrote.
var bookkeeping = strings.Fields(`id no nr num number index idx n name station sta stn site point pt line flight profile zone utm date time year day unnamed
	shot source src s g receiver rec rcv geophone trace channel chan ffid fid record file pick row predicted regional residual suspect`)

// noteSkipped lists the columns that are not used, and warns of those that might have mattered.
func (s *survey) noteSkipped() {
	var unknown []string
	for _, c := range s.columns {
		if c.role != skip || c.name == "" {
			continue
		}
		s.Skipped = append(s.Skipped, c.name)
		if !c.known && slices.ContainsFunc(units.Words(c.name), func(word string) bool { return !slices.Contains(bookkeeping, word) }) {
			unknown = append(unknown, fmt.Sprintf("%q", c.name))
		}
	}
	if len(unknown) == 1 {
		s.warnf("the column %s is not understood, and was skipped", unknown[0])
	} else if unknown != nil {
		s.warnf("the columns %s are not understood, and were skipped", strings.Join(unknown, ", "))
	}
}

// checkPresent refuses a column with a gap in it, or a number that stands for one.
func (s *survey) checkPresent(c *column, limit float64) error {
	if i := slices.IndexFunc(c.values, func(v float64) bool { return !(math.Abs(v) < limit) }); i >= 0 {
		return fmt.Errorf("%s: %s is missing or out of range (%v)", s.row(i), c.role, c.values[i])
	}
	return nil
}
