package unified

import (
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/cauchy/cauchy/formats/internal/source"
	"github.com/cauchy/cauchy/formats/internal/text"
	"github.com/cauchy/cauchy/formats/internal/units"
)

// Detect reports whether head starts with a lone count, and goes on to stations
// under a comment that names x, or to a second count where the first says.
func Detect(head []byte) bool {
	if !text.Detect(head) {
		return false
	}
	count, rows := 0, 0
	for _, line := range strings.FieldsFunc(string(text.Head(head)), func(r rune) bool { return r == '\n' || r == '\r' }) {
		fields, comment := split(line)
		switch {
		case len(fields) == 0:
			if count > 0 && rows == 0 && len(comment) > 1 && startsAxes(comment[0]) {
				return true
			}
		case count == 0:
			if count = countIn(fields); count == 0 {
				return false
			}
		case rows == count:
			return countIn(fields) > 0
		case len(fields) != 2 && len(fields) != 3:
			return false
		default:
			rows++
		}
	}
	return false
}

// split returns the words before a line's # and those after it.
func split(line string) (fields, comment []string) {
	words := func(s string) []string {
		return strings.FieldsFunc(s, func(r rune) bool { return unicode.IsSpace(r) || r == '#' || r == ';' || r == text.EndOfFile })
	}
	before, after, _ := strings.Cut(line, "#")
	return words(before), words(after)
}

// countIn returns the positive integer that is alone on a line, or else 0.
func countIn(fields []string) int {
	if n, err := strconv.Atoi(fields[0]); err == nil && len(fields) == 1 {
		return max(n, 0)
	}
	return 0
}

// stem returns a column's name without its unit.
func stem(name string) string {
	if i := strings.IndexAny(name, "/([_"); i >= 0 {
		name = name[:i]
	}
	return strings.ToLower(name)
}

// suffix returns what stem leaves off.
func suffix(name string) string {
	if i := strings.IndexAny(name, "/([_"); i >= 0 {
		return name[i:]
	}
	return ""
}

func startsAxes(name string) bool {
	return axisNames[stem(name)] == "x" || axisNames[stem(name)] == "lon"
}

type row struct {
	line   int
	fields []string
}

var thousands = regexp.MustCompile(`^[-+]?[1-9]\d{0,2},\d{3}$`)

func (r row) number(column int) (float64, error) {
	field := r.fields[column]
	if thousands.MatchString(field) {
		return 0, text.At(r.line, fmt.Errorf("the comma in %s may mark decimals or thousands; use a point or nothing", text.Quote(field)))
	}
	v, err := text.ParseFloat(strings.Replace(strings.Replace(field, "−", "-", 1), ",", ".", 1))
	if err != nil {
		return 0, text.At(r.line, err)
	}
	return v, nil
}

// A section is a count, a comment that names the columns, and so many rows of one width.
type section struct {
	line, width int
	names       []string
	remarks     []string // the other comments above the rows
	rows        []row
}

func (s section) column(name string) int {
	return slices.IndexFunc(s.names, func(n string) bool { return stem(n) == name })
}

type reader struct {
	lines    *text.Reader
	limits   source.Limits
	bytes    float64
	comments []string // since the last section

	// allowUnpicked lets a row end after the numbers of its two stations.
	allowUnpicked bool
}

// next returns the next line that is more than a comment.
func (r *reader) next() (row, error) {
	for {
		line, err := r.lines.Line()
		if err != nil {
			return row{}, err
		}
		whole := strings.Clone(text.String(line))
		fields, _ := split(whole)
		if _, comment, _ := strings.Cut(whole, "#"); comment != "" && len(fields) <= 1 && len(r.comments) < mostComments {
			r.comments = append(r.comments, strings.TrimSpace(comment))
		}
		if len(fields) > 0 {
			r.bytes += float64(128 + len(line) + 16*len(fields))
			return row{r.lines.Number(), fields}, r.limits.CheckMemory(r.bytes)
		}
	}
}

const mostComments = 1000

// namesIn splits a comment into names, each with any unit, as in "t (ms)".
func namesIn(comment string) (names []string) {
	_, words := split("#" + strings.ReplaceAll(comment, ",", " "))
	for _, word := range words {
		if last := len(names) - 1; last >= 0 && (stem(word) == "" || strings.HasSuffix(names[last], "/")) {
			names[last] += word
		} else {
			names = append(names, word)
		}
	}
	return names
}

// readComments finds the names among the comments under the count, and any units under them.
func (s *section) readComments(comments []string, width int) {
	for _, comment := range comments {
		names := namesIn(comment)
		isUnit := func(cell string) bool { return units.Is(cell) || cell == "-" }
		named := section{names: names}
		isHeader := named.column("x") >= 0 || named.column("t") >= 0 || namesElectrodes(names) || len(names) == width && slices.ContainsFunc(names, startsAxes)
		switch {
		case isHeader && !units.AreSentence(names) && (len(names) == width || len(s.names) != width):
			s.names = names
		case len(names) == len(s.names) && !slices.ContainsFunc(names, func(cell string) bool { return !isUnit(cell) }):
			for i, unit := range names {
				if unit != "-" && suffix(s.names[i]) == "" {
					s.names[i] += "/" + unit
				}
			}
		default:
			s.remarks = append(s.remarks, comment)
		}
	}
}

func (r *reader) section(what string) (section, error) {
	head, err := r.next()
	if errors.Is(err, io.EOF) {
		err = text.At(r.lines.Number(), fmt.Errorf("the file ends before the number of %s", what))
	}
	if err != nil {
		return section{}, err
	}
	return r.sectionUnder(head, what)
}

// sectionUnder reads the rows that head counts.
func (r *reader) sectionUnder(head row, what string) (section, error) {
	count, s := countIn(head.fields), section{line: head.line}
	if count == 0 {
		return s, text.At(head.line, fmt.Errorf("expected the number of %s, found %s", what, text.Quote(strings.Join(head.fields, " "))))
	}
	for s.remarks, r.comments = r.comments, nil; len(s.rows) < count; {
		row, err := r.next()
		if errors.Is(err, io.EOF) {
			return s, text.At(s.line, fmt.Errorf("%d %s are announced, but the file ends after %d", count, what, len(s.rows)))
		} else if err != nil {
			return s, err
		}
		if s.rows == nil {
			s.readComments(r.comments, len(row.fields))
		}
		switch unpicked := r.allowUnpicked && len(row.fields) == 2 && max(s.column("s"), s.column("g")) < 2; {
		case unpicked:
		case s.width == 0:
			s.width = len(row.fields)
		case len(row.fields) != s.width:
			return s, text.At(row.line, fmt.Errorf("expected %d values for number %d of the %d %s that line %d announces, found %d",
				s.width, len(s.rows)+1, count, what, s.line, len(row.fields)))
		}
		s.rows = append(s.rows, row)
	}
	r.comments = nil
	return s, nil
}
