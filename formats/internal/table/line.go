package table

import (
	"regexp"
	"slices"
	"strings"

	"github.com/cauchy/cauchy/formats/internal/text"
)

// blanks is the separator that stands for any run of spaces and tabs.
const blanks = ' '

const anySeparator = " \t,;|"

// A line is one that is not empty.
type line struct {
	number  int
	text    string // without the mark that starts a comment
	comment bool
	// blank and empty are the numbers of a blank line and of a lone "" just above, or 0.
	blank, empty int
}

// spreadsheetError matches cells such as #N/A, which must not pass for comments.
var spreadsheetError = regexp.MustCompile(`^#(N/[AD]\b|NV\b|[\p{Lu}/0]+[!?])`)

// nextLine returns a line whose text is valid until the next call.
func nextLine(lines *text.Reader) (line, error) {
	var l line
	for {
		raw, err := lines.Line()
		if err != nil {
			return l, err
		}
		s := strings.TrimRight(text.String(raw), string(text.EndOfFile))
		body := strings.TrimSpace(s)
		if strings.TrimLeft(body, anySeparator+`"`) == "" {
			if l.blank = lines.Number(); body == `""` {
				l.empty = l.blank
			}
			continue
		}
		if startsComment(body) {
			return line{number: lines.Number(), text: strings.TrimSpace(strings.TrimLeft(body, "#%!/")), comment: true}, nil
		}
		l.number, l.text = lines.Number(), s
		return l, nil
	}
}

// geosoftMark matches the lines of a Geosoft XYZ file that start a flight line, or underline the names.
var geosoftMark = regexp.MustCompile(`^(?i:line|tie|trend|test|base|random)\s+\w?\d[\w.:]*$|^/[\s=-]*$`)

// nextSurveyLine is nextLine, but knows those lines, and that one slash starts a comment.
func nextSurveyLine(lines *text.Reader) (line, error) {
	for {
		l, err := nextLine(lines)
		body := strings.TrimSpace(l.text)
		switch {
		case err != nil || l.comment || body[0] != '/' && body[0] < 'A':
		case geosoftMark.MatchString(body):
			continue
		case body[0] == '/':
			l.text, l.comment = strings.TrimSpace(body[1:]), true
		}
		return l, err
	}
}

func startsComment(s string) bool {
	if s[0] == '#' {
		return !spreadsheetError.MatchString(s)
	}
	return s[0] == '%' || s[0] == '!' || strings.HasPrefix(s, "//") || strings.HasPrefix(s, "```")
}

// data returns the line without any comment at its end.
func (l line) data() string {
	if i := strings.IndexByte(l.text, '#'); i > 0 && isBlank(l.text[i-1]) && startsComment(l.text[i:]) {
		return l.text[:i]
	}
	return l.text
}

// tokens returns the line's words under any separator.
func (l line) tokens() []string {
	return strings.FieldsFunc(l.data(), func(c rune) bool { return strings.ContainsRune(anySeparator+`"`, c) })
}

func (l line) isNumeric() bool {
	tokens := l.tokens()
	return !l.comment && len(tokens) > 0 && all(tokens, looksNumeric)
}

var anyToken = regexp.MustCompile(`[^ \t,;|"]+`)

// spellMissing writes NaN for the likes of n/a in a line of numbers, so that it passes for a row.
func (l *line) spellMissing() {
	if tokens := l.tokens(); l.comment || !slices.ContainsFunc(tokens, text.IsMissing) || 2*count(tokens, looksNumeric) < len(tokens) {
		return
	}
	l.text = anyToken.ReplaceAllStringFunc(l.text, func(token string) string {
		if text.IsMissing(token) {
			return "NaN"
		}
		return token
	})
}

// split appends the cells of s to cells, without their quotes and padding.
func split(cells []string, s string, separator byte) []string {
	for {
		for s != "" && isBlank(s[0]) && (separator == blanks || s[0] != separator) {
			s = s[1:]
		}
		if s == "" && separator == blanks {
			return cells
		}
		end := quotedLength(s)
		for end < len(s) && s[end] != separator && (separator != blanks || s[end] != '\t') {
			end++
		}
		cells = append(cells, unquote(strings.TrimSpace(s[:end])))
		if end == len(s) {
			return cells
		}
		s = s[end+1:]
	}
}

// quotedLength returns the length of the quoted text that s starts with, if any.
func quotedLength(s string) int {
	end := 0
	for end < len(s) && s[end] == '"' { // A doubled quote closes and reopens.
		n := strings.IndexByte(s[end+1:], '"')
		if n < 0 {
			break
		}
		end += n + 2
	}
	return end
}

func quote(cell string) string { return `"` + strings.ReplaceAll(cell, `"`, `""`) + `"` }

func unquote(cell string) string {
	if len(cell) < 2 || cell[0] != '"' || cell[len(cell)-1] != '"' {
		return cell
	}
	return strings.TrimSpace(strings.ReplaceAll(cell[1:len(cell)-1], `""`, `"`))
}

func isBlank(c byte) bool { return c == ' ' || c == '\t' }

func all[T any](items []T, holds func(T) bool) bool {
	for _, item := range items {
		if !holds(item) {
			return false
		}
	}
	return true
}
