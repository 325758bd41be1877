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
	preamble, sample, err := readStart(lines)
	if err != nil {
		return nil, err
	}
	d, err := detectDialect(preamble, sample)
	if err != nil {
		return nil, err
	}
	names, err := d.findNames(preamble)
	if err != nil {
		return nil, err
	}
	body := body{dialect: d, limits: src.Limits}
	for _, row := range sample {
		if err := body.add(row); err != nil {
			return nil, err
		}
	}
	for {
		row, err := nextLine(lines)
		if errors.Is(err, io.EOF) {
			return body.file(names), nil
		}
		if err == nil && !row.comment {
			err = body.add(row)
		}
		if err != nil {
			return nil, err
		}
	}
}

// readStart returns what stands above the first numeric row, and the first rows.
func readStart(lines *text.Reader) (preamble, sample []line, err error) {
	for size := 0; len(preamble) < maxPreambleLines && len(sample) < sampleRows && size < sampleBytes; {
		l, err := nextLine(lines)
		if errors.Is(err, io.EOF) {
			break
		}
		l.text = strings.Clone(l.text)
		switch {
		case err != nil:
			return nil, nil, err
		case sample == nil && !l.isNumeric():
			preamble = append(preamble, l)
		case !l.comment:
			sample = append(sample, l)
			size += len(l.text)
		}
	}
	if sample == nil {
		return nil, nil, explainNoRows(preamble)
	}
	return preamble, sample, nil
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
	if i := slices.IndexFunc(tokens, func(s string) bool { return !looksNumeric(s) }); i >= 0 {
		word = tokens[i]
	}
	return text.At(likeliest.number, fmt.Errorf("%s is not a number, and no line holds only numbers", text.Quote(word)))
}
