package hb

import (
	"cmp"
	"fmt"
	"regexp"
	"strconv"
	"strings"

	"github.com/cauchy/cauchy/formats/internal/text"
)

var editDescriptor = regexp.MustCompile(`^\((?:([+-]?\d{1,2})P,?)?(\d{0,4})\(?(?:([+-]?\d{1,2})P,?)?(?:(\d{1,2})X,)?(I|E[SN]?|[DFG])(\d{1,3})(?:\.(\d{1,3}))?(?:E\d)?\)?\)$`)

var fullExponent = regexp.MustCompile(`.[-+ ]\d\d+$`)

// A layout is a Fortran format such as (1P,5D16.9).
type layout struct {
	perLine, width  int
	decimals, scale int
	exponential     bool
}

func parseLayout(format string) (layout, error) {
	m := editDescriptor.FindStringSubmatch(strings.ToUpper(strings.Join(strings.Fields(format), "")))
	if m == nil {
		return layout{}, fmt.Errorf("expected a Fortran format such as (16I5) or (1P,5E16.8), found %s", text.Quote(format))
	}
	number := func(s string) int {
		n, _ := strconv.Atoi(s) // A part that is left out is 0.
		return n
	}
	l := layout{perLine: max(1, number(m[2])), width: number(m[4]) + number(m[6])}
	l.exponential = m[5][0] == 'E' || m[5] == "D"
	if m[5] != "I" {
		l.decimals, l.scale = number(m[7]), number(cmp.Or(m[3], m[1]))
	}
	return l, nil
}

// split appends the n fields of a line. It goes by blanks if they set off exactly
// n numbers, since some writers (SciPy's for one) stray from the widths they declare.
func (l layout) split(fields []string, s string, n int) []string {
	spaced := true
	for field := range strings.FieldsSeq(s) {
		if last := field[len(field)-1]; len(fields) == n || len(field) > l.width || last > '9' {
			spaced = false
			break
		}
		fields = append(fields, field)
	}
	if spaced && len(fields) == n {
		return fields
	}
	// Numbers end at their field's right edge, so a shorter line has been cut.
	for fields = fields[:0]; len(fields) < n && len(s) >= l.width; s = s[l.width:] {
		fields = append(fields, strings.TrimSpace(s[:l.width]))
	}
	if s = strings.TrimSpace(s); len(fields) == n-1 && s == "0.0" { // Old compilers set zero to the left.
		fields = append(fields, s)
	}
	return fields
}

// parseReal follows Fortran: an exponent may lack its letter or have a blank for its
// plus, the scale factor applies only without one, and the point may be implied.
func (l layout) parseReal(field string) (float64, error) {
	mantissa, exponent := field, -l.scale
	if i := strings.IndexAny(field[min(1, len(field)):], "EeDdQq+-") + 1; i > 0 {
		var err error
		mantissa = field[:i]
		if exponent, err = strconv.Atoi(strings.TrimLeft(field[i:], "EeDdQq ")); err != nil {
			return 0, fmt.Errorf("%s is not a number", text.Quote(field))
		}
	}
	if !strings.Contains(mantissa, ".") {
		exponent -= l.decimals
	}
	var buffer [32]byte
	v, err := strconv.ParseFloat(string(strconv.AppendInt(append(append(buffer[:0], mantissa...), 'e'), int64(exponent), 10)), 64)
	if err != nil {
		return 0, fmt.Errorf("%s is not a finite number", text.Quote(field))
	}
	return v, nil
}
