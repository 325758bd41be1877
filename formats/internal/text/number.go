package text

import (
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"
)

// ParseFloat parses a finite number, whose exponent may be Fortran's D.
func ParseFloat(s string) (float64, error) {
	v, err := strconv.ParseFloat(s, 64)
	if err != nil {
		if d := strings.IndexAny(s, "dD"); d > 0 {
			v, err = strconv.ParseFloat(s[:d]+"e"+s[d+1:], 64)
		}
		if errors.Is(err, strconv.ErrSyntax) {
			return 0, fmt.Errorf("%s is not a number", Quote(s))
		}
	}
	if math.IsNaN(v) || math.IsInf(v, 0) {
		return 0, fmt.Errorf("%s is not a finite number", Quote(s))
	}
	return v, nil
}

// IsMissing reports whether s is one of the ways to write that there is no value.
func IsMissing(s string) bool {
	switch strings.ToLower(s) {
	case "nan", "-nan", "+nan", "na", "n/a", "#n/a", "#nv", "null", "none", "-", "--", "?", "*":
		return true
	}
	return false
}

// AppendFloat appends the shortest text that reads back as v.
func AppendFloat(b []byte, v float64) []byte { return strconv.AppendFloat(b, v, 'g', -1, 64) }

// Quote shows part of a file in a message.
func Quote(s string) string {
	const longest = 40
	if len(s) > longest {
		return strconv.Quote(s[:longest]) + "…"
	}
	return strconv.Quote(s)
}
