package res2dinv

import (
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"
	"unicode"

	"github.com/cauchy/cauchy/formats/internal/source"
	"github.com/cauchy/cauchy/formats/internal/text"
)

type line struct {
	number int
	text   string
}

func (l line) fields() []string {
	return strings.FieldsFunc(l.text, func(r rune) bool { return unicode.IsSpace(r) || r == ',' || r == ';' || r == text.EndOfFile })
}

// isCaption reports whether the line is words, and not numbers.
func (l line) isCaption() bool {
	fields := l.fields()
	return len(fields) > 0 && unicode.IsLetter([]rune(fields[0])[0])
}

// isZeros recognises the flags that end a file, which may share a line.
func (l line) isZeros() bool {
	return !slices.ContainsFunc(l.fields(), func(field string) bool { return strings.Trim(field, "0.") != "" })
}

// A parser keeps its first error, after which it returns zeros.
type parser struct {
	lines []line // those still to be read, none of them blank
	last  int    // the number of the last line read
	err   error
}

// newParser passes over the title, which may be blank.
func newParser(src *source.Source) (*parser, error) {
	p, lines, bytes := &parser{last: 1}, text.NewReader(src), 0.0
	for {
		raw, err := lines.Line()
		if errors.Is(err, io.EOF) {
			return p, nil
		} else if err != nil {
			return nil, err
		}
		l := line{lines.Number(), strings.TrimSpace(strings.ReplaceAll(strings.Clone(text.String(raw)), "−", "-"))}
		if l.number > 1 && len(l.fields()) > 0 && !strings.HasPrefix(l.text, ";") && !strings.HasPrefix(l.text, "#") {
			p.lines = append(p.lines, l)
		}
		bytes += float64(256 + len(raw))
		if err := src.CheckMemory(bytes); err != nil {
			return nil, err
		}
	}
}

func (p *parser) failf(format string, args ...any) {
	if p.err == nil {
		p.err = text.At(p.last, fmt.Errorf(format, args...))
	}
}

func (p *parser) more() bool { return p.err == nil && len(p.lines) > 0 }

func (p *parser) next(what string) line {
	if !p.more() {
		p.failf("the file ends before %s", what)
		return line{}
	}
	l := p.lines[0]
	p.lines, p.last = p.lines[1:], l.number
	return l
}

// caption passes over the next line if it is words that hold the given ones.
func (p *parser) caption(words string) bool {
	found := p.more() && p.lines[0].isCaption() && strings.Contains(strings.ToLower(p.lines[0].text), words)
	if found {
		p.next("")
	}
	return found
}

func (p *parser) numbers(what string) []float64 {
	var values []float64
	for _, field := range p.next(what).fields() {
		v, err := text.ParseFloat(field)
		if text.IsMissing(field) {
			v = math.NaN()
		} else if err != nil {
			p.failf("in %s, %w", what, err)
		}
		values = append(values, v)
	}
	return values
}

// integer reads a whole number from 0 to most, which words may follow.
func (p *parser) integer(what string, most int) int {
	l := p.next(what)
	if p.err != nil || l.isZeros() {
		return 0
	}
	fields := l.fields()
	v, err := text.ParseFloat(fields[0])
	if err != nil || v < 0 || v > float64(most) || v != math.Trunc(v) || len(fields) > 1 && strings.ContainsAny(fields[1][:1], "-.0123456789") {
		p.failf("expected %s, found %s", what, text.Quote(l.text))
		return 0
	}
	return int(v)
}
