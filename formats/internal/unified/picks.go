// Package unified reads the unified data format of pyGIMLi and BERT: a count and a list of
// stations, then a count and a list of picks or resistivity readings that name them by number.
package unified

import (
	"errors"
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/cauchy/cauchy/formats/internal/content"
	"github.com/cauchy/cauchy/formats/internal/source"
	"github.com/cauchy/cauchy/formats/internal/text"
)

// ReadPicks returns a table with a row for each pick that is not marked as invalid.
// Its columns are sx, sz, gx, gz (with sy and gy in three dimensions), the time
// and, if the file has it, the error. The last two keep their names, which may carry a unit.
// For a survey, the table also has the invalid picks and the columns that are not known.
func ReadPicks(src *source.Source) (*content.File, error) {
	r := &reader{lines: text.NewReader(src), limits: src.Limits}
	places, err := r.section("stations")
	if err != nil {
		return nil, err
	}
	axes, err := locate(places, src.Survey)
	if err != nil {
		return nil, err
	}
	if len(axes) == 0 {
		return nil, text.At(places.line, errors.New("the stations have no coordinates"))
	}
	r.allowUnpicked = src.Survey
	picks, err := r.section("picks")
	if err != nil {
		return nil, err
	}
	if namesElectrodes(picks.names) {
		return nil, text.At(picks.line, errors.New("these are resistivity readings, which only a resistivity inversion takes"))
	}
	// Points of topography may follow, under a count of their own.
	if row, err := r.next(); err == nil && len(row.fields) > 1 {
		return nil, text.At(row.line, fmt.Errorf("more picks follow the %d that line %d announces", len(picks.rows), picks.line))
	} else if err != nil && !errors.Is(err, io.EOF) {
		return nil, err
	}
	file, err := join(picks, axes, src.Survey)
	if err != nil {
		return nil, err
	}
	file.Table.Preamble = slices.Concat(places.remarks, picks.remarks)
	return file, nil
}

// join puts the stations' coordinates in the place of their numbers.
func join(picks section, axes []*axis, survey bool) (*content.File, error) {
	if picks.names == nil && (picks.width == 3 || picks.width == 4) {
		picks.names = []string{"s", "g", "t", "err"}[:picks.width]
	}
	ends, values, valid := []int{picks.column("s"), picks.column("g")}, []int{picks.column("t")}, picks.column("valid")
	if len(picks.names) != picks.width || min(ends[0], ends[1], values[0]) < 0 {
		return nil, text.At(picks.rows[0].line, fmt.Errorf("the picks need a comment above them that names their %d columns, s, g and t among them", picks.width))
	}
	if column := picks.column("err"); column >= 0 {
		values = append(values, column)
	}
	needed := len(values)
	for column := range picks.names {
		if survey && !slices.Contains(ends, column) && !slices.Contains(values, column) {
			values = append(values, column)
		}
	}
	table := header(picks, axes, values)
	var data []float64
	for _, row := range picks.rows {
		isValid := true
		if valid >= 0 && valid < len(row.fields) {
			flag, err := row.number(valid)
			if err != nil {
				return nil, err
			}
			isValid = flag != 0
		}
		places, err := row.places(ends, axes)
		if !isValid && (!survey || err != nil) {
			continue
		}
		if err != nil {
			return nil, err
		}
		data = append(data, places...)
		for i, column := range values {
			v := math.NaN()
			if !survey || column < len(row.fields) && !text.IsMissing(row.fields[column]) {
				if v, err = row.number(column); err != nil && isValid && i < needed {
					return nil, err
				}
			}
			data = append(data, v)
		}
		table.Lines = append(table.Lines, row.line)
	}
	if len(data) == 0 {
		return nil, text.At(picks.line, errors.New("every pick is marked as not valid"))
	}
	file := content.Dense(data, len(table.Lines), len(table.Names))
	file.Table = table
	return file, nil
}

// header names the axes of both ends, and then some columns of the picks.
func header(picks section, axes []*axis, columns []int) *content.Table {
	table := &content.Table{}
	for _, end := range []string{"s", "g"} {
		for _, a := range axes {
			name, unit := a.label(end)
			table.Names, table.Units = append(table.Names, name), append(table.Units, unit)
		}
	}
	for _, column := range columns {
		table.Names, table.Units = append(table.Names, picks.names[column]), append(table.Units, "")
	}
	if slices.Max(table.Units) == "" {
		table.Units = nil
	}
	return table
}

// places returns the coordinates of the stations whose numbers are in the given columns.
func (r row) places(columns []int, axes []*axis) (places []float64, err error) {
	for _, column := range columns {
		n, err := r.number(column)
		if err != nil {
			return nil, err
		}
		if stations := len(axes[0].values); n < 1 || n > float64(stations) || n != math.Trunc(n) {
			return nil, text.At(r.line, fmt.Errorf("the pick names station %v, but the stations are numbered 1 to %d", n, stations))
		}
		for _, a := range axes {
			places = append(places, a.values[int(n)-1])
		}
	}
	return places, nil
}
