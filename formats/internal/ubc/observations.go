// Package ubc reads the observation files of UBC-GIF's potential-field programs:
// any lines about the inducing field, a count, and a row for each station.
package ubc

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/cauchy/cauchy/formats/internal/content"
	"github.com/cauchy/cauchy/formats/internal/source"
	"github.com/cauchy/cauchy/formats/internal/text"
)

// split returns the words of a line, and its comment.
func split(line string) (fields []string, comment string) {
	if i := strings.IndexAny(line, "!#"); i >= 0 {
		line, comment = line[:i], strings.TrimSpace(strings.TrimLeft(line[i:], "!#"))
	}
	separators := ";\"" + string(text.EndOfFile)
	if strings.Contains(line, ".") || !strings.ContainsAny(strings.TrimSpace(line), " \t;") { // Otherwise commas mark decimals.
		separators += ","
	}
	return strings.FieldsFunc(line, func(r rune) bool { return unicode.IsSpace(r) || strings.ContainsRune(separators, r) }), comment
}

// countIn returns the positive integer that is alone on a line, or else 0.
func countIn(fields []string) int {
	if n, err := strconv.Atoi(fields[0]); err == nil && len(fields) == 1 {
		return max(n, 0)
	}
	return 0
}

// isStation tells x, y, z, a reading and perhaps its error by their number.
func isStation(fields []string) bool { return len(fields) == 4 || len(fields) == 5 }

// Detect reports whether head has a lone count with stations under it.
func Detect(head []byte) bool {
	rows := rowsIn(head)
	if startsWithField(rows) {
		return true
	}
	if len(rows) < 2 || !isStation(rows[1]) || !isNumber(rows[1][0]) {
		return false
	}
	count := countIn(rows[0])
	secondCount := count < len(rows)-2 && len(rows[count+1]) == 1 // as in a file of picks
	return count > 0 && !secondCount
}

// rowsIn returns the words of each line that has any, if head is text.
func rowsIn(head []byte) (rows [][]string) {
	if !text.Detect(head) {
		return nil
	}
	for _, line := range strings.FieldsFunc(string(text.Head(head)), func(r rune) bool { return r == '\n' || r == '\r' }) {
		if fields, _ := split(line); len(fields) > 0 {
			rows = append(rows, fields)
		}
	}
	return rows
}

func isNumber(field string) bool {
	_, err := parse(field)
	return err == nil
}

func parse(field string) (float64, error) {
	return text.ParseFloat(strings.Replace(strings.Replace(field, "−", "-", 1), ",", ".", 1))
}

// Read returns a table of x, y, z, the reading and, if the file has it, err. The reading
// is tmi under an inducing field, and otherwise g.
func Read(src *source.Source) (*content.File, error) {
	r := &reader{lines: text.NewReader(src), limits: src.Limits}
	head, err := r.nextAbove()
	if err != nil {
		return nil, err
	}
	if len(head) == 3 {
		return r.magnetic(head)
	}
	return r.stations(head, "x", "y", "z", "g", "err")
}

type reader struct {
	lines    *text.Reader
	limits   source.Limits
	comments []string // above the first station
	begun    bool

	field    *content.InducingField // or nil
	directed bool                   // Each row has the direction of its reading.
}

// next returns the words of the next line that is more than a comment.
func (r *reader) next() ([]string, error) {
	const mostComments = 1000
	for {
		line, err := r.lines.Line()
		if err != nil {
			return nil, err
		}
		fields, comment := split(text.String(line))
		if comment != "" && !r.begun && len(r.comments) < mostComments {
			r.comments = append(r.comments, strings.Clone(comment))
		}
		if len(fields) > 0 {
			return fields, nil
		}
	}
}

// nextAbove is next for a line above the stations.
func (r *reader) nextAbove() ([]string, error) {
	fields, err := r.next()
	if errors.Is(err, io.EOF) {
		err = text.At(r.lines.Number(), errors.New("the file ends before the number of stations"))
	}
	return withoutCaption(fields), err
}

// withoutCaption drops the words after up to three numbers. Fortran reads no further
// than it needs, so the lines above the stations are often captioned with no mark.
func withoutCaption(fields []string) []string {
	if i := slices.IndexFunc(fields, func(field string) bool { return !isNumber(field) }); i >= 1 && i <= 3 && !slices.ContainsFunc(fields[i:], isNumber) {
		return fields[:i]
	}
	return fields
}

// stations reads the rows that the line head announces, whose columns have some
// names. A last one called err may be left out.
func (r *reader) stations(head []string, names ...string) (*content.File, error) {
	count, countLine := countIn(head), r.lines.Number()
	if count == 0 {
		return nil, text.At(countLine, fmt.Errorf("expected the number of stations, found %s", text.Quote(strings.Join(head, " "))))
	}
	needed, layout := names, strings.Join(names, ", ")
	if names[len(names)-1] == "err" {
		needed = names[:len(names)-1]
		layout = strings.Join(needed, ", ") + ", and all or none an error"
	}
	var data []float64
	table := &content.Table{}
	for {
		fields, err := r.next()
		if errors.Is(err, io.EOF) {
			break
		}
		if err != nil {
			return nil, err
		}
		if r.directed {
			if fields, err = r.withoutDirection(fields); err != nil {
				return nil, text.At(r.lines.Number(), err)
			}
		}
		if !r.begun && len(fields) >= len(needed) && len(fields) <= len(names) {
			r.begun, table.Names = true, names[:len(fields)]
		}
		if len(fields) != len(table.Names) {
			return nil, text.At(r.lines.Number(), fmt.Errorf("found %d values; every station has %s", len(fields), layout))
		}
		for _, field := range fields {
			v, err := parse(field)
			if err != nil {
				return nil, text.At(r.lines.Number(), err)
			}
			data = append(data, v)
		}
		table.Lines = append(table.Lines, r.lines.Number())
		if err := r.limits.CheckMemory(8 * float64(len(data)+len(table.Lines))); err != nil {
			return nil, text.At(r.lines.Number(), err)
		}
	}
	if len(table.Lines) != count {
		return nil, text.At(countLine, fmt.Errorf("%d stations are announced, but the file has %d", count, len(table.Lines)))
	}
	file := content.Dense(data, count, len(table.Names))
	file.Table, file.Field, table.Preamble = table, r.field, r.comments
	return file, nil
}

// DetectTopography reports whether head has a lone count with x, y and z under it. A
// file of picks may start so too, and so the caller must know that it has a topography.
func DetectTopography(head []byte) bool {
	rows := rowsIn(head)
	return len(rows) > 1 && countIn(rows[0]) > 0 && len(rows[1]) == 3 && isNumber(rows[1][0])
}

// ReadTopography returns a table of three columns without names, which may be degrees.
func ReadTopography(src *source.Source) (*content.File, error) {
	r := &reader{lines: text.NewReader(src), limits: src.Limits}
	head, err := r.nextAbove()
	if err != nil {
		return nil, err
	}
	file, err := r.stations(head, "x", "y", "z")
	if err == nil {
		file.Table.Names = nil
	}
	return file, err
}
