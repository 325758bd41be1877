package table

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/width"

	"github.com/cauchy/cauchy/formats/internal/text"
)

var (
	numeric       = regexp.MustCompile(`^[+-]?(?:[.,]?\d+(?:[.,]\d+)*\.?(?:[eEdD][+-]?\d+)?|(?i:nan|inf|infinity))$`)
	numericStart  = regexp.MustCompile(`^[(<>~$€£]?[+-]?[.,]?\d`)
	spacedGroups  = regexp.MustCompile(`^[+-]?\d{1,3}(?:[\x{a0}\x{2009}\x{202f}'’]\d{3})+(?:[.,]\d*)?$`)
	commaGroups   = regexp.MustCompile(`^[+-]?[1-9]\d{0,2}(?:,\d{3})+(?:\.\d*)?$`)
	pointGroups   = regexp.MustCompile(`^[+-]?[1-9]\d{0,2}(?:\.\d{3})+(?:,\d*)?$`)
	groupSpaces   = strings.NewReplacer("\u00a0", "", "\u2009", "", "\u202f", "", "'", "", "’", "")
	typesetMinus  = strings.NewReplacer("−", "-", "–", "-")
	missingValues = []string{"NA", "N/A", "n/a", "na", "NULL", "null", "None", "-", "--", "?"}
)

// plain undoes typesetting: wide digits, true minus signs and spaced thousands.
func plain(cell string) string {
	if !strings.ContainsFunc(cell, func(c rune) bool { return c >= utf8.RuneSelf || c == '\'' }) {
		return cell
	}
	cell = typesetMinus.Replace(width.Fold.String(strings.TrimSpace(cell)))
	if spacedGroups.MatchString(cell) {
		return groupSpaces.Replace(cell)
	}
	return cell
}

// looksNumeric reports whether cell is a number in some notation.
func looksNumeric(cell string) bool { return numeric.MatchString(plain(cell)) }

// looksLikeValue also admits what stands in for a number: 12kg, n/a, #DIV/0!.
func looksLikeValue(cell string) bool {
	return looksNumeric(cell) || numericStart.MatchString(plain(cell)) ||
		slices.Contains(missingValues, cell) || spreadsheetError.MatchString(cell)
}

// A notation is how a table writes its numbers.
type notation struct {
	decimalComma bool
	// grouped says that the other mark was seen to separate thousands.
	grouped bool
}

// detectNotation takes the decimal mark from the first cell that can be read in
// only one way.
func detectNotation(rows []line, separator byte) (notation, error) {
	var n notation
	var decided bool
	var doubt error
	for _, row := range rows {
		for _, cell := range split(nil, row.data(), separator) {
			cell = plain(cell)
			commas, points := strings.Count(cell, ","), strings.Count(cell, ".")
			if commas+points == 0 || decided && commas+points == 1 {
				continue
			}
			byCommas, byPoints := commas > 0 && commaGroups.MatchString(cell), points > 0 && pointGroups.MatchString(cell)
			switch {
			case commas+points > 1 && (byCommas || byPoints):
				if !decided {
					n.decimalComma, decided = byPoints, true
				}
				n.grouped = n.grouped || n.decimalComma == byPoints
			case byCommas:
				doubt = cmp.Or(doubt, text.At(row.number, ambiguousComma(cell)))
			case !byPoints && commas+points == 1:
				n.decimalComma, decided = commas == 1, true
			}
		}
	}
	if decided || doubt == nil {
		return n, nil
	}
	if separator == ';' { // Spreadsheets turn to semicolons when the comma is taken.
		return notation{decimalComma: true}, nil
	}
	return n, doubt
}

func ambiguousComma(cell string) error {
	return fmt.Errorf("the comma in %s could mark decimals or thousands; write the numbers with a decimal point and no grouping", text.Quote(cell))
}

func (n notation) parse(cell string) (float64, error) {
	s := plain(cell)
	mark, other, groups := ".", ",", commaGroups
	if n.decimalComma {
		mark, other, groups = ",", ".", pointGroups
	}
	if count := strings.Count(s, other); count > 0 {
		if groups.MatchString(s) && (n.grouped || count > 1 || strings.Contains(s, mark)) {
			s = strings.ReplaceAll(s, other, "")
		} else if looksNumeric(s) {
			return 0, fmt.Errorf("%s does not fit the table's decimal mark %q; use one mark throughout", text.Quote(cell), mark)
		}
	}
	if whole, fraction, found := strings.Cut(s, ","); found && n.decimalComma {
		s = whole + "." + fraction
	}
	v, err := text.ParseFloat(s)
	if err != nil && !looksNumeric(cell) { // Show the cell as it was typed.
		return 0, fmt.Errorf("%s is not a number", text.Quote(cell))
	}
	return v, err
}
