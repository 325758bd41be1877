package unified

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/cauchy/cauchy/formats/internal/dc"
	"github.com/cauchy/cauchy/formats/internal/source"
	"github.com/cauchy/cauchy/formats/internal/text"
)

// ReadResistivity reads electrodes, four-point readings and any topography.
func ReadResistivity(src *source.Source) (*dc.Survey, error) {
	r, s := &reader{lines: text.NewReader(src), limits: src.Limits}, &dc.Survey{}
	places, err := r.section("electrodes")
	if err != nil {
		return nil, err
	}
	index, onMap, err := placeElectrodes(s, places)
	if err != nil {
		return nil, err
	}
	readings, err := r.section("readings")
	if err != nil {
		return nil, err
	}
	columns, err := findColumns(s, readings)
	if err != nil {
		return nil, err
	}
	values, err := columns.read(s, readings, index)
	if err != nil {
		return nil, err
	}
	if err := values.setResistances(s); err != nil {
		return nil, text.At(readings.line, err)
	}
	values.setErrors(s, columns["err"].unit)
	noteUnitsIn(s, slices.Concat(places.remarks, readings.remarks))
	if err := r.topography(s, readings, onMap); err != nil {
		return nil, err
	}
	return s, s.Finish()
}

// quantities has, for each role, a value in SI units for every valid reading. A missing one is NaN.
type quantities map[string][]float64

// read adds the valid readings to s, and returns their quantities.
func (c columns) read(s *dc.Survey, readings section, index []int) (quantities, error) {
	values, usesLast, zeroLeads := quantities{}, false, false
	for _, row := range readings.rows {
		if valid, ok := c["valid"]; ok {
			if flag, err := row.number(valid.index); err != nil {
				return nil, err
			} else if flag == 0 {
				s.Omitted = append(s.Omitted, row.line)
				continue
			}
		}
		ends := [4]int{dc.Remote, dc.Remote, dc.Remote, dc.Remote}
		for k, role := range electrodeRoles {
			column, ok := c[role]
			if !ok {
				continue
			}
			n, err := row.number(column.index)
			if err != nil {
				return nil, err
			}
			if n < -1 || n >= float64(len(index)) || n != math.Trunc(n) {
				return nil, text.At(row.line, fmt.Errorf("the reading names electrode %v, but they are numbered 1 to %d, with 0 for infinity", n, len(index)-1))
			}
			ends[k], usesLast, zeroLeads = index[max(int(n), 0)], usesLast || int(n) == len(index)-1, zeroLeads || n == 0 && k%2 == 0
		}
		q := dc.Quadrupole{A: ends[0], B: ends[1], M: ends[2], N: ends[3], Line: row.line}
		if err := q.Check(); err != nil {
			return nil, err
		}
		s.Quadrupoles = append(s.Quadrupoles, q)
		for _, role := range quantityRoles {
			if column, ok := c[role]; ok {
				v, err := row.number(column.index)
				if text.IsMissing(row.fields[column.index]) {
					v = math.NaN()
				} else if err != nil {
					return nil, err
				}
				values[role] = append(values[role], v*column.unit.factor)
			}
		}
	}
	switch {
	case s.Quadrupoles == nil:
		return nil, text.At(readings.line, errors.New("every reading is marked as not valid"))
	case zeroLeads && !usesLast:
		return nil, text.At(readings.line, errors.New("the electrodes seem to be numbered from 0, which stands for infinity; number them from 1"))
	}
	return values, nil
}

// has reports whether the columns hold something: pyGIMLi writes zeros in those that it has no values for.
func (v quantities) has(roles ...string) bool {
	return !slices.ContainsFunc(roles, func(role string) bool {
		return !slices.ContainsFunc(v[role], func(x float64) bool { return math.Abs(x) > 0 })
	})
}

// setResistances takes the columns that need the fewest assumptions.
func (v quantities) setResistances(s *dc.Survey) error {
	uniform := dc.HalfSpace(s.Electrodes)
	var resistance func(i int) float64
	switch {
	case v.has("r"):
		s.Quantity, resistance = "resistance", func(i int) float64 { return v["r"][i] }
	case v.has("rhoa", "k"):
		s.Quantity, resistance = "apparent resistivity and geometric factor", func(i int) float64 { return v["rhoa"][i] / v["k"][i] }
	case v.has("u", "i"):
		s.Quantity, resistance = "voltage and current", func(i int) float64 { return v["u"][i] / v["i"][i] }
	case v.has("rhoa"):
		s.Quantity, resistance = "apparent resistivity", func(i int) float64 { return v["rhoa"][i] * uniform(s.Quadrupoles[i]) }
		if !dc.IsLevel(s.Electrodes) && !dc.HasBoreholes(s.Electrodes) {
			s.Warnf("the apparent resistivities were taken to have the geometric factors of level ground, as instruments give them; if they allow for the topography, add their k")
		}
	default:
		return errors.New("the readings have no values: they need a column r, or rhoa, or both u and i")
	}
	var ratios []float64
	for i, q := range s.Quadrupoles {
		s.Quadrupoles[i].Resistance = resistance(i)
		if rhoa := v["rhoa"]; rhoa != nil && math.Abs(rhoa[i]) > 0 {
			ratios = append(ratios, math.Abs(resistance(i)/uniform(q)/rhoa[i]))
		}
	}
	// Topography seldom changes a geometric factor by as much as 2.
	if ratio := median(ratios); ratio > 2 || ratio < 0.5 {
		s.Warnf("the %s and the electrodes' positions give %.3g times the column rhoa; check their units", s.Quantity, ratio)
	}
	return nil
}

// median leaves out what is not positive, and is NaN if that is all.
func median(values []float64) float64 {
	values = slices.DeleteFunc(slices.Clone(values), func(v float64) bool { return !(v > 0) })
	if len(values) == 0 {
		return math.NaN()
	}
	slices.Sort(values)
	return values[len(values)/2]
}

func (v quantities) setErrors(s *dc.Survey, unit electricalUnit) {
	if !v.has("err") {
		return
	}
	errs, uniform := v["err"], dc.HalfSpace(s.Electrodes)
	if unit.of == "" && median(errs) >= 0.5 {
		s.Warnf("errors of about %.3g are too large for fractions, and were taken for per cent; call the column err/%% to say so", median(errs))
		for i := range errs {
			errs[i] /= 100
		}
	}
	for i, q := range s.Quadrupoles {
		e := errs[i]
		switch {
		case unit.of == "r":
			e /= math.Abs(q.Resistance)
		case unit.of == "rhoa" && v.has("rhoa"):
			e /= math.Abs(v["rhoa"][i])
		case unit.of == "rhoa":
			e /= math.Abs(q.Resistance / uniform(q))
		}
		if e > 0 && !math.IsInf(e, 0) {
			s.Quadrupoles[i].RelativeError = e
		}
	}
}

// noteUnitsIn warns of a remark such as "x in feet", since only a column's name gives it a unit.
func noteUnitsIn(s *dc.Survey, remarks []string) {
	for _, remark := range remarks {
		if word := unitIn(remark); word != "" {
			s.Warnf("the remark %s names the unit %s, which was not applied; a unit follows its column's name, as in x/ft or i/mA", text.Quote(strings.TrimSpace(remark)), word)
		}
	}
}
