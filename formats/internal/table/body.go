package table

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/cauchy/cauchy/formats/internal/content"
	"github.com/cauchy/cauchy/formats/internal/source"
	"github.com/cauchy/cauchy/formats/internal/text"
)

// A body collects a table's rows.
type body struct {
	*dialect
	limits  source.Limits
	rows    int
	values  pile[float64]
	numbers pile[int]
	row     []float64

	header
	words          []pile[string] // one for each column of labels
	wordBytes      float64
	gaps, firstGap int // blank lines between rows
}

func newBody(d *dialect, limits source.Limits) *body {
	return &body{dialect: d, limits: limits, words: make([]pile[string], count(d.labels, func(is bool) bool { return is }))}
}

func (b *body) add(row line) (err error) {
	b.rows++
	if err := b.limits.CheckMemory(8*float64(b.rows)*float64(b.columns+1) + b.wordBytes); err != nil {
		return text.At(row.number, fmt.Errorf("the table %w", err))
	}
	if b.row, err = b.parseRow(b.row[:0], row); err != nil {
		return err
	}
	for _, v := range b.row {
		b.values.push(v)
	}
	b.numbers.push(row.number)
	if err := b.addLabels(); err != nil {
		return text.At(row.number, err)
	}
	if row.empty > 0 && len(b.used) == 1 {
		return fmt.Errorf("line %d, column 1: the value is missing", row.empty)
	}
	if row.blank > 0 && b.rows > 1 {
		b.gaps, b.firstGap = b.gaps+1, cmp.Or(b.firstGap, row.blank)
	}
	return nil
}

func (b *body) addLabels() error {
	const stringSize = 16
	words := b.words
	for i, isLabel := range b.labels {
		if !isLabel {
			continue
		}
		word := ""
		if i < len(b.cells) {
			word = strings.Clone(b.cells[i])
		}
		if summary.MatchString(word) {
			return fmt.Errorf("the row %s looks like a summary, not data; remove it or start it with #", text.Quote(word))
		}
		words[0].push(word)
		words, b.wordBytes = words[1:], b.wordBytes+float64(stringSize+len(word))
	}
	return nil
}

func (b *body) file() (*content.File, error) {
	// A spreadsheet saves an empty cell of its only column as a blank line. Double
	// spacing and a bare list of numbers are no sign of one.
	doubleSpaced := b.rows > 2 && b.gaps == b.rows-1
	if len(b.used) == 1 && b.names != nil && b.gaps > 0 && !doubleSpaced {
		return nil, text.At(b.firstGap, fmt.Errorf("the blank line could be a missing value of %s; fill it in or remove it", text.Quote(b.names[0])))
	}
	f := content.Dense(slices.Concat(b.values...), b.rows)
	if b.columns > 1 {
		f.Array.Shape = append(f.Array.Shape, b.columns)
	}
	f.Table = &content.Table{Names: b.names, Units: b.units, Preamble: b.remarks, LabelNames: b.labelNames, Lines: slices.Concat(b.numbers...)}
	for _, words := range b.words {
		f.Table.Labels = append(f.Table.Labels, slices.Concat(words...))
	}
	return f, nil
}

// A pile grows in pieces. One slice grown by append would leave several times
// its final size behind as garbage.
type pile[T any] [][]T

func (p *pile[T]) push(v T) {
	const pieceLength = 4096
	if n := len(*p); n == 0 || len((*p)[n-1]) == pieceLength {
		*p = append(*p, make([]T, 0, pieceLength))
	}
	last := &(*p)[len(*p)-1]
	*last = append(*last, v)
}
