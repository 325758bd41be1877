package table

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/cauchy/cauchy/formats/internal/text"
	"github.com/cauchy/cauchy/formats/internal/units"
)

var (
	unit     = regexp.MustCompile(`^(|[-%°1]|\(.*\)|\[.*\]|(?i:units?|deg|sec|ft|mgal|[µu]gal|ohm.?m)|[kcmµun]?(m|s|g|Hz|V|T|Pa)|\w+/\w+[\^²³\d]*)$`)
	fraction = regexp.MustCompile(`\d[.,]\d`)
	wideGap  = regexp.MustCompile(`\s*\t\s*|\s{2,}`)
)

// areNames tells a header from a row of data with something wrong in it.
func areNames(cells []string) bool {
	return !slices.ContainsFunc(cells, looksNumeric) && !all(cells, func(cell string) bool { return cell == "" || looksLikeValue(cell) })
}

// areUnits recognises the row of units below a header. A lone cell needs
// brackets, since it could as well be a name or a missing value.
func areUnits(cells []string) bool {
	if len(cells) == 1 && !strings.ContainsAny(cells[0], "([") {
		return false
	}
	return all(cells, unit.MatchString) && !all(cells, looksLikeValue)
}

// splitWords splits at blanks, but keeps "depth (m)" as one name.
func splitWords(s string) []string {
	var names []string
	for _, word := range split(nil, s, blanks) {
		if last := len(names) - 1; last >= 0 && word != "" && (word[0] == '(' || word[0] == '[') && !strings.ContainsAny(names[last], "([") {
			names[last] += " " + word
		} else {
			names = append(names, word)
		}
	}
	return names
}

// namesIn returns a name for each column if l reads as a header, or else nil.
func (d *dialect) namesIn(l line) []string {
	var readings [][]string
	if d.separator != blanks {
		cells := split(nil, l.text, d.separator)
		var names []string
		for i, cell := range cells {
			if d.isUsed(i) {
				names = append(names, cell)
			} else if cell != "" {
				names = nil
				break
			}
		}
		readings = append(readings, names)
	}
	// A comment's author need not have used the separator of the rows.
	if d.separator == blanks || d.separator == '\t' || l.comment {
		readings = append(readings, splitWords(l.text), wideGap.Split(strings.TrimSpace(l.text), -1))
	}
	for _, names := range readings {
		// pandas leaves its index column unnamed.
		if len(names) == d.columns && areNames(names) && !slices.Contains(names[1:], "") && !units.AreSentence(names) {
			return names
		}
	}
	return nil
}

// unitsIn returns a cell for each column if l reads as a row of units, or else nil.
// Most of its cells must be known as units, but not all.
func (d *dialect) unitsIn(l line) []string {
	readings := [][]string{split(nil, l.text, d.separator)}
	if d.separator != blanks {
		var kept []string
		for i, cell := range readings[0] {
			if d.isUsed(i) {
				kept = append(kept, cell)
			}
		}
		readings[0] = kept
	}
	if l.comment || d.separator == '\t' {
		readings = append(readings, split(nil, l.text, blanks))
	}
	for _, cells := range readings {
		known, filled := count(cells, units.Is), count(cells, func(cell string) bool { return cell != "" && cell != "-" })
		mostly := 2*known > filled && len(cells) > 1 && !slices.ContainsFunc(cells, looksNumeric)
		if len(cells) == d.columns && !units.AreSentence(cells) && (mostly || areUnits(cells)) {
			return cells
		}
	}
	return nil
}

// A header is what stands above the rows.
type header struct {
	names, labelNames, units []string
	remarks                  []string // the other lines
}

// findHeader reads the lines above the first row, and makes sure that none of those
// below the names is damaged data.
func (d *dialect) findHeader(preamble []line) (header, error) {
	var h header
	var damaged error
	var named, unitRow line // those that h's names and units are from
	last := 0               // the last line that could be the names
	for _, l := range preamble {
		names, cells := d.namesIn(l), d.unitsIn(l)
		switch adjacent := last > 0 && l.number == last+1; {
		case separatorLine.MatchString(l.text):
		case cells != nil && h.units == nil && h.names != nil && (adjacent || count(cells, units.Is) > 1):
			h.units, unitRow = cells, l
		case adjacent && areUnits(split(nil, l.text, d.separator)):
		case h.names != nil && !named.comment && d.columns == 1 && adjacent && !l.comment && fraction.MatchString(l.text):
			damaged = d.explainSkip(l) // Under a header, "about 0.5" is more likely a row.
		case names != nil && l.comment && h.names != nil && !named.comment:
			last = l.number
		case names != nil:
			h, named, unitRow, last = header{names: names}, l, line{}, l.number
			if underNames := cells != nil && errors.Is(damaged, errNoValues); !l.comment && !underNames {
				damaged = nil
			}
		case !l.comment && damaged == nil:
			damaged = d.checkTitle(l)
		}
	}
	for _, l := range preamble {
		if l.number != named.number && l.number != unitRow.number {
			h.remarks = append(h.remarks, l.text)
		}
	}
	return h, damaged
}

var errNoValues = errors.New("has no values")

// checkTitle refuses to skip a line that may have been meant as a row, or as the
// header of a column that has no values.
func (d *dialect) checkTitle(l line) error {
	cells := split(nil, l.data(), d.separator)
	if len(cells) == len(d.used) && len(cells) > d.columns && areNames(cells) && !slices.Contains(cells, "") {
		return text.At(l.number, fmt.Errorf("the column %s %w", text.Quote(cells[slices.Index(d.used, false)]), errNoValues))
	}
	cells = slices.DeleteFunc(cells, func(cell string) bool { return cell == "" })
	values := len(slices.DeleteFunc(slices.Clone(cells), func(cell string) bool { return !looksLikeValue(cell) }))
	if values == 0 || len(cells) != d.columns && (!looksLikeValue(cells[0]) || 2*values < len(cells)) {
		return nil
	}
	return d.explainSkip(l)
}

// explainSkip says why l, which may be data, cannot be the first row.
func (d *dialect) explainSkip(l line) error {
	if _, err := d.parseRow(nil, l); err != nil {
		return fmt.Errorf("%w (if the line is a heading, start it with #)", err)
	}
	return text.At(l.number, fmt.Errorf("cannot tell whether %s is a heading or a row", text.Quote(l.text)))
}
