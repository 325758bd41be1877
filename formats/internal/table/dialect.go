package table

import (
	"fmt"
	"math"
	"slices"

	"github.com/cauchy/cauchy/formats/internal/text"
)

// A dialect is how one table lays out its rows.
type dialect struct {
	notation
	separator    byte
	used         []bool // which cells of a row hold values; spreadsheets leave others empty
	columns      int    // how many do
	labels       []bool // which cells hold words; nil if none do
	firstLine    int
	allowMissing bool     // A missing value is NaN.
	cells        []string // reused from row to row
}

// detectDialect studies the first rows. The very first is known to be numeric.
func detectDialect(preamble, rows []line, labels *labelling) (*dialect, error) {
	rows = slices.Clone(rows)
	if labels != nil {
		for i := range rows {
			rows[i], _ = labels.blank(rows[i])
		}
	}
	rows = slices.DeleteFunc(rows, func(l line) bool { return !l.isNumeric() })
	d := &dialect{firstLine: rows[0].number}
	var err error
	if labels != nil {
		d.separator, d.labels = labels.separator, labels.isLabel
	} else if d.separator, err = detectSeparator(preamble, rows); err != nil {
		return nil, err
	}
	if d.notation, err = detectNotation(rows, d.separator); err != nil {
		return nil, err
	}
	d.used = make([]bool, len(split(nil, rows[0].data(), d.separator)))
	for _, row := range rows {
		d.cells = split(d.cells[:0], row.data(), d.separator)
		for i, cell := range d.cells[:min(len(d.cells), len(d.used))] {
			if cell != "" && !d.used[i] {
				d.used[i] = true
				d.columns++
			}
		}
	}
	return d, nil
}

func (d *dialect) isUsed(cell int) bool { return cell < len(d.used) && d.used[cell] }

// parseRow appends the row's values.
func (d *dialect) parseRow(values []float64, row line) ([]float64, error) {
	d.cells = split(d.cells[:0], row.data(), d.separator)
	if err := d.checkLength(row); err != nil {
		return nil, err
	}
	found, misplaced := 0, false
	for i, cell := range d.cells {
		if d.isLabel(i) {
			continue
		}
		if d.allowMissing && d.isUsed(i) && (cell == "" || text.IsMissing(cell)) {
			values, found = append(values, math.NaN()), found+1
			continue
		}
		if cell == "" {
			if d.isUsed(i) {
				return nil, fmt.Errorf("line %d, column %d: the value is missing", row.number, i+1)
			}
			continue
		}
		v, err := d.parse(cell)
		if err != nil {
			return nil, fmt.Errorf("line %d, column %d: %w", row.number, i+1, err)
		}
		values = append(values, v)
		found++
		misplaced = misplaced || !d.isUsed(i)
	}
	if found != d.columns || misplaced {
		return nil, text.At(row.number, fmt.Errorf("the number of columns is %d, but on line %d it is %d", found, d.firstLine, d.columns))
	}
	return values, nil
}
