package fits

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
)

// A card is one line of a header, without its trailing spaces.
type card string

// key returns the keyword, which by ESO's HIERARCH convention runs up to the "=".
func (c card) key() string {
	key := strings.TrimSpace(string(c[:min(len(c), keySize)]))
	if long, _, ok := strings.Cut(string(c), "="); ok && key == "HIERARCH" {
		return strings.Join(strings.Fields(long), " ")
	}
	return key
}

// value returns the value without its quotes and comment.
func (c card) value() (value string, ok bool) {
	if len(c) <= keySize || c[keySize] != '=' {
		return "", false
	}
	value = strings.TrimSpace(string(c[keySize+1:]))
	if quoted := quotedString.FindStringSubmatch(value); quoted != nil {
		return strings.TrimSpace(strings.ReplaceAll(quoted[1], "''", "'")), true
	}
	value, _, _ = strings.Cut(value, "/")
	return strings.Trim(value, " '"), true
}

func (c card) isCommentary() bool {
	return slices.Contains([]string{"COMMENT", "HISTORY", ""}, c.key())
}

func numberCard(key string, value any) card { return card(fmt.Sprintf("%-8s= %20v", key, value)) }
func stringCard(key, value string) card     { return card(fmt.Sprintf("%-8s= '%-8s'", key, value)) }

var (
	quotedString = regexp.MustCompile(`^'((?:[^']|'')*)'`)

	// storageKey matches what is untrue once the values are changed or stored another way.
	storageKey = regexp.MustCompile(`^(SIMPLE|XTENSION|BITPIX|NAXIS\d*|EXTEND|NEXTEND|INHERIT|[PG]COUNT|GROUPS|BLOCKED|` +
		`BSCALE|BZERO|BLANK|DATAMIN|DATAMAX|CHECKSUM|DATASUM|END)$`)
	// tilingKey matches what describes the table that holds a compressed image.
	tilingKey = regexp.MustCompile(`^(TFIELDS|THEAP|T(TYPE|FORM|UNIT|SCAL|ZERO|NULL|DIM|DISP)\d+|Z(NAXIS\d*|(TILE|NAME|VAL)\d+|` +
		`IMAGE|CMPTYPE|BITPIX|MASKCMP|QUANTIZ|DITHER0|SIMPLE|TENSION|EXTEND|BLOCKED|[PG]COUNT|HECKSUM|DATASUM|SCALE|ZERO|BLANK))$`)
	// identityKey matches what names one unit among the others.
	identityKey = regexp.MustCompile(`^(EXT|HDU)(NAME|VER|LEVEL)$`)
	// coordinateKey matches the world coordinates of the axes, with their distortions.
	coordinateKey = regexp.MustCompile(`^((WCSAXES|LONPOLE|LATPOLE|C(TYPE|UNIT|RVAL|RPIX|DELT|ROTA)\d+|(PC|CD|PV|PS)\d+_\d+)[A-Z]?|[AB]P?_(ORDER|\d+_\d+))$`)
)

// without returns the cards but for those that drop picks, and their continuations.
func without(cards []card, drop func(card) bool) []card {
	var kept []card
	dropping := false
	for _, c := range cards {
		if c.key() != "CONTINUE" {
			dropping = drop(c)
		}
		if !dropping {
			kept = append(kept, c)
		}
	}
	return kept
}

// printable replaces what a header may not hold: all but ASCII's printing characters.
func printable(text string) card {
	return card(strings.TrimRight(strings.Map(func(r rune) rune {
		switch {
		case r < ' ':
			return ' '
		case r > '~':
			return '?'
		}
		return r
	}, text), " "))
}
