// Package table reads and writes tables of numbers as people and spreadsheets
// save them.
//
// It learns the separator, the decimal mark and the header from the start of a
// file and holds the rest to them. Where two readings would give different
// numbers it stops and says why.
package table

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/cauchy/cauchy/formats/internal/content"
	"github.com/cauchy/cauchy/formats/internal/source"
	"github.com/cauchy/cauchy/formats/internal/text"
)

// How much text may stand above the table, and how much of the table is studied.
const (
	maxPreambleLines = 10000
	sampleRows       = 1000
	sampleBytes      = 1 << 20
)

// Read returns rows × columns, or a vector if there is one column.
func Read(src *source.Source) (*content.File, error) {
	if !text.Detect(src.Head()) {
		return nil, source.At(0, errors.New("binary data where a text table was expected"))
	}
	lines := text.NewReader(src)
	next := func() (line, error) { return nextLine(lines) }
	if src.Survey {
		next = func() (line, error) { return nextSurveyLine(lines) }
	}
	start, err := readStart(next)
	if err != nil {
		return nil, err
	}
	if src.Survey {
		for i := range start {
			start[i].spellMissing()
		}
	}
	if i := slices.IndexFunc(start, func(l line) bool { return l.comment && strings.HasPrefix(l.text, "type: sparse") }); i >= 0 {
		return nil, text.At(start[i].number, errors.New("this is a sparse matrix in Octave's text format; save it with save -v7"))
	}
	labels, isRow := detectLabels(start), line.isNumeric
	if labels != nil {
		isRow = labels.isRow
	}
	first := slices.IndexFunc(start, isRow)
	if first < 0 {
		return nil, explainNoRows(start)
	}
	preamble, sample := start[:first], slices.DeleteFunc(start[first:], func(l line) bool { return l.comment })
	d, err := detectDialect(preamble, sample, labels)
	if err != nil {
		return nil, err
	}
	d.allowMissing = src.Survey && d.columns > 1
	body := newBody(d, src.Limits)
	if labels != nil {
		body.header, err = d.findLabelledHeader(preamble)
	} else {
		body.header, err = d.findHeader(preamble)
	}
	if err != nil {
		return nil, err
	}
	for _, row := range sample {
		if err := body.add(row); err != nil {
			return nil, err
		}
	}
	for {
		row, err := next()
		if errors.Is(err, io.EOF) {
			return body.file()
		}
		if err == nil && !row.comment {
			err = body.add(row)
		}
		if err != nil {
			return nil, err
		}
	}
}

// readStart returns the lines up to the first row and a sample of those after it.
func readStart(next func() (line, error)) ([]line, error) {
	var start []line
	for above, rows, size := 0, 0, 0; above < maxPreambleLines && rows < sampleRows && size < sampleBytes; {
		l, err := next()
		if errors.Is(err, io.EOF) {
			break
		}
		if err != nil {
			return nil, err
		}
		switch {
		case rows == 0 && !l.isNumeric():
			above++
		case l.comment:
			continue
		default:
			rows++
			size += len(l.text)
		}
		l.text = strings.Clone(l.text)
		start = append(start, l)
	}
	return start, nil
}

// explainNoRows points at the word that spoils the likeliest row.
func explainNoRows(lines []line) error {
	lines = slices.DeleteFunc(lines, func(l line) bool { return l.comment })
	if len(lines) == 0 {
		return errors.New("the text has no rows of numbers")
	}
	likeliest, mostValues := lines[0], 0
	for _, l := range lines {
		if n := len(slices.DeleteFunc(l.tokens(), func(s string) bool { return !looksLikeValue(s) })); n > mostValues {
			likeliest, mostValues = l, n
		}
	}
	word, tokens := likeliest.text, likeliest.tokens()
	// A word after a number is likelier at fault than one before, which may be a label.
	firstNumber := max(slices.IndexFunc(tokens, looksNumeric), 0)
	tokens = slices.Concat(tokens[firstNumber:], tokens[:firstNumber])
	if i := slices.IndexFunc(tokens, func(s string) bool { return !looksNumeric(s) }); i >= 0 {
		word = tokens[i]
	}
	return text.At(likeliest.number, fmt.Errorf("%s is not a number, and no line holds only numbers", text.Quote(word)))
}
