package table

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/cauchy/cauchy/formats/internal/text"
)

var dateOrTime = regexp.MustCompile(`^(\d{4}[-/]\d\d?[-/]\d|\d\d?[-/]\w{1,3}[-/]\d\d|\d\d?\.\d\d?\.\d{4}|\d\d?:\d\d)`)

var summary = regexp.MustCompile(`^(?i:(grand )?totals?|sum|summe|gesamt|mean|average):?$`)

// isWord reports whether cell can only be a label, not a number gone wrong.
func isWord(cell string) bool {
	return cell != "" && (!looksLikeValue(cell) || dateOrTime.MatchString(cell))
}

func isNumber(cell string) bool { return looksNumeric(cell) && !dateOrTime.MatchString(cell) }

func count[T any](items []T, holds func(T) bool) (n int) {
	for _, item := range items {
		if holds(item) {
			n++
		}
	}
	return n
}

// A labelling says which cells of a table's rows are words.
type labelling struct {
	separator byte
	isLabel   []bool
	rows      int // how many rows it was learnt from
	evidence  int // how many numbers and headers it explains
}

// detectLabels returns nil unless the lines end in a table with columns of words.
func detectLabels(lines []line) *labelling {
	lines = slices.DeleteFunc(slices.Clone(lines), func(l line) bool { return l.comment })
	if len(lines) == 0 || all(lines[len(lines)-1].tokens(), isNumber) {
		return nil
	}
	commas, spaces := labelsUnder(lines, ','), labelsUnder(lines, blanks)
	best := commas
	if spaces.evidence > commas.evidence {
		best = spaces
	} else if spaces.evidence == commas.evidence {
		best.isLabel = nil // "A 1,5" is A and 1.5, or A 1 and 5.
	}
	// Unlike commas and spaces, these seldom stand inside a cell.
	for _, separator := range []byte(";|\t") {
		if l := labelsUnder(lines, separator); l.rows > 1 && 2*l.rows > best.rows {
			best = l
			break
		}
	}
	if !slices.Contains(best.isLabel, true) {
		return nil
	}
	return &best
}

// labelsUnder studies the longest run of equally long rows with numbers in them. A
// column holds labels if most of its cells, and at least two, are words and none
// is a fraction.
func labelsUnder(lines []line, separator byte) labelling {
	rows := make([][]string, len(lines))
	start, end, from := 0, 0, 0
	for i, l := range lines {
		rows[i] = split(nil, l.data(), separator)
		if len(rows[i]) != len(rows[from]) {
			from = i
		}
		if len(rows[i]) < 2 || !slices.ContainsFunc(rows[i], isNumber) {
			from = i + 1
		} else if i+1-from > end-start {
			start, end = from, i+1
		}
	}
	l, run := labelling{separator: separator, rows: end - start}, rows[start:end]
	if len(run) == 0 {
		return l
	}
	if start > 0 && len(rows[start-1]) == len(run[0]) {
		l.evidence++
	}
	for j := range run[0] {
		words := count(run, func(row []string) bool { return isWord(row[j]) })
		fractions := count(run, func(row []string) bool { return isNumber(row[j]) && fraction.MatchString(row[j]) })
		filled := count(run, func(row []string) bool { return row[j] != "" })
		l.isLabel = append(l.isLabel, words > 1 && 2*words > filled && fractions == 0)
		l.evidence += count(run, func(row []string) bool { return isNumber(row[j]) })
	}
	return l
}

// blank returns the line with its labels emptied, and whether it has a row's length.
func (l *labelling) blank(row line) (line, bool) {
	cells := split(nil, row.data(), l.separator)
	for i, cell := range cells {
		if i < len(l.isLabel) && l.isLabel[i] {
			cell = ""
		}
		cells[i] = quote(cell)
	}
	row.text = strings.Join(cells, string(l.separator))
	return row, len(cells) == len(l.isLabel)
}

func (l *labelling) isRow(row line) bool {
	row, fits := l.blank(row)
	return fits && row.isNumeric()
}

func (d *dialect) isLabel(cell int) bool { return cell < len(d.labels) && d.labels[cell] }

// findLabelledHeader is findHeader for a table with labels.
func (d *dialect) findLabelledHeader(preamble []line) (header, error) {
	// With a word in every row, a damaged first row looks much like a heading.
	for _, l := range slices.Backward(preamble) {
		if l.comment {
			continue
		}
		if count(l.tokens(), looksLikeValue) >= d.columns {
			return header{}, d.explainSkip(l)
		}
		break
	}
	whole := *d
	whole.used = slices.Clone(d.used)
	for i := range whole.used {
		if d.isLabel(i) {
			whole.used[i] = true
			whole.columns++
		}
	}
	h, err := whole.findHeader(preamble)
	h.names, h.labelNames = d.partLabels(h.names)
	h.units, _ = d.partLabels(h.units)
	return h, err
}

// partLabels parts a header's cells into those over numbers and those over labels.
func (d *dialect) partLabels(cells []string) (numbers, labels []string) {
	for i := 0; len(cells) > 0; i++ {
		if d.isLabel(i) {
			labels, cells = append(labels, cells[0]), cells[1:]
		} else if d.isUsed(i) {
			numbers, cells = append(numbers, cells[0]), cells[1:]
		}
	}
	return numbers, labels
}

// checkLength keeps a label with a separator in it from shifting the columns.
func (d *dialect) checkLength(row line) error {
	if d.labels != nil && d.separator == blanks && len(d.cells) != len(d.labels) {
		return text.At(row.number, fmt.Errorf("the number of columns is %d, but on line %d it is %d; put a name with spaces in quotes", len(d.cells), d.firstLine, len(d.labels)))
	}
	return nil
}
