package table

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/cauchy/cauchy/formats/internal/text"
)

var (
	// Excel's way to name the separator.
	separatorLine = regexp.MustCompile(`^"?(?i:sep)=([ \t,;|])"? *$`)
	// A row that one number with a decimal comma would explain.
	oneCommaNumber = regexp.MustCompile(`^\s*[+-]?\d+(,\d+)?([eEdD][+-]?\d+)?\s*$`)
	// Nobody writes two whole numbers so.
	onlyDecimal = regexp.MustCompile(`,0\d|-0,`)
)

// detectSeparator judges by the numeric rows, of which there is at least one.
func detectSeparator(preamble, rows []line) (byte, error) {
	for _, l := range preamble {
		if match := separatorLine.FindStringSubmatch(l.text); match != nil {
			return match[1][0], nil
		}
	}
	first := rows[0].data()
	fits := func(separator byte) bool {
		return strings.IndexByte(first, separator) >= 0 &&
			all(split(nil, first, separator), func(cell string) bool { return cell == "" || looksNumeric(cell) })
	}
	switch {
	case fits(';'):
		return ';', nil
	case fits('|'):
		return '|', nil
	// Tabs that vary in number only line the columns up.
	case fits('\t') && all(rows, func(l line) bool { return strings.Count(l.data(), "\t") == strings.Count(first, "\t") }):
		return '\t', nil
	case !fits(','):
		return blanks, nil
	case all(rows, func(l line) bool { return oneCommaNumber.MatchString(l.data()) }):
		return resolveLoneComma(preamble, rows)
	}
	return ',', nil
}

// resolveLoneComma decides whether rows like 12,5 are one column or two.
func resolveLoneComma(preamble, rows []line) (byte, error) {
	const oneColumn, twoColumns = ';', ','
	for _, above := range slices.Backward(preamble) {
		if !above.comment && slices.ContainsFunc(split(nil, above.text, ','), looksNumeric) {
			continue // A damaged row, which is reported once the separator is known.
		}
		if cells := split(nil, above.text, ','); len(cells) == 2 && areNames(cells) && (!above.comment || !strings.Contains(cells[0], " ")) {
			return twoColumns, nil
		}
		if !above.comment && above.number == rows[0].number-1 && len(splitWords(above.text)) == 1 {
			return oneColumn, nil
		}
		break
	}
	// A last row without a comma proves nothing, as it may have been cut short.
	hasWhole := slices.ContainsFunc(rows[:len(rows)-1], func(l line) bool { return !strings.Contains(l.data(), ",") })
	if hasWhole || slices.ContainsFunc(rows, func(l line) bool { return onlyDecimal.MatchString(l.data()) }) {
		return oneColumn, nil
	}
	return 0, text.At(rows[0].number, fmt.Errorf(
		"%s could be two columns or one number with a decimal comma; add a header, or the first line \"sep=,\" for two columns or \"sep=;\" for one",
		text.Quote(strings.TrimSpace(rows[0].data()))))
}
