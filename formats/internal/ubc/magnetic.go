package ubc

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/cauchy/cauchy/formats/internal/content"
	"github.com/cauchy/cauchy/formats/internal/text"
)

// A magnetic file has these lines above its stations:
//
//	inclination declination strength    of the inducing field
//	inclination declination [idir]      of the component that was measured; some writers leave the line out
//	count
//
// If idir is 0, each row has its own component's direction between z and the reading.

// startsWithField reports whether rows begin with those lines, and go on with numbers.
func startsWithField(rows [][]string) bool {
	if len(rows) < 3 {
		return false
	}
	field, second := withoutCaption(rows[0]), withoutCaption(rows[1])
	if _, err := parseAll(field); err != nil || len(field) != 3 || len(second) > 3 {
		return false
	}
	if rows = rows[1:]; len(second) > 1 {
		rows = rows[1:]
	}
	return len(rows) > 1 && countIn(withoutCaption(rows[0])) > 0 && len(withoutCaption(rows[1])) >= 3 && isNumber(rows[1][0])
}

// magnetic reads the rest of a file whose first line is head.
func (r *reader) magnetic(head []string) (*content.File, error) {
	v, err := parseAll(head)
	if err == nil && !(math.Abs(v[0]) <= 90 && math.Abs(v[1]) <= 360 && v[2] > 0) {
		err = fmt.Errorf("expected the field's inclination, declination and strength, found %s", text.Quote(strings.Join(head, " ")))
	}
	if err != nil {
		return nil, text.At(r.lines.Number(), err)
	}
	r.field = &content.InducingField{Inclination: v[0], Declination: v[1], Strength: v[2]}
	if head, err = r.nextAbove(); err == nil && len(head) > 1 {
		if v, err = parseAll(head); err == nil {
			if r.directed = len(v) == 3 && v[2] == 0; !r.directed {
				err = r.checkComponent(v[0], v[1])
			}
		}
		if err != nil {
			return nil, text.At(r.lines.Number(), err)
		}
		head, err = r.nextAbove()
	}
	if err != nil {
		return nil, err
	}
	return r.stations(head, "x", "y", "z", "tmi", "err")
}

// withoutDirection checks the direction in a row, and returns the rest. Some writers
// set idir to 0 and give none.
func (r *reader) withoutDirection(fields []string) ([]string, error) {
	if len(fields) < 6 {
		return fields, nil
	}
	v, err := parseAll(fields[3:5])
	if err != nil {
		return nil, err
	}
	return slices.Delete(fields, 3, 5), r.checkComponent(v[0], v[1])
}

// checkComponent refuses a reading that is not along the field, to within the rounding of whole degrees.
func (r *reader) checkComponent(inclination, declination float64) error {
	const degree = math.Pi / 180
	sin, cos := math.Sincos(inclination * degree)
	fieldSin, fieldCos := math.Sincos(r.field.Inclination * degree)
	if sin*fieldSin+cos*fieldCos*math.Cos((declination-r.field.Declination)*degree) >= math.Cos(degree) {
		return nil
	}
	return fmt.Errorf("the anomaly is the component at inclination %v and declination %v, but only the total field's is read, at %v and %v",
		inclination, declination, r.field.Inclination, r.field.Declination)
}

func parseAll(fields []string) (values []float64, err error) {
	values = make([]float64, len(fields))
	for i, field := range fields {
		if values[i], err = parse(field); err != nil {
			return nil, err
		}
	}
	return values, nil
}
